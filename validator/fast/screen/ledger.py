"""A log by column, with each name as its index in the instance, and the events of each order."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from dvrp_model.instance import Instance, Location
from dvrp_model.log import columns
from dvrp_model.log.columns import ABSENT, UNLISTED, Coded, Events, Integers, Mask, column_of, numbers_of, states, take
from dvrp_model.log.records import is_an_aside
from dvrp_model.travel.places import Places

_TIMES_OF_AN_ORDER = ("due", "latest_pickup", "latest_delivery", "max_ride")
_AT_A_PLACE = (columns.PICKUP, columns.DELIVERY, columns.POSITION)
#: The screen knows nothing of these.
_UNUSUAL_ORDER = ("pickup_windows", "delivery_windows", "skills")
_UNUSUAL_VEHICLE = ("end_location", "max_duration", "max_driving", "max_distance", "max_tasks", "load", "breaks")


class Ledger:
    """Its arrays of orders and vehicles have one more item, which ABSENT finds: the name is missing or unlisted.

    In any other array a negative index finds some unrelated item. Such a stop is never usual, so that is safe.
    """

    def __init__(self, instance: Instance, events: Events) -> None:
        self.instance, self.events = instance, events
        orders = instance.orders
        ends = [Coded.of(column_of(orders, end)) for end in ("pickup", "delivery")]
        self.locations = _with_points(instance, ends)
        self.place_ids, self.order_ids = column_of(self.locations, "id"), column_of(orders, "id")
        self.origin, self.destination = (np.append(_listed(end, self.place_ids), ABSENT) for end in ends)
        #: Each gives a field of the instance by column, with NaN for None.
        self.of_orders, self.of_vehicles, self.of_places = (
            cache(partial(numbers_of, records)) for records in (orders, instance.vehicles, self.locations)
        )
        # Of each event
        self.vehicle = _listed(events.vehicle, column_of(instance.vehicles, "id"))
        self.order = _listed(events.order, self.order_ids)
        self.place = events.place.among(self.place_ids)
        self.is_aside = np.zeros(len(events), bool)
        self.is_aside[[index for index, event in events.records.items() if is_an_aside(event)]] = True
        # Of each order: the index of its one such event, ABSENT if it has none, or UNLISTED if it has several
        self.request, self.assignment = self._one_event(columns.REQUEST), self._one_event(columns.ASSIGNMENT)
        self.pickup, self.delivery = self._one_event(columns.PICKUP), self._one_event(columns.DELIVERY)
        self.cancellation, self.rejection = self._one_event(columns.CANCELLATION), self._one_event(columns.REJECTION)
        self._event_count = np.bincount(self.order[~self.is_aside & (self.order >= 0)], minlength=len(self.origin))
        loaded = [name for vehicle in instance.vehicles for name in vehicle.load]
        self.starting_loads = _listed(Coded.of(loaded), self.order_ids) if loaded else np.zeros(0, int)
        self.is_paired = (self.pickup >= 0) & (self.pickup < self.delivery)
        self.is_paired &= (self.vehicle[self.pickup] == self.vehicle[self.delivery]) & (self.vehicle[self.pickup] >= 0)
        is_requested = self._are_requested_as_usual()
        self.is_usual_ride, self.is_dropped = is_requested & self._are_rides(), is_requested & self._are_dropped()
        self.is_usual_vehicle = self._usual_vehicles()
        self.is_unknown_place = np.append(states(self.locations, "unknown"), True)
        #: The events that show a listed vehicle at a place, vehicle by vehicle, and where each one's begin.
        stops = np.flatnonzero(np.isin(events.kind, _AT_A_PLACE, kind="sort") & (self.vehicle >= 0)).astype(np.int32)
        self.stops = stops[np.argsort(self.vehicle[stops], kind="stable")]
        self.firsts = np.flatnonzero(np.diff(self.vehicle[self.stops], prepend=ABSENT))
        self.starts = self._start_places(self.place_of_stops(self.stops[self.firsts]))

    def _one_event(self, kind: int) -> Integers:
        indexes = np.flatnonzero((self.events.kind == kind) & (self.order != ABSENT))
        found = np.full(len(self.origin), ABSENT, np.int32)
        found[self.order[indexes]] = indexes
        found[np.bincount(self.order[indexes], minlength=len(found)) > 1] = UNLISTED
        return found

    def _are_requested_as_usual(self) -> Mask:
        """The orders that are requested once and on time, and have nothing that the screen does not know."""
        orders, t = self.instance.orders, self.events.t
        release = np.append(self.of_orders("release"), np.nan)
        is_usual: Mask = (self.request >= 0) & (t[self.request] == release) & (release >= self.instance.start_time)
        is_usual &= (self.origin >= 0) & (self.destination >= 0)
        for field in _UNUSUAL_ORDER:
            is_usual[:-1] &= ~states(orders, field)
        is_usual[self.starting_loads] = False
        is_usual[self.order[_tells_the_clock(t, self.instance.start_time)]] = False
        return is_usual

    def _are_rides(self) -> Mask:
        """After its request it is perhaps assigned to its vehicle, then picked up and delivered."""
        is_its_carrier = self.vehicle[self.assignment] == self.vehicle[self.pickup]
        is_assigned = is_its_carrier & (self.request < self.assignment) & (self.assignment < self.pickup)
        is_a_ride: Mask = self.is_paired & (self.request < self.pickup) & (self._event_count == 3 + is_assigned)
        return is_a_ride

    def _are_dropped(self) -> Mask:
        """After its request it is cancelled or, where that is allowed and costs nothing, rejected."""
        may_reject = np.append(self.of_orders("prize") == 0, False) & ("no-rejection" not in self.instance.constraints)
        is_closed = (self.cancellation > self.request) | ((self.rejection > self.request) & may_reject)
        is_dropped: Mask = is_closed & (self._event_count == 2)
        return is_dropped

    def traits(self, orders: Integers) -> list[Mask]:
        """All of an order that decides which rules have a fact in its events, or what the judge looks out for."""
        return [
            *(np.isnan(self.of_orders(field)[orders]) for field in _TIMES_OF_AN_ORDER),
            *(self.of_orders(f"{end}_duration")[orders] > 0 for end in ("pickup", "delivery")),
            *(events[orders] >= 0 for events in (self.assignment, self.rejection)),
        ]

    def events_of(self, order: int) -> list[int]:
        own = self.request, self.assignment, self.pickup, self.delivery, self.cancellation, self.rejection
        return [int(events[order]) for events in own if events[order] >= 0]

    def _start_places(self, first_stops: Integers) -> Integers:
        """Where each vehicle starts. Mostly that is the place of a first stop, and no other place needs its name."""
        starts, likely = Coded.of(column_of(self.instance.vehicles, "location")), first_stops[first_stops >= 0]
        found = starts.among(take(self.place_ids, likely))
        return likely[found] if (found >= 0).all() else _listed(starts, self.place_ids)

    def place_of_stops(self, stops: Integers) -> Integers:
        """As the events state it, or else their orders."""
        stated = self.place[stops]
        return np.where(stated == ABSENT, self.wished_place(stops), np.maximum(stated, ABSENT))

    def wished_place(self, stops: Integers) -> Integers:
        orders = self.order[stops]
        return np.where(self.events.kind[stops] == columns.PICKUP, self.origin[orders], self.destination[orders])

    def _usual_vehicles(self) -> Mask:
        vehicles = self.instance.vehicles
        plain = [all(getattr(vehicle, field) in (None, ()) for field in _UNUSUAL_VEHICLE) for vehicle in vehicles]
        is_usual = np.array([*plain, False])
        is_usual[self.vehicle[(self.events.kind == columns.OTHER) & ~self.is_aside]] = False
        return is_usual


def _listed(column: Coded, ids: Sequence[str]) -> Integers:
    return np.maximum(column.among(ids), ABSENT)


def _with_points(instance: Instance, ends: list[Coded]) -> Sequence[Location]:
    """The locations, and the points that orders have in place of one."""
    if not isinstance(instance.locations, tuple):
        return instance.locations
    places = Places(instance)
    unlisted = dict.fromkeys(name for end in ends for name in end.names if name not in places.keys())  # noqa: SIM118
    return (*instance.locations, *filter(None, map(places.get, unlisted)))


def _tells_the_clock(t: columns.Floats, start: float) -> Mask:
    """The last event, and those around a step back in time.

    `Clock._go_back` tells which time is out of line by the two instants before the step, and the two events after it.
    """
    is_needed = np.zeros(len(t), bool)
    back = np.flatnonzero(np.append(t[0] < start, t[1:] < t[:-1]))
    if len(back):
        instants = np.flatnonzero(np.diff(t, prepend=np.inf))
        instant_before = instants[np.searchsorted(instants, np.maximum(back - 1, 0), "right") - 1] - 1
        for near in (instant_before, back - 1, back, back + 1, back + 2):
            is_needed[np.clip(near, 0, len(t) - 1)] = True
    is_needed[-1] = True
    return is_needed
