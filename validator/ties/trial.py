"""One vehicle's events so far, in one order, as the judge sees them."""

from collections.abc import Hashable
from copy import copy
from types import NoneType
from typing import Any, NamedTuple

from msgspec import Struct

from dvrp_model import State
from dvrp_model.log.records import Event
from dvrp_model.log.stream import Batch, Header
from dvrp_model.problem import Problem
from dvrp_model.state import passing_visit
from dvrp_model.transition import amend_status

from ..completion.spans import Offsets
from ..completion.timeline import TIMED_RULES
from ..completion.visits import drop_dominated
from ..figures.metrics import Metrics
from ..monitor import Monitor
from ..options import Options
from ..report import Violation
from ..tally import Tally

OF_THE_LOAD = ("capacity", "loading-order")
#: The rules that one order of a tie can keep and another break, if each pickup stays before its own delivery.
OF_THE_ORDER = (*TIMED_RULES, *OF_THE_LOAD, "route-limit", "return")
_UNCHANGED = (float, int, str, tuple, frozenset, NoneType, Problem, Metrics, Tally)


class Fault(NamedTuple):
    """A rule is broken at the event of index `stop`. `before` is the vehicle's last stop, and `load` what it has."""

    rule: str
    stop: int
    before: int
    load: tuple[str, ...]


def blank_monitor(header: Header, options: Options) -> Monitor:
    """A monitor for trials to start from. It keeps no figures and no counts, so all its copies can share those."""
    monitor = Monitor(header, options)
    monitor.judge.metrics.count = monitor.judge.tally.count = _nothing  # type: ignore[method-assign]
    monitor.judge.count_step = _nothing  # type: ignore[method-assign]
    monitor.judge.surely_feasible = None
    return monitor


def _nothing(*_: object, **__: object) -> None:
    pass


class Trial:
    """A vehicle that has made the `stops`, which are indexes of the log's events, and has the `faults` for it."""

    def __init__(self, blank: Monitor, vehicle: str, offsets: Offsets | None = None) -> None:
        """With `offsets`, the rounding must be placed within them."""
        self._monitor: Monitor = _forked(blank, {})
        self._vehicle = vehicle
        self.stops: list[int] = []
        self.faults: tuple[Fault, ...] = ()
        if offsets is not None:
            self._monitor.judge.completion.timeline.offsets = offsets

    def fork(self) -> "Trial":
        twin = copy(self)
        twin._monitor, twin.stops = _forked(self._monitor, {}), self.stops.copy()
        return twin

    @property
    def offsets(self) -> Offsets:
        """The placings of the rounding that its stops allow."""
        return self._monitor.judge.completion.timeline.offsets

    @property
    def free_at(self) -> float:
        """The earliest time of its last stop."""
        visits = self._monitor.judge.completion.timeline.track(self._vehicle).visits
        return min(visit.last.lower for visit in visits)

    def start_at(self, place: str) -> None:
        state = self._monitor.state
        amend_status(state, self._vehicle, origin=passing_visit(place, state.problem.instance.start_time))

    def hear(self, events: list[Event]) -> None:
        """Takes events that are not the vehicle's own, such as requests."""
        self._monitor.feed(Batch(events, range(len(events))))
        self._monitor.findings.violations.clear()

    def make(self, stop: int, event: Event) -> None:
        self._monitor.feed(Batch([event], [0]))
        self.stops.append(stop)
        self._note(self._monitor.findings.violations)

    def finish(self) -> None:
        """Adds the faults of the way home."""
        if self._vehicle in self._monitor.state.problem.route_limited:
            self._note(self._monitor.report().violations)

    def situation(self) -> Hashable:
        """What matters for the rest of the route besides times. Only trials in one situation can be compared."""
        state, vehicle = self._monitor.state, self._vehicle
        if vehicle in state.problem.route_limited or state.groups:  # these limits remember the whole way
            return tuple(self.stops)
        status, track = state.vehicles[vehicle], self._monitor.judge.completion.timeline.track(vehicle)
        load = frozenset(status.load) if state.problem.vehicles[vehicle].loading == "any" else status.load
        return status.origin.location, load, track.seen, track.stop

    def covers(self, other: "Trial") -> bool:
        """Whether all that can follow another trial in the same situation can follow this one."""
        mine, theirs = (trial._monitor.judge.completion.timeline.track(self._vehicle) for trial in (self, other))
        return len(self.faults) <= len(other.faults) and all(
            any(len(drop_dominated([own, visit])) == 1 for own in mine.visits) for visit in theirs.visits
        )

    def _note(self, violations: list[Violation]) -> None:
        last_two, load = self.stops[-2:], self._monitor.state.vehicles[self._vehicle].load
        for violation in violations:
            if violation.vehicle == self._vehicle and violation.rule in OF_THE_ORDER:
                self.faults += (Fault(violation.rule, stop=last_two[-1], before=last_two[0], load=load),)
        violations.clear()


class _Shared(dict[type, bool]):
    """Whether copies can share the values of a type."""

    def __missing__(self, kind: type) -> bool:
        is_frozen = issubclass(kind, Struct) and kind.__struct_config__.frozen
        self[kind] = is_frozen or issubclass(kind, _UNCHANGED) or "__call__" in dir(kind)
        return self[kind]


_IS_SHARED = _Shared()


def _forked(part: Any, copies: dict[int, Any]) -> Any:
    """A copy of a part of a monitor that shares all that cannot change. That is quicker than `deepcopy`."""
    if id(part) in copies:
        return copies[id(part)]
    twin: Any
    if isinstance(part, State):
        twin, inner = part.fork(), {}
    elif isinstance(part, dict):
        twin = inner = part.copy()
    elif hasattr(part, "__dict__"):
        twin = object.__new__(type(part))
        twin.__dict__ = inner = vars(part).copy()
    else:
        twin, inner = part.copy() if isinstance(part, list | set) else copy(part), {}
    copies[id(part)] = twin
    for key, value in inner.items():
        if not _IS_SHARED[type(value)]:
            inner[key] = _forked(value, copies)
    return twin
