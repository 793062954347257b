"""Makes the model's events of the journal, one second at a time, now that it is known what kinds the log has."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from math import inf
from typing import Any

from dvrp.formats.reader import restated
from dvrp_model import Order
from dvrp_model import events as ev
from dvrp_model.extensions.events import VehicleUpdate
from dvrp_model.partial.records import Event, OrderAssignment, OrderRejection, VehiclePosition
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


@dataclass(slots=True, kw_only=True)
class Whereabouts:
    """`service_start` is set during a service. `arrived` says that the last arrival has had none so far."""

    link: str | None
    doing: Doing | None = None
    service_start: float | None = None
    arrived: bool = False
    loading: bool = False
    riders: set[str] = field(default_factory=set)


@dataclass(slots=True)
class Party:
    """The persons of a request who have got on, each with the vehicle, and those who have got off."""

    boarded: dict[str, str] = field(default_factory=dict)
    alighted: set[str] = field(default_factory=set)
    picked_up: float | None = None


def evidence_of(scan: Scan) -> Evidence:
    return "execution" if {TASKS, LEGS} <= scan.journal.seen else "orders"


def _rank(line: Line) -> int:
    """The order within a second is not stable, so what a vehicle's work depends on comes first."""
    item = line[0]
    if isinstance(item, ev.OrderRequest | Mention):
        return 0
    changes_duty = isinstance(item, VehicleUpdate) and item.on_duty is not None
    return 1 if changes_duty or isinstance(item, OrderAssignment | OrderRejection) else 2


def _after(item: Move | Stand) -> Doing | None:
    return item.doing if isinstance(item, Stand) else None if item.drive is None else "drive"


def _deadline(order: Order, party: Party, *, on: bool) -> float:
    limits = [order.latest_pickup if on else order.latest_delivery]
    if not on and order.max_ride is not None and party.picked_up is not None:
        limits.append(party.picked_up + order.max_ride)
    return min((each for each in limits if each is not None), default=inf)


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

    def __iter__(self) -> Iterator[tuple[Event, int]]:
        for _, second in groupby(filter(self._counts, self._scan.journal), key=lambda line: line[0].t):
            for item, line in self._within_stops(sorted(second, key=_rank)):
                for event in self._events(item):
                    yield event, line

    def _counts(self, line: Line) -> bool:
        item = line[0]
        if isinstance(item, Boarding | Stand):
            return item.source in (self._boardings, self._stands)
        if isinstance(item, Mention):
            return item.request in self._trips and not self._trips[item.request].submitted
        return not isinstance(item, Contradiction) or self._scan.journal.seen.issuperset(item.needs)

    def _is_open(self, doing: Doing | None) -> bool:
        """Whether riders can get on and off."""
        return doing not in ("drive", "stay") and (doing is not None or self._stands is None)

    def _within_stops(self, second: list[Line]) -> list[Line]:
        """A boarding goes into a stop that the vehicle has in that second, and those who get off come first."""
        riding = {item.vehicle for item, _ in second if isinstance(item, Boarding)} & self._vehicles.keys()
        if not riding:
            return second
        # Where in this second each vehicle changes what it does, and whether riders can get on and off from there.
        before_work = sum(_rank(line) < 2 for line in second) - 1
        changes = {name: [(before_work, self._is_open(self._vehicles[name].doing))] for name in riding}
        boarded: dict[str, int] = {}
        for index, (item, _) in enumerate(second):
            if isinstance(item, Move | Stand) and item.vehicle in riding:
                changes[item.vehicle].append((index, self._is_open(_after(item))))
        keys = []
        for index, (item, _) in enumerate(second):
            key = index, 0
            if isinstance(item, Boarding) and item.vehicle in riding:
                stops = [start for start, is_open in changes[item.vehicle] if is_open]
                earlier, later = [each for each in stops if each < index], [each for each in stops if each > index]
                current = max(change for change in changes[item.vehicle] if change[0] < index)
                nearest = (earlier[-1:] + later[:1]) if item.on or current[1] else (later[:1] + earlier[-1:])
                if nearest:
                    start = nearest[0]
                    key = start, 2 if item.on or boarded.get(item.person) == start else 1
                    if item.on:
                        boarded[item.person] = start
            keys.append((key, index))
        return [second[index] for _, index in sorted(keys)]

    def _events(self, item: Item) -> Iterable[Event]:
        if isinstance(item, Move):
            return self._move(item, self._vehicles[item.vehicle])
        if isinstance(item, Stand):
            return self._stand(item, self._vehicles[item.vehicle])
        if isinstance(item, Boarding):
            return self._boarding(item)
        if isinstance(item, Contradiction):
            return [item.restatement]
        event = ev.OrderRequest(item.t, item.request) if isinstance(item, Mention) else item
        if isinstance(event, ev.OrderRequest) and self._boardings == PERSON_EVENTS:
            self._latest.update(dict.fromkeys(self._trips[event.order].persons, event.order))
        if isinstance(event, OrderAssignment):
            self._scheduled.add(event.order)
        return [event]

    def _move(self, move: Move, here: Whereabouts) -> Iterator[Event]:
        t, vehicle = move.t, move.vehicle
        if not self._execution:
            yield VehiclePosition(t, vehicle, move.link)
        elif move.drive is None:
            yield ev.VehicleArrival(t, vehicle, location=move.link)
        else:
            yield ev.VehicleDeparture(t, vehicle, to=self._scan.drivers.destinations[move.drive])
        if move.occupied not in (None, bool(here.riders)):
            task, events = ("occupied", "empty") if move.occupied else ("empty", "occupied")
            yield from restated(t, f"vehicle {vehicle}", ("its task", task), ("its rides", events), vehicle=vehicle)
        here.link, here.doing, here.arrived, here.service_start = move.link, _after(move), move.drive is None, None

    def _stand(self, stand: Stand, here: Whereabouts) -> Iterator[Event]:
        if not self._has_legs and stand.link != NOWHERE:
            here.link = stand.link
        if self._execution and (stand.doing in STOPS or (stand.doing and here.arrived)):
            yield self._start(stand, here)  # without a stop, it is done at once and the vehicle is idle
        if here.service_start is not None and stand.doing not in STOPS:
            yield self._finish(stand, here)
        if stand.doing is not None or here.doing != "drive":
            here.doing = stand.doing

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
