"""Makes the model's events of the journal, one second at a time, now that it is known what kinds the log has."""

from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any

from msgspec import Struct, field

from dvrp.formats.kit.checks import AtSpot
from dvrp.formats.kit.ordering import ranked_by_instant
from dvrp.formats.kit.stand_ins import NOWHERE
from dvrp.formats.reader import Entry
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.extensions import VehicleUpdate
from dvrp_model.log.records import Event, OrderAssignment, OrderRejection, VehiclePosition
from dvrp_model.values import Evidence

from .checks.boardings import BoardingChecks, Party, check_occupied
from .checks.drivers import state_unknown_vehicles
from .first_pass import FirstPass
from .fleet_and_orders import vehicles_in_shifts
from .journal import (
    ACTIVITIES,
    LEGS,
    PASSENGER_EVENTS,
    PERSON_EVENTS,
    STOPS,
    TASKS,
    Boarding,
    Contradiction,
    Item,
    Mention,
    Move,
    Stand,
    TaskKind,
)
from .parsing.inputs import Inputs
from .records import Driver, RideRequest

JournalLine = tuple[Item, int]


class VehicleState(Struct, kw_only=True):
    """Where a vehicle is. `service_start` is set during a service, and `arrived` until the first after an arrival."""

    link: str | None
    doing: TaskKind | None = None
    service_start: float | None = None
    arrived: bool = False
    loading: bool = False
    riders: set[str] = field(default_factory=set)


def evidence_of(scan: FirstPass) -> Evidence:
    return "execution" if {TASKS, LEGS} <= scan.journal.seen else "orders"


#: The order within a second is not stable, so what a vehicle's work depends on comes first.
_REQUESTS, _ORDERS_AND_DUTY, _WORK = range(3)
_RANKS: dict[type, int] = {
    **dict.fromkeys((ev.OrderRequest, Mention), _REQUESTS),
    **dict.fromkeys((OrderAssignment, OrderRejection), _ORDERS_AND_DUTY),
}


def _rank(item: Item) -> int:
    if type(item) is VehicleUpdate and item.on_duty is not None:
        return _ORDERS_AND_DUTY
    return _RANKS.get(type(item), _WORK)


def _after(item: Move | Stand) -> TaskKind | None:
    return item.doing if isinstance(item, Stand) else None if item.drive is None else "drive"


def _nearest_stop(changes: list[tuple[int, bool]], index: int, *, on: bool) -> int | None:
    """Of a vehicle's stops in a second, the last before a boarding. One who gets off outside a stop takes the next."""
    earlier, is_in_one = None, False
    for start, is_open in changes:
        if start < index:
            earlier, is_in_one = start if is_open else earlier, is_open
        elif is_open:
            return earlier if earlier is not None and (on or is_in_one) else start
    return earlier


def _deadline(order: Order, party: Party, *, on: bool) -> float:
    latest = order.latest_pickup if on else order.latest_delivery
    latest = inf if latest is None else latest
    if not on and order.max_ride is not None and party.picked_up is not None:
        return min(latest, party.picked_up + order.max_ride)
    return latest


