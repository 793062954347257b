"""Takes the lines of a trace one by one, up to the first violation."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from . import changes, decisions, dispatches, ending, limits, orders, statements, vehicles
from .due import Queue
from .rules import Violation
from .state import TOLERANCE, Run, fits
from .trace import SHAPES, NotCovered, Reader, Record, require
from .travel import point_of

Handler = Callable[[Run, Record], None]
#: The work of a vehicle, which its shift bounds.
WORK: list[Handler] = [
    *(vehicles.vehicle_departure, changes.vehicle_diversion, vehicles.vehicle_arrival),
    *(vehicles.service_start, vehicles.order_delivery, vehicles.order_pickup, vehicles.service_finish),
]
WITH_PLANS: list[Handler] = [
    *(decisions.decision_point, decisions.decision_enforcement),
    *(decisions.order_postponement_expiration, decisions.departure_postponement_expiration),
]
WITHOUT_PLANS: list[Handler] = [orders.order_rejection, statements.order_assignment, dispatches.dispatch]
OTHERS: list[Handler] = [
    *(orders.order_request, orders.order_cancellation, changes.order_update, changes.vehicle_update),
    *(statements.observation, statements.restatement),
]
#: Each function has the name of its event.
HANDLERS = {handler.__name__: handler for handler in (*WORK, *WITH_PLANS, *WITHOUT_PLANS, *OTHERS)}


class Verdict(NamedTuple):
    """`word` is "conforms", "violates" or "incomplete". A violation has a `rule` and a `line`."""

    word: str
    reason: str = ""
    rule: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        return f"{self.word}: {self.reason}" if self.reason else self.word


class Checker:
    """Give it each line of a trace with `take`, and then ask for the `verdict`. Both may raise `NotCovered`."""

    def __init__(
        self, *, tolerance: float = TOLERANCE, constraints: Iterable[str] = (), waived: Iterable[str] = ()
    ) -> None:
        self._options = tolerance, constraints, waived
        self._reader, self._number = Reader(), 0
        self._run: Run | None = None
        self._violation: Violation | None = None

    def take(self, line: str | bytes) -> None:
        self._number += 1
        if self._violation is not None or not line.strip():
            return
        try:
            record = self._reader.read(line, is_header=self._run is None)
            if self._run is None:
                self._begin(record)
            else:
                self._follow(self._run, record)
        except Violation as violation:
            self._violation = violation
        except NotCovered as error:
            raise NotCovered(f"line {self._number}: {error}") from None

    def verdict(self) -> Verdict:
        if self._run is None:
            raise NotCovered("the file is empty")
        try:
            if self._violation is not None:
                self._queue.blame_a_decision_point(before=self._violation.line)
                raise self._violation
            self._queue.close_the_instant(self._clock)
            ending.check_ending(self._run)
        except Violation as violation:
            return Verdict("violates", str(violation), violation.rule, violation.line)
        left = ending.unfinished(self._run) or self._header.unfinished
        left = left or (self._header.passed_over and "some records of its source could not be read")
        return Verdict("incomplete", left) if left else Verdict("conforms")

    def _begin(self, header: Record) -> None:
        """The initial state: every vehicle is idle at its own location, and only starting loads are open."""
        require(header.evidence in ("full", "execution"), "it has no movements; `dvrp complete` adds them")
        require(not (header.snapshots and header.evidence == "full"), "it has snapshots in place of the execution")
        require(not header.rounded, "its times are rounded; `dvrp complete` finds true ones")
        self._header, self._clock = header, header.instance.start_time
        self._run = run = Run(header, *self._options)
        run.line, self._queue = self._number, Queue(run)
        for stated in header.instance.vehicles:
            require(stated.id not in run.vehicles, "two vehicles have one id")
            changes.join(run, stated)
        for record in (*header.instance.vehicles, *header.instance.orders):
            require(all(map(run.is_place, _places_in(record))), f"{record.id} names an unknown location")
        for order in header.instance.orders:
            orders.define(run, order)
        for vehicle in run.vehicles.values():
            for name in vehicle.stated.load:
                require(name in run.unreleased and run.orders[name].pickup, f"order {name} cannot be on board")
                orders.release(run, name)
                vehicles.check_group(run, name, (vehicle.id, -1), None)
                vehicles.check_skills(run, vehicle, name)
                vehicles.board(run, vehicle, name, -1)
            if not fits(vehicle.weight, vehicle.capacity):
                run.broken("capacity", f"the starting load of vehicle {vehicle.id} does not fit it")
            if vehicle.load and "planned-delivery" in run.constraints:
                run.outdated.add(vehicle.id)
        require(all(run.orders[name].release >= run.t for name in run.unreleased), "an order is released too early")

    def _follow(self, run: Run, event: Record) -> None:
        handler = HANDLERS[event.event]
        require(not (run.has_plans and handler in WITHOUT_PLANS), f"a full trace has no {event.event}")
        require(run.has_plans or event.event != "decision_enforcement", "only a full trace has actions")
        run.t, run.line = event.t, self._number
        run.tolerance = max(run.stated_tolerance, 4 * math.ulp(event.t))
        if run.is_before(event.t, self._clock):
            run.broken("time-order", f"the clock has reached {self._clock}")
        if run.has_plans:
            self._queue.before(event, is_later=event.t > self._clock)
        self._clock = max(self._clock, event.t)
        for kind, name in _unknown_in(run, event):
            run.broken("unknown-id", f'{kind} "{name}" is not in the instance')
        if run.has_plans or handler not in WITH_PLANS:
            handler(run, event)
        if handler in WORK:
            limits.check_duty(run, run.vehicles[event.vehicle], event.event)
        if run.has_plans:
            if event.event in run.decisions.on:
                run.trigger(event.t)
            self._queue.after(event)


def _places_in(record: Record) -> list[str]:
    named = (getattr(record, key, None) for key in ("location", "to", "pickup", "delivery", "end_location"))
    return [place for place in named if place is not None]


def _unknown_in(run: Run, event: Record) -> Iterator[tuple[str, str]]:
    """The vehicles, orders and locations that an event names, and that neither the instance nor `details` define."""
    if event.event == "restatement":
        return
    fleet, names, records = [], [], [event]
    if (details := getattr(event, "details", None)) is not None:
        records.append(details)
    elif event.event in ("decision_enforcement", "dispatch"):
        action = getattr(event, "action", None) or Record(**SHAPES["action"] | {"routes": event.routes})
        records += [visit for route in action.routes.values() for visit in (route.origin, *route.next) if visit]
        fleet, names = list(action.routes), [*action.accept, *action.reject, *action.postpone]
        names += [name for visit in records[1:] for name in (*visit.deliveries, *visit.pickups)]
    else:
        fleet = [event.vehicle] if hasattr(event, "vehicle") else []
        names = [event.order] if hasattr(event, "order") else []
        records += [event.changes] if event.event == "order_update" else []
    yield from (("vehicle", name) for name in fleet if name not in run.vehicles)
    yield from (("order", name) for name in names if name not in run.orders)
    if event.event == "observation" and event.location is not None and not run.is_place(event.location):
        is_on_roads = point_of(event.location, {}) and any(travel.roads for travel in run.travels)
        require(not is_on_roads, "a vehicle is seen between the nodes of a graph")
    yield from (("location", place) for record in records for place in _places_in(record) if not run.is_place(place))


def check(
    lines: Iterable[str | bytes],
    *,
    tolerance: float = TOLERANCE,
    constraints: Iterable[str] = (),
    waived: Iterable[str] = (),
) -> Verdict:
    checker = Checker(tolerance=tolerance, constraints=constraints, waived=waived)
    for line in lines:
        checker.take(line)
    return checker.verdict()
