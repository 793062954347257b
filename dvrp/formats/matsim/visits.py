"""Makes the model's events of the journal, one second at a time, now that it is known what kinds the log has."""

from collections.abc import Callable, Iterable, Iterator
from math import inf
from typing import Any

from msgspec import Struct, field

from dvrp.formats.reader import Entry, restated
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.extensions.events import VehicleUpdate
from dvrp_model.log.records import Event, OrderAssignment, OrderRejection, VehiclePosition
from dvrp_model.values import Evidence

from .events import Scan
from .journal import (
    ACTIVITIES,
    LEGS,
    NOWHERE,
    PASSENGER_EVENTS,
    PERSON_EVENTS,
    STOPS,
    TASKS,
    Boarding,
    Contradiction,
    Doing,
    Item,
    Mention,
    Move,
    Stand,
)
from .riders import Trip, straggler

Line = tuple[Item, int]


class Whereabouts(Struct, kw_only=True):
    """`service_start` is set during a service. `arrived` says that the last arrival has had none so far."""

    link: str | None
    doing: Doing | None = None
    service_start: float | None = None
    arrived: bool = False
    loading: bool = False
    riders: set[str] = field(default_factory=set)


class Party(Struct):
    """The persons of a request who have got on, each with the vehicle, and those who have got off."""

    boarded: dict[str, str] = field(default_factory=dict)
    alighted: set[str] = field(default_factory=set)
    picked_up: float | None = None


def evidence_of(scan: Scan) -> Evidence:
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


def _after(item: Move | Stand) -> Doing | None:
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


