"""The stops of some vehicles by column: vehicle by vehicle, each stop with the trip that leads to it."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrp_model.instance import Euclidean, Haversine, Manhattan, Travel
from dvrp_model.log import columns
from dvrp_model.log.columns import Floats, Integers, take
from dvrp_model.log.stream import Geometry
from dvrp_model.travel import Roads
from dvrp_model.travel.measures import METRICS

from .ledger import Ledger

#: Whole vehicles with about so many stops are screened at a time, which bounds the memory.
BLOCK = 1 << 16


def blocks(ledger: Ledger, geometry: Geometry | None) -> Iterator["Stops"]:
    ways, borders = Ways(ledger, geometry), ledger.firsts[1:][np.diff(ledger.firsts // BLOCK) > 0]
    return (Stops(ledger, ways, events) for events in np.split(ledger.stops, borders) if len(events))


def is_straight(travel: Travel) -> bool:
    """Whether a trip needs only the coordinates of its ends, and no other place offers a quicker way."""
    rounds_distances = isinstance(travel, Euclidean) and travel.round_distance is not None
    return isinstance(travel, Euclidean | Manhattan | Haversine) and travel.round is None and not rounds_distances


class Ways:
    """Measures many trips with the model's own functions, so that each has the very digits that the rules would get."""

    def __init__(self, ledger: Ledger, geometry: Geometry | None) -> None:
        self._ledger, self._geometry = ledger, geometry
        self._roads: dict[int, Roads] = {}
        instance = ledger.instance
        self._travels = [vehicle.travel or instance.travel for vehicle in instance.vehicles]

    def measure(self, vehicles: Integers, starts: Integers, ends: Integers) -> tuple[Floats, Floats, Floats]:
        """Each trip's time, its stated distance, and the distance that gives its speed. NaN is one that is not known.

        The trips come vehicle by vehicle.
        """
        times, distances = np.zeros(len(vehicles)), np.full(len(vehicles), np.nan)
        for _, alike in groupby(np.unique(vehicles).tolist(), lambda vehicle: id(self._travels[vehicle])):
            numbers = list(alike)
            own = slice(*np.searchsorted(vehicles, [numbers[0], numbers[-1] + 1]))
            if (travel := self._travels[numbers[0]]) is not None:
                times[own], distances[own] = self._by_travel(travel, starts[own], ends[own])
        lengths, unstated = distances.copy(), np.isnan(distances)
        if self._geometry is not None:
            lengths[unstated] = self._straight(self._geometry, starts[unstated], ends[unstated])
        return times, distances, lengths

    def _by_travel(self, travel: Travel, starts: Integers, ends: Integers) -> tuple[Floats, Floats]:
        if isinstance(travel, Euclidean | Manhattan | Haversine) and is_straight(travel):
            distances = self._straight(str(travel.__struct_config__.tag), starts, ends) * travel.detour
            return distances / travel.speed, distances
        if id(travel) not in self._roads:
            self._roads[id(travel)] = Roads(travel, self._ledger.locations)
        roads, ids = self._roads[id(travel)], self._ledger.place_ids
        trips = zip(take(ids, starts), take(ids, ends), strict=True)
        found = [(roads.time(*trip, 0.0), roads.distance and roads.distance(*trip)) for trip in trips]
        times, distances = np.array(found, float).reshape(-1, 2).T
        return times, distances

    def _straight(self, metric: str, starts: Integers, ends: Integers) -> Floats:
        x, y = self._ledger.of_places("x"), self._ledger.of_places("y")
        points = (zip(x[places].tolist(), y[places].tolist(), strict=True) for places in (starts, ends))
        distances = np.fromiter(map(METRICS[metric], *points), float, len(starts))
        return np.where(np.isnan(x[starts] + y[starts] + x[ends] + y[ends]), np.nan, distances)