class MatsimTranslator:
    def __init__(self, scan: FirstPass, trips: dict[str, RideRequest]) -> None:
        seen = scan.journal.seen
        self._scan, self._trips, self._execution = scan, trips, evidence_of(scan) == "execution"
        self._boardings = PASSENGER_EVENTS if PASSENGER_EVENTS in seen else PERSON_EVENTS
        self._stands = TASKS if TASKS in seen else ACTIVITIES if ACTIVITIES in seen else None
        self._has_legs = LEGS in seen
        self._vehicles = {
            name: VehicleState(link=driver.start if self._has_legs and driver.start != NOWHERE else None)
            for name, driver in scan.drivers.all.items()
        }
        self._scheduled_modes = {trip.mode for trip in trips.values() if trip.vehicle is not None}
        self._scheduled: set[str] = set()  # so far
        self._parties: dict[str, Party] = {}
        self._aboard: dict[str, str] = {}
        #: Each person's latest request and, until there is one, the first.
        self._latest = {person: name for name, trip in reversed(trips.items()) for person in trip.persons}

    def __iter__(self) -> Iterator[Entry]:
        translate: dict[type, Callable[[Any], Iterable[Event]]] = {
            Move: self._move,
            Stand: self._stand,
            Boarding: self._boarding,
        }
        lines = (line for line in self._scan.journal if self._counts(line[0]))
        for item, line in ranked_by_instant(lines, lambda line: line[0].t, self._ranks):
            for event in translate.get(type(item), self._other)(item):
                yield event, None, line

    def _counts(self, item: Item) -> bool:
        """Where several kinds of event say a thing, only one kind is translated."""
        if type(item) is Stand or type(item) is Boarding:
            return item.source in (self._boardings, self._stands)
        if type(item) is Mention:
            return item.request in self._trips and not self._trips[item.request].submitted
        return type(item) is not Contradiction or self._scan.journal.seen.issuperset(item.needs)

    def _is_open(self, doing: TaskKind | None) -> bool:
        """Whether riders can get on and off."""
        return doing not in ("drive", "stay") and (doing is not None or self._stands is None)

    def _ranks(self, second: list[JournalLine]) -> list[tuple[int, int, int]]:
        """Of each line: its rank, its place among the lines of that rank, and its turn within a stop.

        A boarding moves to the start of a stop that its vehicle has in that second, and those who get off come first.
        """
        ranks = [(_rank(item), index, 0) for index, (item, _) in enumerate(second)]
        boardings = [
            (index, item)
            for index, (item, _) in enumerate(second)
            if type(item) is Boarding and item.vehicle in self._vehicles
        ]
        if not boardings:
            return ranks
        # Where in this second each vehicle changes what it does, and whether riders can get on and off from there.
        changes = {item.vehicle: [(-1, self._is_open(self._vehicles[item.vehicle].doing))] for _, item in boardings}
        for index, (item, _) in enumerate(second):
            if (type(item) is Stand or type(item) is Move) and item.vehicle in changes:
                changes[item.vehicle].append((index, self._is_open(_after(item))))
        boarded: dict[str, int] = {}
        for index, boarding in boardings:
            if (start := _nearest_stop(changes[boarding.vehicle], index, on=boarding.on)) is not None:
                ranks[index] = _WORK, start, 2 if boarding.on or boarded.get(boarding.person) == start else 1
                if boarding.on:
                    boarded[boarding.person] = start
        return ranks

    def _other(self, item: Event | Mention | Contradiction) -> Iterable[Event]:
        if type(item) is OrderAssignment:
            self._scheduled.add(item.order)
            return [item]
        if isinstance(item, Contradiction):
            return [item.restatement]
        event = ev.OrderRequest(item.t, item.request) if isinstance(item, Mention) else item
        if self._boardings == PERSON_EVENTS and isinstance(event, ev.OrderRequest):
            self._latest.update(dict.fromkeys(self._trips[event.order].persons, event.order))
        return [event]

    def _move(self, move: Move) -> Iterable[Event]:
        t, vehicle, here = move.t, move.vehicle, self._vehicles[move.vehicle]
        events: list[Event]
        if not self._execution:
            events = [VehiclePosition(t, vehicle, move.link)]
        elif move.drive is None:
            events = [ev.VehicleArrival(t, vehicle, location=move.link)]
        else:
            events = [ev.VehicleDeparture(t, vehicle, to=self._scan.drivers.destinations[move.drive])]
        check_occupied(events, move, has_riders=bool(here.riders))
        here.link, here.doing, here.arrived, here.service_start = move.link, _after(move), move.drive is None, None
        return events

    def _stand(self, stand: Stand) -> Iterable[Event]:
        here, doing, events = self._vehicles[stand.vehicle], stand.doing, []
        if not self._has_legs and stand.link != NOWHERE:
            here.link = stand.link
        if self._execution and doing and (here.arrived or doing in STOPS):
            events.append(self._start(stand, here))  # without a stop, it is done at once and the vehicle is idle
        if here.service_start is not None and doing not in STOPS:
            events.append(self._finish(stand, here))
        if doing is not None or here.doing != "drive":
            here.doing = doing
        return events

    def _start(self, item: Stand | Boarding, here: VehicleState) -> Event:
        here.service_start, here.arrived, here.loading = item.t, False, False
        return ev.ServiceStart(item.t, item.vehicle)

    def _finish(self, item: Stand | Boarding, here: VehicleState) -> Event:
        here.service_start = None
        return ev.ServiceFinish(item.t, item.vehicle)

    def _boarding(self, boarding: Boarding) -> list[Event]:
        """A group is picked up with its first person, and delivered with its last."""
        t, person, vehicle = boarding.t, boarding.person, boarding.vehicle
        riding = None if boarding.on else self._aboard.pop(person, None)
        name = boarding.request or riding or self._latest.get(person) or f"(no request of person {person})"
        trip, party = self._trips.get(name), self._parties.setdefault(name, Party())
        here = self._vehicles.get(vehicle) or VehicleState(link=None)
        events: list[Event] = []
        checks = BoardingChecks(events, boarding, name)
        if boarding.on:
            is_step = person in party.boarded or vehicle not in party.boarded.values()
            party.boarded[person], self._aboard[person] = vehicle, name
            here.riders.add(person)
            party.picked_up = t if is_step else party.picked_up
        else:
            is_odd = person in party.alighted or party.boarded.get(person, vehicle) != vehicle
            party.alighted.add(person)
            here.riders.discard(person)
            is_step = is_odd or party.alighted >= party.boarded.keys()
        if is_step:
            events += self._step(boarding, name, here)
        elif trip is not None and here.link is not None:
            checks.check_link(trip.order, here.link)
        if vehicle in self._vehicles and not self._is_open(here.doing) and not (is_step and self._execution):
            checks.state_outside_a_stop(here.doing)
        if trip is not None:
            if boarding.on and is_step and name not in self._scheduled and trip.mode in self._scheduled_modes:
                checks.state_unscheduled()
            checks.check_persons(trip, party, ends_the_ride=is_step)
        if is_step and not boarding.on:
            del self._parties[name]
        return events

    def _step(self, boarding: Boarding, name: str, here: VehicleState) -> Iterator[Event]:
        """A break, or a task of an unknown type, is a service only at the moment at which it has riders."""
        in_passing = self._execution and here.doing == "other"
        if here.service_start is not None and self._needs_a_new_visit(boarding, name, here, here.service_start):
            yield self._finish(boarding, here)
            yield self._start(boarding, here)
        elif in_passing:
            yield self._start(boarding, here)
        step, link = ev.OrderPickup if boarding.on else ev.OrderDelivery, None if here.doing == "drive" else here.link
        yield step(t=boarding.t, vehicle=boarding.vehicle, order=name, location=link)
        here.loading |= boarding.on
        if in_passing and here.service_start is not None:
            yield self._finish(boarding, here)

    def _needs_a_new_visit(self, boarding: Boarding, name: str, here: VehicleState, start: float) -> bool:
        """The model holds the start of a service to a rider's times, and MATSim the moment of getting on or off.

        So a service takes only those who were due at its start, and one who is late has a service from that moment.
        """
        if here.loading and not boarding.on:
            return True
        if name not in self._trips:
            return False
        order = self._trips[name].order
        if boarding.t > max(start, _deadline(order, self._parties[name], on=boarding.on)):
            return True
        return boarding.on and (
            order.release > start or (order.earliest_pickup is not None and order.earliest_pickup > start)
        )


def at_the_start(scan: FirstPass, inputs: Inputs, drivers: list[Driver]) -> list[Entry]:
    """The vehicles that wait for a shift, and those that an event names though they do not exist."""
    start = scan.journal.start
    entries: list[Entry] = [
        (VehicleUpdate(start, name, on_duty=False), None, 1) for name in vehicles_in_shifts(drivers, inputs)
    ]
    unknown = scan.drivers.all.keys() - {driver.id for driver in drivers}
    state_unknown_vehicles(AtSpot(entries, (None, 1)), start, unknown)
    return entries
