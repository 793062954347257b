"""Rules on decision points and on actions (sections 4.3 and 4.4.2)."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from .. import events as ev
from ..actions import Route
from ..due import Due, departure_due, due, is_binding, may_be_postponed_until
from ..finding import Finding
from ..log.records import Event, Observation, Restatement, StateSnapshot
from ..state import EN_ROUTE, IDLE, SERVING, WAITING, State
from ..values import num
from . import facts
from .catalogue import rule
from .execution import PHASES
from .orders import standing

NO_DECISIONS = "the instance states no `decisions`; add `decisions` to the instance"


def describe(owed: Due) -> str:
    if owed.event == "decision_point" and owed.order is not None:
        return f"the decision_point that ends the postponement of order {owed.order}"
    whose = [f"{kind} {name}" for kind, name in (("order", owed.order), ("vehicle", owed.vehicle)) if name is not None]
    return f"the {owed.event}" + (f" of {' by '.join(whose)}" if whose else "")


@rule("missed-event", "whatever the model makes due happens then", "section 4.3.2", "full")
def missed_event(state: State, event: Event) -> Iterator[Finding]:
    yield from passed_over(state, event, (owed for owed in due(state) if is_binding(state, owed)))


def passed_over(state: State, event: Event, dues: Iterable[Due]) -> Iterator[Finding]:
    """One finding for the event, since a jump of the clock misses everything at once."""
    missed = [owed for owed in dues if owed.t < event.t - state.tolerance and not _is_late(state, event, owed)]
    if missed:
        first, more = min(missed, key=in_order), f" (and without {len(missed) - 1} more)" if len(missed) > 1 else ""
        message = f"{describe(first)} was due at {num(first.t)}, but the log goes on to {num(event.t)} without it"
        yield missed_event.broken(message + more, first.vehicle, first.order)


def in_order(owed: Due) -> tuple[float, str, str, str]:
    """Ties are reported in an order that does not depend on how they were found."""
    return owed.t, owed.vehicle or "", owed.order or "", owed.event


def _is_late(state: State, event: Event, owed: Due) -> bool:
    """Whether the event is the one that was due. A late request, arrival or step is reported by its own rule."""
    if isinstance(event, ev.OrderRequest):
        return owed.event == event.event and owed.order == event.order
    if isinstance(event, ev.VehicleArrival):
        return owed.event == event.event and owed.vehicle == event.vehicle
    if isinstance(event, ev.Step | ev.ServiceFinish) and owed.vehicle == event.vehicle:
        return state.vehicles[event.vehicle].phase == SERVING
    return False


@rule(
    "event-priority",
    "a decision point comes after all that is due at its instant, and an enforcement before it; "
    "so an instant decision is enforced next",
    "section 4.3",
    "full",
)
def event_priority(state: State, event: Event) -> Iterator[Finding]:
    for owed in sorted(due(state), key=in_order):
        is_optional = owed.event == "departure_postponement_expiration"  # a log may leave it out
        if is_binding(state, owed) and not is_optional and owed.t >= event.t - state.tolerance:
            yield from overtaken(state, event, owed)


def overtaken(state: State, event: Event, owed: Due) -> Iterator[Finding]:
    """`event-priority`, for one thing that is due."""
    if owed.event == "decision_enforcement":
        if isinstance(event, ev.DecisionEnforcement | Observation | Restatement | StateSnapshot):
            return
        if state.problem.decisions.delay == 0 or 0 <= event.t - owed.t <= state.tolerance:
            message = f"{event.event} comes before the decision_enforcement that is due at {num(owed.t)}"
            yield event_priority.broken_by(event, message)
    elif isinstance(event, ev.DecisionPoint) and owed.event != "decision_point" and owed.t <= event.t:
        message = f"the decision_point at {num(event.t)} comes before {describe(owed)}, which is due at that instant"
        yield event_priority.broken(message, owed.vehicle, owed.order)


def causes_shown(state: State, event: ev.DecisionPoint | ev.DecisionEnforcement) -> int | facts.Unjudged:
    if state.problem.instance.decisions is None:
        return facts.Unjudged(NO_DECISIONS)
    if isinstance(event, ev.DecisionPoint) and event.callback:
        return facts.Unjudged("a decision point was asked for by code that the log does not show")
    if isinstance(event, ev.DecisionPoint) and _rounding_may_hide_a_cause(state, event) and not has_cause(state, event):
        return facts.Unjudged("rounded times cannot tell whether a decision point had a cause")
    return 1


@rule(
    "decision-trigger",
    "each decision point has a cause, and each enforcement a decision point",
    "section 4.3.2",
    "full",
    facts=causes_shown,
)
def decision_trigger(state: State, event: ev.DecisionPoint | ev.DecisionEnforcement) -> Iterator[Finding]:
    if fault := _unprompted(state, event):
        yield decision_trigger.broken(fault)


def _unprompted(state: State, event: ev.DecisionPoint | ev.DecisionEnforcement) -> str | None:
    decisions, pending = state.problem.instance.decisions, state.pending
    if isinstance(event, ev.DecisionEnforcement):
        if pending is None:
            return f"a decision is enforced at {num(event.t)} without a decision point"
        if (
            decisions
            and not isinstance(decisions.delay, str)
            and event.t < pending.t + decisions.delay - state.tolerance
        ):
            return f"the decision of {num(pending.t)} is enforced at {num(event.t)}, but takes {num(decisions.delay)}"
    elif pending is not None:
        return f"a decision point at {num(event.t)}, while the decision of {num(pending.t)} is not yet enforced"
    elif decisions is not None and not has_cause(state, event) and not _rounding_may_hide_a_cause(state, event):
        causes: list[str] = [*decisions.on]
        if decisions.after_cancellation:
            causes.append("a cancellation")
        causes.append("the end of a postponement")
        if decisions.every is not None:
            causes.append(f"every {num(decisions.every)} from {num(decisions.start)}")
        return f"nothing imposes a decision point at {num(event.t)}; the causes are: {', '.join(causes)}"
    return None


def has_cause(state: State, event: ev.DecisionPoint) -> bool:
    problem, latest = state.problem, event.t + state.tolerance
    if state.triggered is not None or any(until <= latest for until in state.postponed.values()):
        return True
    if state.carrier and state.enforced_at == -math.inf and event.t <= problem.start_time + state.tolerance:
        return True  # a starting load needs a plan
    if state.next_tick <= latest:
        # A tick that passed while a decision was being made is answered at the enforcement.
        on_grid = problem.tick_after(event.t - 2 * state.tolerance) <= latest or event.t == state.next_tick
        if on_grid or (problem.decisions.delay != 0 and event.t - state.enforced_at <= state.tolerance):
            return True
    if problem.on_departure_expiration:  # a log may leave the expiration out
        for vehicle, status in state.vehicles.items():
            owed = departure_due(state, vehicle, status) if status.phase == IDLE else None
            if owed is not None and owed.event == "departure_postponement_expiration" and owed.t <= latest:
                return True
    return event.callback and "callback" in problem.decisions.on


def _rounding_may_hide_a_cause(state: State, event: ev.DecisionPoint) -> bool:
    """A tick within a step of the last decision point may have come after it, and so may an earliest start."""
    if not state.rounded:
        return False
    problem, t, step = state.problem, event.t, state.rounded
    follows_a_delay = problem.decisions.delay != 0 and t - state.enforced_at <= step
    if problem.decisions.every is not None and (follows_a_delay or problem.tick_after(t - step) < t + step):
        return True
    idle = (status for status in state.vehicles.values() if problem.on_departure_expiration and status.phase == IDLE)
    return any((until := may_be_postponed_until(state, status)) is not None and until < t + step for status in idle)


@rule(
    "postponement",
    "postponements end in the future or now, and expire when they said",
    "sections 3.3.1 and 3.4.3",
    "full",
    facts=lambda state, event: len(event.action.postpone),
)
def postponement(state: State, event: ev.DecisionEnforcement) -> Iterator[Finding]:
    decided = state.pending.t if state.pending else event.t
    for name, end in event.action.postpone.items():
        if end < decided - state.tolerance:
            yield postponement.broken(f"order {name} is postponed until {num(end)}, at {num(decided)}", order=name)


@postponement.clause()
def expires_on_time(
    state: State, event: ev.OrderPostponementExpiration | ev.DeparturePostponementExpiration
) -> Iterator[Finding]:
    if isinstance(event, ev.OrderPostponementExpiration):
        whose, until = f"order {event.order}", state.postponed.get(event.order)
        until = None if until is None else max(until, state.enforced_at)
    else:
        whose, status = f"vehicle {event.vehicle}", state.vehicles[event.vehicle]
        until = status.next[0].earliest_start if status.phase == IDLE and status.next else None
    if until is None or abs(event.t - until) > state.tolerance:
        said = "there is none" if until is None else f"it was until {num(until)}"
        yield postponement.broken_by(event, f"the postponement of {whose} expires at {num(event.t)}, but {said}")


def _open_at_decision(state: State, order: str) -> bool:
    return (order in state.open or order in state.closed_since) and order not in state.requested_since


def _undecided(state: State) -> dict[str, None]:
    return dict.fromkeys(state.pending.undecided if state.pending else state.undecided)


@rule(
    "order-decision",
    "each open order that is not yet accepted gets exactly one decision, and no order that is not open gets any",
    "section 4.4.2",
    "full",
)
def order_decision(state: State, event: ev.DecisionEnforcement) -> Iterator[Finding]:
    action = event.action
    decided = Counter((*action.accept, *action.reject, *action.postpone))
    for order, count in decided.items():
        lists = [name for name in ("accept", "reject", "postpone") if count > 1 and order in getattr(action, name)]
        if lists and (lists != ["accept"] or order in _undecided(state)):  # naming an accepted order again is harmless
            yield order_decision.broken(f"order {order} is decided {count} times: {', '.join(lists)}", order=order)
        elif not _open_at_decision(state, order) and state.knows(order):
            late = order in state.requested_since
            why = "was requested after the decision point" if late else standing(state, order)
            yield order_decision.broken(f"order {order} gets a decision, but it {why}", order=order)
    for order in _undecided(state):
        if order not in decided:
            yield order_decision.broken(f"open order {order} is not accepted, rejected or postponed", order=order)


@rule("acceptance-final", "an accepted order is never rejected or postponed", "sections 2.4 and 4.4", "full")
def acceptance_final(state: State, event: ev.DecisionEnforcement) -> Iterator[Finding]:
    action, undecided = event.action, _undecided(state)
    for verb, orders in (("rejected", action.reject), ("postponed", action.postpone)):
        for order in orders:
            if order not in undecided and _open_at_decision(state, order):
                yield acceptance_final.broken(f"order {order} is {verb} after it was accepted", order=order)


@rule(
    "origin-visit",
    "an action gives `origin` only while the vehicle waits for service, and never moves it",
    "section 4.4.2",
    "full",
)
def origin_visit(state: State, event: ev.DecisionEnforcement) -> Iterator[Finding]:
    for vehicle, route in event.action.routes.items():
        if route.origin is not None and (status := state.vehicles.get(vehicle)):
            place = status.origin.location
            if status.phase != WAITING:
                message = (
                    f"the action edits the visit of vehicle {vehicle} at {place}, but it is {PHASES[status.phase]}"
                )
                yield origin_visit.broken(message, vehicle, visit=0)
            elif route.origin.location not in (None, place):
                message = (
                    f"the action moves the origin visit of vehicle {vehicle} from {place} to {route.origin.location}"
                )
                yield origin_visit.broken(message, vehicle, visit=0)


@rule(
    "en-route-diversion",
    "a moving vehicle keeps its destination, unless the instance has `diversion`",
    "section 4.4.2",
    "full",
)
def en_route_diversion(state: State, event: ev.DecisionEnforcement) -> Iterator[Finding]:
    for vehicle, route in event.action.routes.items():
        yield from keeps_its_destination(state, vehicle, route)


def keeps_its_destination(state: State, vehicle: str, route: Route) -> Iterator[Finding]:
    if not route.next:
        yield from _redirected(state, vehicle, None, visit=1)
    elif not state.problem.diversion:
        yield from _redirected(state, vehicle, route.next[0].location, visit=1)


@en_route_diversion.clause()
def arrives_at_its_destination(state: State, event: ev.VehicleArrival) -> Iterator[Finding]:
    if event.location is not None:
        yield from _redirected(state, event.vehicle, event.location)


def _redirected(state: State, vehicle: str, new: str | None, visit: int | None = None) -> Iterator[Finding]:
    status = state.vehicles.get(vehicle)
    if status is not None and status.phase == EN_ROUTE and not state.problem.same_place(new, status.destination):
        change = "its destination is withdrawn" if new is None else f"it is sent to {new}"
        message = f"vehicle {vehicle} is on its way from {status.origin.location} to {status.destination}, but {change}"
        yield en_route_diversion.broken(message, vehicle, visit=visit)
