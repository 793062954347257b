"""Tries for a completion that keeps as much as it can: exact timing if possible, and the unchecked rules too."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from dvrp_model import RULES, Instance, Order
from dvrp_model import events as ev
from dvrp_model.log.estimates import binding_instance
from dvrp_model.log.records import Event
from dvrp_model.log.stream import Batch, Header, as_log
from dvrp_model.state import initial_state
from dvrp_model.transition import set_rounded
from dvrp_model.values import TOLERANCE, names

from ..completion.timeline import TIMED_RULES
from ..monitor import Monitor, judge_log
from ..options import Options
from ..report import Report
from .entries import Entries, place_in_time
from .hidden_moves import HiddenMoves
from .logged_moves import LoggedMoves
from .moments import Impossible, Moments
from .route import Route, Setting, Status
from .search import NotFound, Stuck, search
from .writing import events_of, put_off

MOST_RESTARTS = 5
_BOUNDING = (*TIMED_RULES, "return", "route-limit")
_OF_DOCKS = {"dock-capacity", "dock-queue"}
_HIDDEN = ("vehicle_departure", "vehicle_arrival", "service_start", "service_finish")


class Witness(NamedTuple):
    """A completion, and the validator's report on it, which has no violation."""

    header: Header
    events: list[Event]
    report: Report


class Attempt(NamedTuple):
    rules: frozenset[str]
    give: float
    exact: bool
    offsets: tuple[float, float]


def find_witness(header: Header, events: Sequence[Event], options: Options) -> Witness:
    """For a log without snapshots that breaks no rule. Raises NotFound."""
    return _Builder(header, events, options).build()


