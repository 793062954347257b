"""Compares the figures of a response that its events do not carry: with the request, and with each other."""

from collections.abc import Iterable, Mapping, Sequence
from math import floor, isclose

from dvrp.formats.kit.builder import LogBuilder
from dvrp.formats.kit.checks import CrossChecks
from dvrp_model import Vehicle

from .breaks import OwedBreak
from .document import Document
from .fleet import time_in_the_model
from .request import HUNDRED, Place, Task
from .response import Listed, Response, Totals
from .routes import Leg, Stop, Tour

HOUR, KILOMETRE = 3600, 1000
#: VROOM reads and writes coordinates with fewer digits than they may have.
DEGREES = 1e-6
#: A routing server rounds the length of a route apart from those of its legs.
METRES = 1

Total = int | tuple[int, ...] | None


def _sum_of(amounts: Iterable[Sequence[int]], nothing: Sequence[int]) -> tuple[int, ...]:
    return tuple(map(sum, zip(nothing, *amounts, strict=False)))


def _shown(figure: int | Sequence[int]) -> int | str:
    return figure if isinstance(figure, int) else str(list(figure))


def _compare(checks: CrossChecks, subject: str, stated: Total, source: str, right: Total) -> None:
    if stated is not None and right is not None:
        checks.equal(subject, ("the response", _shown(stated)), (source, _shown(right)))


def _compare_place(checks: CrossChecks, name: str, listed: Listed, place: Place) -> None:
    if not is_at(listed, place):
        by_row = None not in (listed.location_index, place.row) and listed.location_index != place.row
        stated, right = (Place(at.row if by_row else None, at.coordinates) for at in (listed.place or place, place))
        checks.state(f"the place of {name}", ("the response", stated.id), ("the request", right.id))


def is_at(listed: Listed, place: Place) -> bool:
    """Whether all that both say of a place agrees."""
    if None not in (listed.location_index, place.row) and listed.location_index != place.row:
        return False
    pairs = zip((listed.location or ())[:2], place.coordinates or (), strict=False)
    return all(isclose(stated, right, abs_tol=DEGREES) for stated, right in pairs)