class Visits:
    def __init__(self, scan: Scan, trips: dict[str, Trip]) -> None:
        seen = scan.journal.seen
        self._scan, self._trips, self._execution = scan, trips, evidence_of(scan) == "execution"
        self._boardings = PASSENGER_EVENTS if PASSENGER_EVENTS in seen else PERSON_EVENTS
        self._stands = TASKS if TASKS in seen else ACTIVITIES if ACTIVITIES in seen else None
        self._has_legs = LEGS in seen
        self._vehicles = {
            name: Whereabouts(link=driver.start if self._has_legs and driver.start != NOWHERE else None)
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
        for second in self._seconds():
            for item, line in second:
                for event in translate.get(type(item), self._other)(item):
                    yield event, None, line

    def _seconds(self) -> Iterator[list[Line]]:
        """The lines that count, in the order in which they are translated. `riding` are the vehicles with boardings."""
        t, early, work, riding = None, list[Line](), list[Line](), set[str]()
        sources = self._boardings, self._stands
        for line in self._scan.journal:
            item = line[0]
            if type(item) is Stand or type(item) is Boarding:
                counts, is_early = item.source in sources, False
            elif type(item) is Move:
                counts, is_early = True, False
            else:
                counts, is_early = self._counts(item), _rank(item) < _WORK
            if not counts:
                continue
            if item.t != t:
                yield from self._in_order(early, work, riding)
                t, early, work, riding = item.t, [], [], set()
            (early if is_early else work).append(line)
            if type(item) is Boarding and item.vehicle in self._vehicles:
                riding.add(item.vehicle)
        yield from self._in_order(early, work, riding)

    def _counts(self, item: Item) -> bool:
        if type(item) is Mention:
            return item.request in self._trips and not self._trips[item.request].submitted
        return type(item) is not Contradiction or self._scan.journal.seen.issuperset(item.needs)

    def _in_order(self, early: list[Line], work: list[Line], riding: set[str]) -> tuple[list[Line], list[Line]]:
        early.sort(key=lambda line: _rank(line[0]))
        return early, self._within_stops(work, riding) if riding else work

    def _is_open(self, doing: Doing | None) -> bool:
        """Whether riders can get on and off."""
        return doing not in ("drive", "stay") and (doing is not None or self._stands is None)

    def _within_stops(self, work: list[Line], riding: set[str]) -> list[Line]:
        """A boarding goes into a stop that the vehicle has in that second, and those who get off come first."""
        # Where in this second each vehicle changes what it does, and whether riders can get on and off from there.
        changes = {name: [(-1, self._is_open(self._vehicles[name].doing))] for name in riding}
        boardings: list[tuple[int, Boarding]] = []
        for index, (item, _) in enumerate(work):
            if (type(item) is Stand or type(item) is Move) and item.vehicle in riding:
                changes[item.vehicle].append((index, self._is_open(_after(item))))
            elif type(item) is Boarding and item.vehicle in riding:
                boardings.append((index, item))
        boarded: dict[str, int] = {}
        keys = [(index, 0, index) for index in range(len(work))]
        for index, item in boardings:
            if (start := _nearest_stop(changes[item.vehicle], index, on=item.on)) is not None:
                keys[index] = start, 2 if item.on or boarded.get(item.person) == start else 1, index
                if item.on:
                    boarded[item.person] = start
        return [work[key[2]] for key in sorted(keys)]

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
        if move.occupied not in (None, bool(here.riders)):
            task, rides = ("occupied", "empty") if move.occupied else ("empty", "occupied")
            events += restated(t, f"vehicle {vehicle}", ("its task", task), ("its rides", rides), vehicle=vehicle)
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

    def _start(self, item: Stand | Boarding, here: Whereabouts) -> Event:
        here.service_start, here.arrived, here.loading = item.t, False, False
        return ev.ServiceStart(item.t, item.vehicle)

    def _finish(self, item: Stand | Boarding, here: Whereabouts) -> Event:
        here.service_start = None
        return ev.ServiceFinish(item.t, item.vehicle)

    def _boarding(self, boarding: Boarding) -> Iterator[Event]:
        """A group is picked up with its first person, and delivered with its last."""
        t, person, vehicle = boarding.t, boarding.person, boarding.vehicle
        riding = None if boarding.on else self._aboard.pop(person, None)
        name = boarding.request or riding or self._latest.get(person) or f"(no request of person {person})"
        trip, party = self._trips.get(name), self._parties.setdefault(name, Party())
        here = self._vehicles.get(vehicle) or Whereabouts(link=None)
        about: dict[str, Any] = {"vehicle": vehicle, "order": name}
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
            yield from self._step(boarding, name, here)
        elif trip is not None and here.link is not None:
            side = "pickup" if boarding.on else "delivery"
            stated = ("the events", here.link), (f"request {name}", getattr(trip.order, side))
            yield from restated(t, f"the link of the {side} of {person}", *stated, rule=f"{side}-location", **about)
        if vehicle in self._vehicles and not self._is_open(here.doing) and not (is_step and self._execution):
            doing = (f"person {person} getting {'on' if boarding.on else 'off'}", "a stop"), ("its events", here.doing)
            yield from restated(t, f"what {vehicle} does", *doing, **about)
        if trip is not None:
            yield from self._of_its_request(boarding, trip, party, about, is_step=is_step)
        if is_step and not boarding.on:
            del self._parties[name]

    def _of_its_request(
        self, boarding: Boarding, trip: Trip, party: Party, about: dict[str, Any], *, is_step: bool
    ) -> Iterator[Event]:
        t, name, person = boarding.t, trip.order.id, boarding.person
        if boarding.on and is_step and name not in self._scheduled and trip.mode in self._scheduled_modes:
            stated = ("its pickup", boarding.vehicle), ("its schedulings so far", None)
            yield from restated(t, f"the vehicle of {name}", *stated, **about)
        if boarding.on and party.picked_up is not None:
            yield from straggler(trip.order, person, boarding.vehicle, t=t, first=party.picked_up)
        if boarding.on and trip.persons and person not in trip.persons:
            listed = ("getting on", person), ("its request", ",".join(trip.persons))
            yield from restated(t, f"a person of {name}", *listed, **about)
        elif not boarding.on and party.boarded and person not in party.boarded:
            rode = ("getting off", person), ("getting on", ",".join(party.boarded))
            yield from restated(t, f"a person of {name}", *rode, **about)
        if not boarding.on and is_step and party.boarded and set(trip.persons) - party.boarded.keys():
            all_of = ("its ride", ",".join(sorted(party.boarded))), ("its request", ",".join(sorted(trip.persons)))
            yield from restated(t, f"the persons of {name}", *all_of, **about)

    def _step(self, boarding: Boarding, name: str, here: Whereabouts) -> Iterator[Event]:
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

    def _needs_a_new_visit(self, boarding: Boarding, name: str, here: Whereabouts, start: float) -> bool:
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
