"""Judges each call as it comes, so that a debugger stops where the fault is made."""

from itertools import islice
from typing import get_args

from msgspec.structs import replace

from dvrp._validator import Monitor, Options, Violation
from dvrp_model import Location, ServiceFinish, ServiceStart
from dvrp_model.log.estimates import binding_event
from dvrp_model.log.records import Event
from dvrp_model.log.stream import ActivityKind, Batch
from dvrp_model.transition import set_problem

from .calls import Calls, as_positions, without_docks
from .services import Services

_OF_STOPS = tuple(kind for kind in get_args(ActivityKind) if kind != "travel")


class OnlineChecker:
    """A derived service start cannot be put into the past here. What depends on it is left to the final report."""

    def __init__(self, calls: Calls, options: Options) -> None:
        self._calls, self._options = calls, options
        self._made_for: object = None
        self._taken = self._known = 0
        self._raised: set[tuple[object, ...]] = set()

    def new_violations(self) -> list[Violation]:
        calls = self._calls
        if (situation := (calls.builder.version, calls.evidence, calls.logs_services)) != self._made_for:
            self._made_for = situation
            self._start_again()
        state = self._monitor.state
        for name in islice(
            reversed(calls.builder.locations), len(calls.builder.locations) - len(state.problem.locations)
        ):
            set_problem(state, state.problem.with_place(Location(name)))
        for event in calls.events[self._taken :]:
            events, first = self._translated(event), self._monitor.events + 2
            self._monitor.feed(Batch(events, range(first, first + len(events))))
        self._taken = len(calls.events)
        found = self._monitor.findings.violations
        known, self._known = self._known, len(found)
        # A monitor that starts again finds the earlier ones anew, and on other evidence not the same number of them.
        new = [each for each in found[known:] if _identity(each) not in self._raised]
        self._raised.update(map(_identity, new))
        return new

    def _start_again(self) -> None:
        header, options = self._calls.header(), self._options
        if header.evidence == "execution" and not self._calls.logs_services:
            header = without_docks(header)
            options = replace(options, ignore=(*options.ignore, "one-bundle", "no-split"))
            if self._calls.builder.has_durations:
                header = replace(header, estimates=_OF_STOPS)
                options = replace(options, ignore=(*options.ignore, "latest-service", "ride-time"))
        self._monitor, self._taken, self._known = Monitor(header, options), 0, 0
        self._services = Services(self._monitor.state.problem)

    def _translated(self, event: Event) -> list[Event]:
        header, services = self._monitor.header, self._services
        if header.evidence == "orders":
            return list(as_positions(event))
        services.problem = self._monitor.state.problem
        services.take(binding_event(event, header.estimates))
        now = max(self._monitor.clock.now, event.t)
        return [replace(each, t=now) if _is_derived(each, event) else each for each in services.so_far()]


def _identity(violation: Violation) -> tuple[object, ...]:
    return violation.rule, violation.t, violation.vehicle, violation.order


def _is_derived(each: Event, called: Event) -> bool:
    return isinstance(each, ServiceStart | ServiceFinish) and each is not called