class TourChecks:
    """`vehicle` is the model's. With `exact` timing, the model itself objects to what takes too long."""

    def __init__(self, log: LogBuilder, tour: Tour, vehicle: Vehicle, *, exact: bool) -> None:
        self._log, self._tour, self._vehicle, self._exact = log, tour, vehicle, exact
        self._tasks = [stop.task for stop in tour.stops if stop.task is not None]
        self._nothing = (0,) * len(tour.vehicle.capacity)
        self._driving = sum(sum(leg.drives) for leg in tour.legs)
        #: Of a task that the request lacks, neither the place nor the amounts are known.
        self._knows_all = all(stop.task or stop.step.type in ("start", "break", "end") for stop in tour.stops)

    def run(self) -> None:
        for stop in self._tour.stops:
            self._check_step(stop)
        self._check_break_ids()
        self._check_driving()
        if self._knows_all:
            for stop, load in zip(self._tour.stops, self._loads(), strict=True):
                _compare(self._at(stop), f"the load after {self._name(stop)}", stop.step.load, "its tasks", load)
            self._check_distances()
        self._check_totals()

    def _at(self, stop: Stop) -> CrossChecks:
        t, order = max(stop.step.arrival, self._tour.stops[0].step.arrival), stop.task.order if stop.task else None
        return self._log.checks(float(t), (None, stop.line), vehicle=self._tour.name, order=order)

    def _name(self, stop: Stop) -> str:
        return f"{stop.step.name} of vehicle {self._tour.name}"

    def _check_step(self, stop: Stop) -> None:
        step, checks, name = stop.step, self._at(stop), self._name(stop)
        _compare(checks, f'the key "job" of {name}', step.job, 'its "id"', step.id)
        if step.type in ("start", "end"):
            _compare(checks, f"the waiting_time of {name}", step.waiting_time, "any route", 0)
        elif stop.task is None and stop.rest is None:
            return
        if stop.task is not None:
            rule = checks.under("pickup-location" if step.type == "pickup" else "delivery-location")
            _compare_place(rule, name, step, stop.place)
        elif stop.rest is None and self._knows_all:
            _compare_place(checks, name, step, stop.place)
        longer_by = stop.stated_setup + stop.stated_service - stop.setup - stop.service
        if stop.task is None or longer_by == 0 or (longer_by > 0 and not self._exact):  # else the events show it
            _compare(checks.under("service-time"), f"the setup of {name}", step.setup, "the request", stop.setup)
            _compare(checks.under("service-time"), f"the service of {name}", step.service, "the request", stop.service)

    def _check_break_ids(self) -> None:
        taken = set()
        for stop in self._tour.stops:
            listed = "the response", "taken"
            if stop.step.type == "break" and stop.rest is None:
                self._at(stop).under("unknown-id").state(self._name(stop), listed, ("the request", None))
            elif stop.rest is not None and stop.rest.id in taken:
                again = ("the response", "taken again"), ("the request", "one break")
                self._at(stop).under("once-only").state(self._name(stop), *again)
            elif stop.rest is not None:
                taken.add(stop.rest.id)

    def _loads(self) -> list[tuple[int, ...]]:
        """After each stop."""
        load, loads = _sum_of((task.delivery for task in self._tasks if task.kind == "job"), self._nothing), []
        for stop in self._tour.stops:
            if stop.task is not None:
                load = _sum_of([stop.task.pickup, [-amount for amount in stop.task.delivery]], load)
            loads.append(load)
        return loads

    def check_max_load(self, owed: OwedBreak) -> None:
        """For a break that the model never asks for."""
        if owed.stop is not None and owed.rest.max_load is not None:
            load, checks = self._loads()[self._tour.stops.index(owed.stop)], self._at(owed.stop).under("break")
            for amount, most in zip(load, owed.rest.max_load, strict=True):
                checks.at_most(f"the load in {self._name(owed.stop)}", ("its tasks", amount), ("its max_load", most))

    def _check_driving(self) -> None:
        start, so_far = self._tour.stops[0], 0
        _compare(self._at(start), f"the duration at {self._name(start)}", start.step.duration, "any route", 0)
        for leg in self._tour.legs:
            for stop, drive in zip((*leg.breaks, leg.target), leg.drives, strict=True):
                so_far += drive
                subject = f"the duration at {self._name(stop)}"
                _compare(self._at(stop), subject, stop.step.duration, "the times of its steps", so_far)
            if self._exact or leg.takes is None:
                continue
            # The events show a trip that is too quick. With a break in it, they only show work in that break.
            if (took := sum(leg.drives)) >= time_in_the_model(self._vehicle, leg) or len(leg.on_the_road) > 1:
                subject, checks = f"the travel time to {self._name(leg.target)}", self._at(leg.target)
                checks.under("travel-time").within(subject, ("the response", took), "the request", leg.takes, 0)

    def _check_distances(self) -> None:
        start, so_far = self._tour.stops[0], 0
        _compare(self._at(start), f"the distance at {self._name(start)}", start.step.distance, "any route", 0)
        for leg in self._tour.legs:
            if self._tour.matrices.distances is not None:
                source, length = "the request", leg.entry(self._tour.matrices.distances)
            elif leg.target.step.distance is not None:
                source, length = "an earlier step", max(0, leg.target.step.distance - so_far)
            else:
                continue
            for stop in (*leg.breaks, leg.target):
                if stop.step.distance is not None:
                    span = (so_far + length,) * 2 if stop is leg.target else (so_far, so_far + _at_most(leg, length))
                    subject = f"the distance at {self._name(stop)}"
                    self._at(stop).within(subject, ("the response", stop.step.distance), source, span, 0)
            so_far += length

    def _check_totals(self) -> None:
        tour, route, end = self._tour, self._tour.route, self._tour.stops[-1].step
        t = max(end.arrival, tour.stops[0].step.arrival)
        checks, whose = self._log.checks(float(t), (None, tour.line), vehicle=tour.name), f"vehicle {tour.name}"
        totals: dict[str, Total] = {
            "duration": self._driving,
            "setup": sum(stop.stated_setup for stop in tour.stops),
            "service": sum(stop.stated_service for stop in tour.stops),
            "waiting_time": sum(stop.step.waiting_time for stop in tour.stops),
        }
        if self._knows_all:
            delivery = _sum_of((task.delivery for task in self._tasks), self._nothing)
            totals |= {
                "priority": sum(task.priority for task in self._tasks),
                "delivery": delivery,
                "amount": delivery,
                "pickup": _sum_of((task.pickup for task in self._tasks), self._nothing),
                "distance": None if tour.matrices.distances is None else self._length(),
                "cost": self._cost(),
            }
        _state_totals(checks, route, whose, "its steps", totals)
        if tour.matrices.distances is None and (length := self._length()) is not None:
            subject = f"the distance of {whose}"
            if end.distance is not None:
                checks.equal(subject, ("the response", length), ("its steps", end.distance), METRES)
            if tour.vehicle.max_distance is not None:  # without distances, the model cannot hold it to that
                limit = "its max_distance", tour.vehicle.max_distance
                checks.under("route-limit").at_most(subject, ("the response", length), limit)

    def _length(self) -> int | None:
        tour = self._tour
        if tour.matrices.distances is not None:
            return sum(leg.entry(tour.matrices.distances) for leg in tour.legs)
        return tour.stops[-1].step.distance if tour.route.distance is None else tour.route.distance

    def _cost(self) -> int | None:
        """The right one that is nearest to the stated one."""
        costs, stated = self._tour.vehicle.costs, self._tour.route.cost or 0
        working = sum(stop.stated_setup + stop.stated_service for stop in self._tour.stops)
        others = costs.fixed + costs.per_task_hour * working // HOUR
        return min((others + cost for cost in self._travel_costs()), key=lambda cost: abs(cost - stated), default=None)

    def _travel_costs(self) -> list[int]:
        """VROOM rounds the cost of the stated time or, for a request without windows, cuts that of the exact one."""
        tour, costs, length = self._tour, self._tour.vehicle.costs, self._length()
        if tour.matrices.costs is not None:
            return [sum(leg.entry(tour.matrices.costs) for leg in tour.legs)]
        if tour.matrices.durations is not None:
            plain = sum(leg.entry(tour.matrices.durations) for leg in tour.legs)
        elif tour.vehicle.speed_factor == 1:
            plain = self._driving
        else:
            return []
        if length is None and costs.per_km:
            return []
        by_length = (length or 0) * costs.per_km
        rate = floor(1 / tour.vehicle.speed_factor * HUNDRED * costs.per_hour + 0.5)
        exact = (plain * rate + by_length * (HUNDRED * HOUR // KILOMETRE)) // (HUNDRED * HOUR)
        return [floor(self._driving * costs.per_hour / HOUR + by_length / KILOMETRE + 0.5), exact]


def _at_most(leg: Leg, length: int) -> int:
    """How far along a leg a break can be. VROOM shares the length out by times that it has cut, and may overshoot."""
    took = sum(leg.drives)
    return max(length, length * took // max(1, took - 1 - len(leg.breaks))) + len(leg.breaks)


def _state_totals(checks: CrossChecks, stated: Totals, whose: str, source: str, totals: Mapping[str, Total]) -> None:
    """The validator gets those that agree too, since they are what `log-consistency` is held on."""
    for key, right in totals.items():
        if right is not None and (figure := getattr(stated, key)) is not None:
            checks.state(f"the {key} of {whose}", ("the response", _shown(figure)), (source, _shown(right)))


def check_summary(checks: CrossChecks, response: Response, nothing: Sequence[int]) -> None:
    routes = response.routes or ()
    totals: dict[str, Total] = {}
    for key in ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance"):
        figures = [getattr(route, key) for route in routes]
        totals[key] = None if None in figures else sum(figures)
    for key, of_a_route in (("delivery", "delivery"), ("amount", "delivery"), ("pickup", "pickup")):
        amounts = [getattr(route, of_a_route) for route in routes]
        totals[key] = None if None in amounts else _sum_of(amounts, nothing)
    _state_totals(checks, response.summary, "the summary", "its routes", totals)
    counts = {"routes": len(routes), "unassigned": len(response.unassigned)}
    _state_totals(checks, response.summary, "the summary", "the list", counts)


def check_tasks(log: LogBuilder, t: float, response: Response, document: Document, tasks: Mapping[str, Task]) -> None:
    """Each task is on a route or unassigned. The events show one that is both, but not one that is neither."""
    named = {step.name for route in response.routes or () for step in route.steps}
    for index, entry in enumerate(response.unassigned):
        named.add(entry.name)
        if task := tasks.get(entry.name):
            checks = log.checks(t, (None, document.line(("unassigned", index))), order=task.order)
            _compare_place(checks, entry.name, entry, task.work.place)
    for name, task in tasks.items():
        if name not in named:
            checks = log.checks(t, (None, document.line(("unassigned",))), order=task.order, rule="order-decision")
            checks.state(name, ("the routes and the unassigned tasks", None), ("the request", "listed"))
