"""The limits that a plan must break: those that no permitted schedule of it keeps ("Forecasts" in `specs/model.md`).

Most limits are upper `bounds`, and are foreseen if the earliest schedule passes them. Three kinds can be kept by being
later: a ride and a route's duration by `waiting`, and the required `breaks`. For each of these in turn we look for the
earliest schedule that keeps it and the ones before it. It is foreseen if there is none, or if that schedule passes a
bound that is on.

Say that a pickup is possible from 0, the trip takes 10, the delivery's window opens at 50, and the longest ride is 20.
A vehicle that may wait picks up at 30, and nothing is foreseen. With a hard latest pickup at 25, `ride-time` is.
"""

from collections.abc import Iterator

from msgspec.structs import replace

from ...events import DecisionEnforcement
from ...finding import Finding, Foreseen
from ...log.dispatches import with_plan
from ...log.records import Dispatch
from ...problem import has_route_limit
from ...schedule.earliest import Delays, Schedule
from ...schedule.origin import hides_its_turn
from ...state import State, VehicleStatus
from ...transition import rerouted
from .. import facts
from ..catalogue import rule
from ..limits import EXTENSION
from .bounds import Bounds
from .breaks import fit_the_breaks
from .waiting import keep_by_waiting

#: The rules whose limits a forecast looks at, in the order in which it lists them.
FORESEEABLE = ("latest-service", "shift", "ride-time", "return", "route-limit", "break")

#: An event that sets plans.
Decided = DecisionEnforcement | Dispatch


def plans_set(state: State, event: Decided) -> dict[str, VehicleStatus]:
    """The status of each vehicle that a decision names, with its new plan."""
    if isinstance(event, Dispatch):
        return {v: with_plan(state, v, route.next) for v, route in event.routes.items() if v in state.vehicles}
    return {v: rerouted(state.vehicles[v], route) for v, route in event.action.routes.items() if v in state.vehicles}


def foreseen(schedule: Schedule) -> list[Foreseen]:
    bounds, delays = Bounds(schedule), least_delays(schedule)
    legs = schedule.legs(delays)
    bounds.note(bounds.passed(legs, delays))
    if (on_duty := _until_its_shift(schedule)) != delays:  # `shift` is off, but is kept only by waiting for it
        bounds.note(bounds.outside_the_shift(schedule.legs(on_duty), on_duty))
    if schedule.may_wait:
        delays = keep_by_waiting(bounds, legs, delays)
    if bounds.vehicle.breaks:
        fit_the_breaks(bounds, delays)
    return sorted(bounds.found.values(), key=lambda found: FORESEEABLE.index(found.limit))


def least_delays(schedule: Schedule) -> Delays:
    """What the rules that are on put off in any case."""
    return _until_its_shift(schedule) if "shift" in schedule.state.problem.constraints else Delays()


def _until_its_shift(schedule: Schedule) -> Delays:
    start = schedule.state.problem.vehicles[schedule.vehicle].available_from
    return Delays(departure=start) if start is not None and schedule.may_leave_late else Delays()


def _plans_under_limits(state: State, event: Decided) -> int | facts.Unjudged:
    problem, plans = state.problem, plans_set(state, event)
    if problem.constraints.isdisjoint(FORESEEABLE):
        return 0
    for vehicle, status in plans.items():
        is_limited = "route-limit" in problem.constraints and has_route_limit(problem.vehicles[vehicle])
        if is_limited and state.evidence == "orders" and vehicle in state.begun:
            return facts.Unjudged(f"the log does not show how far vehicle {vehicle} has driven")
        if status.next and hides_its_turn(state, vehicle, status, status.next[0].location):
            return facts.Unjudged(f"the log does not show how far vehicle {vehicle} has come when it is to turn")
        place = status.origin.location
        for visit in status.next:
            for way in (facts.way, facts.limited_way) if is_limited else (facts.way,):
                if isinstance(found := way(state, vehicle, place, visit.location), facts.Unjudged):
                    return found
            place = visit.location
    return len(plans)


@rule(
    "plan-limits",
    "no decision sets a plan that must break a limit whose rule is on",
    EXTENSION,
    "full",
    optional=True,
    facts=_plans_under_limits,
)
def plan_limits(state: State, event: Decided) -> Iterator[Finding]:
    for vehicle, status in plans_set(state, event).items():
        for found in foreseen(Schedule(state, vehicle, status)):
            if found.limit in state.problem.constraints:
                yield replace(found, rule=plan_limits.id, message=f"a plan must break {found.limit}: {found.message}")
