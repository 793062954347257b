"""Rules on decision points and on actions (sections 4.3 and 4.4.2)."""

import math
from collections import Counter
from collections.abc import Iterator

from .. import events as ev
from ..actions import Action
from ..due import Due
from ..finding import Finding
from ..log.records import Event
from ..state import EN_ROUTE, IDLE, WAITING, State
from ..values import num
from .catalogue import rule
from .execution import PHASES
from .orders import standing


def describe(due: Due) -> str:
    if due.event == "decision_point" and due.order is not None:
        return f"the decision_point that ends the postponement of order {due.order}"
    whose = [f"{kind} {name}" for kind, name in (("order", due.order), ("vehicle", due.vehicle)) if name is not None]
    return f"the {due.event}" + (f" of {' by '.join(whose)}" if whose else "")


@rule("missed-event", "whatever the model makes due happens then", "section 4.3.2", "full")
def missed_event(state: State, event: Event, due: Due) -> str | None:
    if event.t > due.t + state.tolerance:
        return f"{describe(due)} was due at {num(due.t)}, but the log goes on to {num(event.t)} without it"
    return None


@rule(
    "event-priority",
    "a decision point comes after all that is due at its instant, and an enforcement before it; "
    "so an instant decision is enforced next",
    "section 4.3",
    "full",
)
def event_priority(state: State, event: Event, due: Due) -> str | None:
    if due.event == "decision_enforcement":
        instant = state.problem.decisions.delay == 0
        if not isinstance(event, ev.DecisionEnforcement) and (instant or 0 <= event.t - due.t <= state.tolerance):
            return f"{event.event} comes before the decision_enforcement that is due at {num(due.t)}"
    elif isinstance(event, ev.DecisionPoint) and due.t <= event.t:
        return f"the decision_point at {num(event.t)} comes before {describe(due)}, which is due at that instant"
    return None


def after_the_decision(event: ev.VehicleEvent) -> str:
    """`event-priority`, where nothing was known to be due and the event itself shows that it was."""
    return (
        f"the {event.event} of vehicle {event.vehicle} at {num(event.t)} comes after the decision_point of that instant"
    )


@rule(
    "decision-trigger",
    "each decision point has a cause, and each enforcement a decision point",
    "section 4.3.2",
    "full",
)
def decision_trigger(state: State, event: ev.DecisionPoint | ev.DecisionEnforcement) -> str | None:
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
    elif decisions is not None and not has_cause(state, event):
        causes = [*decisions.on, *["a cancellation"] * decisions.after_cancellation, "the end of a postponement"]
        if decisions.every is not None:
            causes.append(f"every {num(decisions.every)} from {num(decisions.start)}")
        return f"nothing imposes a decision point at {num(event.t)}; the causes are: {', '.join(causes)}"
    return None


def has_cause(state: State, event: ev.DecisionPoint) -> bool:
    problem, latest = state.problem, event.t + state.tolerance
    if state.triggered is not None or any(until <= latest for until in state.postponed.values()):
        return True
    if state.carrier and state.enforced_at == -math.inf and event.t <= problem.instance.start_time + state.tolerance:
        return True  # a starting load needs a plan
    if state.next_tick <= latest:
        # A tick that passed while a decision was being made is answered at the enforcement.
        on_grid = problem.tick_after(event.t - 2 * state.tolerance) <= latest or event.t == state.next_tick
        if on_grid or (problem.decisions.delay != 0 and event.t - state.enforced_at <= state.tolerance):
            return True
    return event.callback and "callback" in problem.decisions.on


@rule(
    "postponement",
    "postponements end in the future or now, and expire when they said",
    "sections 3.3.1 and 3.4.3",
    "full",
)
def postponement(
    state: State, event: ev.DecisionEnforcement | ev.OrderPostponementExpiration | ev.DeparturePostponementExpiration
) -> Iterator[Finding]:
    if isinstance(event, ev.DecisionEnforcement):
        decided = state.pending.t if state.pending else event.t
        for name, end in event.action.postpone.items():
            if end < decided - state.tolerance:
                yield postponement.broken(f"order {name} is postponed until {num(end)}, at {num(decided)}", order=name)
        return
    vehicle = order = None
    if isinstance(event, ev.OrderPostponementExpiration):
        order, whose, until = event.order, f"order {event.order}", state.postponed.get(event.order)
        until = None if until is None else max(until, state.enforced_at)
    else:
        vehicle, whose, status = event.vehicle, f"vehicle {event.vehicle}", state.vehicles[event.vehicle]
        until = status.next[0].earliest_start if status.phase == IDLE and status.next else None
    if until is None or abs(event.t - until) > state.tolerance:
        said = "there is none" if until is None else f"it was until {num(until)}"
        yield postponement.broken(f"the postponement of {whose} expires at {num(event.t)}, but {said}", vehicle, order)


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
def order_decision(state: State, action: Action) -> Iterator[Finding]:
    decided = Counter((*action.accept, *action.reject, *action.postpone))
    for order, count in decided.items():
        if count > 1:
            lists = [name for name in ("accept", "reject", "postpone") if order in getattr(action, name)]
            if lists != ["accept"] or order in _undecided(state):  # naming an accepted order again is harmless
                yield order_decision.broken(f"order {order} is decided {count} times: {', '.join(lists)}", order=order)
        elif not _open_at_decision(state, order) and state.knows(order):
            late = order in state.requested_since
            why = "was requested after the decision point" if late else standing(state, order)
            yield order_decision.broken(f"order {order} gets a decision, but it {why}", order=order)
    for order in _undecided(state):
        if order not in decided:
            yield order_decision.broken(f"open order {order} is not accepted, rejected or postponed", order=order)


@rule("acceptance-final", "an accepted order is never rejected or postponed", "sections 2.4 and 4.4", "full")
def acceptance_final(state: State, action: Action) -> Iterator[Finding]:
    undecided = _undecided(state)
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
def origin_visit(state: State, action: Action) -> Iterator[Finding]:
    for vehicle, route in action.routes.items():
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
def en_route_diversion(state: State, destinations: dict[str, str | None]) -> Iterator[Finding]:
    for vehicle, new in destinations.items():
        status = state.vehicles.get(vehicle)
        may_turn = state.problem.instance.diversion and state.evidence == "full" and new is not None
        if status is None or status.phase != EN_ROUTE or may_turn:
            continue
        if not state.problem.same_place(new, status.destination):
            change = "its destination is withdrawn" if new is None else f"it is sent to {new}"
            message = (
                f"vehicle {vehicle} is on its way from {status.origin.location} to {status.destination}, but {change}"
            )
            yield en_route_diversion.broken(message, vehicle, visit=1)