class _Builder:
    def __init__(self, header: Header, events: Sequence[Event], options: Options) -> None:
        waived = [rule for rule in options.ignore if rule in RULES]
        self.options = Options(tolerance=options.tolerance, ignore=waived, plain=options.plain)
        monitor = Monitor(header, replace(self.options, strict=options.strict))
        monitor.feed(Batch(events, range(len(events))))
        self.header, self.report, self.timeline = header, monitor.report(), monitor.judge.completion.timeline
        # What `strict` has switched on is on in the completion, and what is waived is off.
        by_strict = [rule for rule in monitor.state.problem.constraints if self.report.rules[rule] != "not_applicable"]
        on = [
            rule
            for rule in dict.fromkeys([*header.instance.constraints, *sorted(by_strict)])
            if rule not in (*options.ignore, "claims")
        ]
        self.instance = replace(header.instance, constraints=tuple(on))
        state = initial_state(
            binding_instance(self.instance, header.estimates), evidence=header.evidence, tolerance=options.tolerance
        )
        set_rounded(state, header.rounded)
        #: The unchecked rules that a completion can do without, by stating less.
        self._spare = {r for r in self.report.unchecked if RULES[r].optional or r in (*_OF_DOCKS, "travel-time")}
        # A forecast from a completion's own trips is no longer the most hopeful one, by which the log was judged.
        self._spare.add("plan-limits")
        self.entries = Entries(state, events, header.estimates)

    def build(self) -> Witness:
        failure: NotFound | Stuck = NotFound([])
        unfinished = None
        for attempt in self._attempts():
            try:
                witness = self._judged(attempt, self._events(attempt))
            except (NotFound, Stuck) as error:
                failure = error
                continue
            if witness.report.conforms or not self.report.conforms:
                return witness
            unfinished = unfinished or witness
        if unfinished is not None:
            return unfinished
        if isinstance(failure, NotFound):
            raise failure
        route, source = failure.route, failure.entry.source if failure.entry else None
        raise NotFound(self._in_the_way(route.setting, route.vehicle), route.vehicle, source)

    def _attempts(self) -> Iterator[Attempt]:
        problem, timeline, tolerance = self.entries.state.problem, self.timeline, self.options.tolerance
        stated = frozenset(rule for rule in _BOUNDING if RULES[rule].applies(problem.constraints))
        on = stated - set(self.options.ignore)
        kept = [stated, on, on - (self._spare - {"travel-time"}), on - self._spare]
        gives = [0.0, tolerance * 0.999] if tolerance > TOLERANCE else [0.0]
        timings = [problem.exact, False] if self.header.evidence == "orders" else [problem.exact]
        # With the least offset, a true time is the logged one wherever it can be.
        least, most = timeline.offsets
        least = least and min(least + min(tolerance, TOLERANCE), most)  # which the tolerance has widened
        offsets = [(least, least), (least, most), timeline.offsets]
        return (Attempt(*choice) for choice in dict.fromkeys(product(kept, gives, timings, offsets)))

    def _events(self, attempt: Attempt) -> list[Event]:
        """True times keep the logged order, so one vehicle's choices can block another. That one then chooses first."""
        fleet = list(self.entries.state.vehicles)
        for _ in range(MOST_RESTARTS if self.header.rounded else 0):
            try:
                return self._events_in_turn(attempt, fleet)
            except Stuck as stuck:
                if stuck.route.vehicle == fleet[0]:
                    raise
                fleet.remove(stuck.route.vehicle)
                fleet.insert(0, stuck.route.vehicle)
        return self._events_in_turn(attempt, fleet)

    def _events_in_turn(self, attempt: Attempt, fleet: list[str]) -> list[Event]:
        moments = Moments(self.options.tolerance)
        try:
            end = place_in_time(self.entries, moments, self.timeline, attempt.offsets)
        except Impossible:
            raise NotFound(["time-order", "release-time"]) from None
        setting = Setting(self.entries, moments, end, attempt.rules, attempt.exact, attempt.give)
        routes: dict[Route, Status] = {}
        if self.header.evidence == "orders" or self.header.rounded:
            for vehicle in fleet:
                moments.keep()
                route = self._route(setting, vehicle)
                routes[route] = search(route)
        for route, status in routes.items():
            put_off(route, status)
        return events_of(setting, routes, keeps_order=self.timeline.clock.in_true_order or not self.header.rounded)

    def _route(self, setting: Setting, vehicle: str) -> Route:
        return (HiddenMoves if self.header.evidence == "orders" else LoggedMoves)(setting, vehicle)

    def _in_the_way(self, setting: Setting, vehicle: str) -> list[str]:
        """Each rule without which the vehicle has a route, or else all that bound its times."""
        rules, blamed = [rule for rule in _BOUNDING if rule in setting.rules], []
        for rule in rules:
            mark = setting.moments.mark()
            with suppress(Stuck):
                search(self._route(setting._replace(rules=setting.rules - {rule}), vehicle))
                blamed.append(rule)
            setting.moments.undo(mark)
        return blamed or rules

    def _judged(self, attempt: Attempt, events: list[Event]) -> Witness:
        """An unchecked rule need not hold. One that does not is taken out of the instance, with a note."""
        instance, events = self._with_true_releases(events)
        if self.entries.state.problem.exact and not attempt.exact:
            instance = replace(instance, timing="at_least")
        given_up: list[str] = []
        while True:
            header = self._header(instance, given_up)
            report = judge_log(as_log(header, events), self.options)
            broken = dict.fromkeys(violation.rule for violation in report.violations)
            cannot_return = "return" in instance.constraints and "return" not in attempt.rules
            if not broken and cannot_return and self.report.conforms and not report.conforms:
                broken = {"return": None}
            if not broken:
                return Witness(header, events, report)
            spare = self._spare - attempt.rules.intersection(["travel-time"])
            if needed := [rule for rule in broken if rule not in spare or rule in given_up]:
                raise NotFound(needed, report.violations[0].vehicle)
            instance, given_up = _without(instance, set(broken)), [*given_up, *broken]

    def _with_true_releases(self, events: list[Event]) -> tuple[Instance, list[Event]]:
        """Where the instance has its release times from the rounded log, they move with their requests."""
        step = self.header.rounded
        if self.timeline.clock.true_releases or not step:
            return self.instance, events
        requested = {event.order: event.t for event in events if isinstance(event, ev.OrderRequest)}

        def released(order: Order) -> Order:
            t = requested.get(order.id, order.release)
            return replace(order, release=t) if abs(t - order.release) <= step else order

        return replace(self.instance, orders=tuple(map(released, self.instance.orders))), [
            replace(event, details=released(event.details))
            if isinstance(event, ev.OrderRequest) and event.details
            else event
            for event in events
        ]

    def _header(self, instance: Instance, given_up: list[str]) -> Header:
        header, is_orders = self.header, self.header.evidence == "orders"
        chosen = ["trips and services"] if is_orders else []
        chosen += ["true times"] if header.rounded else []
        notes = (
            [f"This is a completion: dvrp has chosen its {' and its '.join(chosen)} to fit a log."] if chosen else []
        )
        if unchecked := [rule for rule in given_up if rule in self.report.unchecked]:
            notes.append(
                f"It does not keep {names(unchecked, 40)}, which that log leaves unchecked; so it does not state them."
            )
        if "plan-limits" in given_up and "plan-limits" not in unchecked:
            notes.append("At a dispatch a vehicle is not as far on as it could be; so it does not state plan-limits.")
        return replace(
            header,
            instance=instance,
            evidence="execution",
            rounded=0.0,
            ties_to_even=False,
            snapshots=False,
            reported={},  # these are about the run, and its completion may take other ways
            measured=(),
            estimates=(*header.estimates, "travel") if "travel-time" in given_up else header.estimates,
            unchecked=dict(self.report.unchecked),
            notes=(*header.notes, *notes),
            derived=tuple(dict.fromkeys((*header.derived, *(_HIDDEN if is_orders else ())))),
        )


def _without(instance: Instance, rules: set[str]) -> Instance:
    if rules & _OF_DOCKS:
        instance = replace(instance, locations=tuple(replace(place, docks=None) for place in instance.locations))
    return replace(instance, constraints=tuple(rule for rule in instance.constraints if rule not in rules))
