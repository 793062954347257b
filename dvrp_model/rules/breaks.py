"""Required breaks. A vehicle owes one once it works after the break's `latest` start."""

from collections.abc import Iterator, Sequence

from .. import events as ev
from ..bookkeeping import Rest
from ..extensions import VehicleDiversion
from ..finding import Finding
from ..instance import RequiredBreak
from ..problem import Problem
from ..state import EN_ROUTE, SERVING, State
from ..timing import rests_until
from ..values import excess
from . import facts
from .catalogue import rule
from .limits import EXTENSION, RunEnd

Work = ev.VehicleEvent | VehicleDiversion


def not_taken(state: State, vehicle: str, t: float, tolerance: float) -> list[RequiredBreak]:
    """The required breaks that work at a time owes, and that no break so far is. Each break counts for one."""
    owed = [required for required in state.problem.vehicles[vehicle].breaks if t > required.latest + tolerance]
    owed.sort(key=lambda required: required.latest)  # a break counts for the one that is owed first
    rests = rests_until(state, vehicle, t)
    counts_for: dict[int, RequiredBreak] = {}

    def find_rest(required: RequiredBreak, tried: set[int]) -> bool:
        """A break that counts for another one may be freed, if that has a second choice."""
        for index in _fitting(required, rests, tolerance):
            if index not in tried:
                tried.add(index)
                if index not in counts_for or find_rest(counts_for[index], tried):
                    counts_for[index] = required
                    return True
        return False

    return [required for required in owed if not find_rest(required, set())]


def _fitting(required: RequiredBreak, rests: Sequence[Rest], tolerance: float) -> Iterator[int]:
    for index, rest in enumerate(rests):
        is_in_time = required.earliest - tolerance <= rest.start <= required.latest + tolerance
        is_long_enough = rest.end - rest.start >= required.duration - tolerance
        if is_in_time and is_long_enough and not excess(rest.load, required.max_load):
            yield index


def _owed_breaks(state: State, event: Work) -> int | facts.Unjudged:
    required = state.problem.vehicles[event.vehicle].breaks
    # Rounded times that are this near a bound can lie on either side of it.
    if state.rounded and not_taken(state, event.vehicle, event.t, state.tolerance - 2 * state.rounded):
        return facts.Unjudged(f"the rounded times cannot tell whether vehicle {event.vehicle} has had its break")
    return int(any(event.t > each.latest + state.tolerance for each in required))


@rule(
    "break",
    "a vehicle that works after the `latest` start of one of its `breaks` has taken that break",
    EXTENSION,
    "orders",
    optional=True,
    facts=_owed_breaks,
)
def required_break(state: State, event: Work) -> Iterator[Finding]:
    yield from _owing(state, event.vehicle, event.t)


@required_break.clause(facts.none)
def breaks_at_the_end(state: State, end: RunEnd) -> Iterator[Finding]:
    for vehicle, status in state.vehicles.items():
        if status.phase in (EN_ROUTE, SERVING) and state.problem.exact and vehicle not in state.off_duty:
            yield from _owing(state, vehicle, state.t)


def _owing(state: State, vehicle: str, t: float) -> Iterator[Finding]:
    problem = state.problem
    for required in not_taken(state, vehicle, t, state.tolerance)[:1]:
        message = f"vehicle {vehicle} works at {problem.moment(t)}, but has had no {describe(problem, required)}"
        yield required_break.broken(message, vehicle)


def describe(problem: Problem, required: RequiredBreak) -> str:
    window = f"from {problem.moment(required.earliest)} to {problem.moment(required.latest)}"
    load = "" if required.max_load is None else ", within its max_load"
    return f"break of {problem.duration(required.duration)} that starts {window}{load}"