class Stops:
    """Every array has an item for each stop. `events` has their indexes in the log.

    A stop `is_usual` if it is a step of a usual order and vehicle, at the order's own place, which is known. Of any
    other stop, and of the trip after it, the values mean nothing.
    """

    def __init__(self, ledger: Ledger, ways: Ways, events: Integers) -> None:
        self.ledger, self.events = ledger, events
        self.t, self.vehicle, self.order = ledger.events.t[events], ledger.vehicle[events], ledger.order[events]
        self.is_pickup = ledger.events.kind[events] == columns.PICKUP
        self.is_first = np.diff(self.vehicle, prepend=-1) != 0
        self.place = ledger.place_of_stops(events)
        self.is_usual = ledger.is_usual_ride[self.order] & ledger.is_usual_vehicle[self.vehicle]
        self.is_usual &= (self.place == ledger.wished_place(events)) & ~ledger.is_unknown_place[self.place]
        self._read_durations()
        self._read_trips(ways)
        self._read_loads()

    def before(self, values: NDArray[Any], first: Any) -> NDArray[Any]:
        """The value of the vehicle's stop before each, or `first`."""
        return np.where(self.is_first, first, np.roll(values, 1))

    def of_order(self, field: str) -> Floats:
        return self.ledger.of_orders(field)[self.order]

    def of_step(self, field: str) -> Floats:
        """`field` has {} in place of "pickup" or "delivery"."""
        return np.where(self.is_pickup, self.of_order(field.format("pickup")), self.of_order(field.format("delivery")))

    def of_vehicle(self, field: str) -> Floats:
        return self.ledger.of_vehicles(field)[self.vehicle]

    def _read_durations(self) -> None:
        self.parking, self.docking = self._stop_time("parking_time"), self._stop_time("docking_time")
        self.approach, self.leave = (
            self.ledger.of_places(f"{name}_time")[self.place] for name in ("approach", "leave")
        )
        self.handling = self.of_step("{}_duration")
        #: From the start of a service to its first step.
        self.lead = self.docking + self.approach + self.handling

    def _stop_time(self, field: str) -> Floats:
        times = self.of_vehicle(field)
        for otherwise in (self.ledger.of_places(field)[self.place], getattr(self.ledger.instance, field)):
            times = np.where(np.isnan(times), otherwise, times)
        return times

    def _read_trips(self, ways: Ways) -> None:
        self.last_place = self.before(self.place, self.ledger.starts[self.vehicle])
        self.last_t, self.last_leave = (
            self.before(self.t, self.ledger.instance.start_time),
            self.before(self.leave, 0.0),
        )
        self.moves = self.place != self.last_place
        self.has_known_way = self.is_usual & self.before(self.is_usual, True)
        self.has_known_way &= ~self.ledger.is_unknown_place[self.last_place]
        self.travel, self.distance, self.length = np.zeros((3, len(self.t)))
        trips = self.has_known_way & self.moves
        measured = ways.measure(self.vehicle[trips], self.last_place[trips], self.place[trips])
        self.travel[trips], self.distance[trips], self.length[trips] = measured

    def _read_loads(self) -> None:
        """The `orders_aboard` and the `load` after each stop. An order that is not paired stays on board for good."""
        is_paired = self.ledger.is_paired[self.order] & (self.ledger.events.kind[self.events] != columns.POSITION)
        change = np.where(self.is_pickup, 1, -1 * is_paired)
        self.orders_aboard = np.cumsum(change)
        self.orders_aboard -= (self.orders_aboard - change)[self.is_first][np.cumsum(self.is_first) - 1]
        self.was_empty = self.before(self.orders_aboard, 0) == 0
        # A sum that went on from one vehicle to the next would lose a small load beside a huge one.
        load, changes = 0.0, zip(self.was_empty.tolist(), (change * self.of_order("quantity")).tolist(), strict=True)
        self.load = np.array([load := more if was_empty else load + more for was_empty, more in changes])
