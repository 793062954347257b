"""The usual requests, assignments and decisions, and the ends of the postponements that decisions make."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dvrp_model import events as ev
from dvrp_model.log.records import OrderAssignment
from dvrp_model.state import IDLE

from ..completion.execution_evidence import ExecutionTimeline
from ..judge import Judge
from ..tally import Workload
from .agenda import NothingDue
from .known import FastHandlers
from .plans import surely_feasible


def of_orders(judge: Judge) -> FastHandlers:
    state, problem = judge.state, judge.state.problem

    def request(event: ev.OrderRequest) -> bool:
        name = event.order
        order = problem.orders.get(name)
        if order is None or order.release != event.t or event.details is not None:
            return False
        return name not in state.open and name not in state.closed and name not in state.assigned

    def assignment(event: OrderAssignment) -> bool:
        return event.vehicle in state.vehicles and event.order in state.open and event.order not in state.carrier

    if state.evidence == "full" or "assignment-final" in problem.constraints:
        return {ev.OrderRequest: request}
    return {ev.OrderRequest: request, OrderAssignment: assignment}


def of_decisions(judge: Judge, nothing_due: NothingDue, work: list[Workload]) -> FastHandlers:
    """`work` has the plans of the last enforcement, for the counts."""
    state, problem, clock = judge.state, judge.state.problem, judge.clock
    is_instant = problem.decisions.delay in (0, "measured")

    def order_expiration(event: ev.OrderPostponementExpiration) -> bool:
        return event.order in state.open and state.postponed.get(event.order) == event.t >= state.enforced_at

    def departure_expiration(event: ev.DeparturePostponementExpiration) -> bool:
        status = state.vehicles.get(event.vehicle)
        if status is None or status.phase != IDLE or not status.next:
            return False
        return status.next[0].earliest_start == event.t

    def decision_point(event: ev.DecisionPoint) -> bool:
        has_cause = state.triggered is not None or event.t == state.next_tick or problem.instance.decisions is None
        if not has_cause or event.callback or clock.missed_decision:
            return False
        return nothing_due(event.t + state.tolerance, True)

    def enforcement(event: ev.DecisionEnforcement) -> bool:
        if state.pending is None or event.t < state.pending.t or not is_instant or judge.at_decision_point is not None:
            return False
        work.clear()
        return surely_feasible(state, event.action, work)

    return {
        ev.OrderPostponementExpiration: order_expiration,
        ev.DeparturePostponementExpiration: departure_expiration,
        ev.DecisionPoint: decision_point,
        ev.DecisionEnforcement: enforcement,
    }


def after_events(judge: Judge) -> dict[type, Callable[[Any], None]]:
    """What the agenda, or without one the timeline, has to remember of an event."""
    state, clock, agenda, timeline = judge.state, judge.clock, judge.clock.agenda, judge.completion.timeline
    if agenda is None:
        assert isinstance(timeline, ExecutionTimeline)
        return {
            ev.OrderRequest: timeline.pass_request,
            ev.ServiceStart: timeline.pass_service_start,
            ev.OrderDelivery: lambda event: timeline.forget(event.order),
        }
    return {
        ev.OrderRequest: lambda event: agenda.requested(state.open[event.order]),
        ev.DecisionPoint: partial(clock.after_decision_point, agenda),
        ev.DecisionEnforcement: partial(clock.after_enforcement, agenda),
    }
