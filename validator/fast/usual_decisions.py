"""The takers of requests, of decisions, and of the ends of the postponements that decisions make."""

from dvrp_model import events as ev
from dvrp_model.excerpts import Excerpts
from dvrp_model.state import IDLE
from dvrp_model.transition import STEPS

from ..agenda import Agenda
from ..audit import Audit
from ..full_traces import FullJudge
from .feasibility import Weighed, surely_feasible
from .usual_agenda import NothingDue
from .usual_moves import Takers


def of_orders_and_decisions(
    judge: FullJudge, agenda: Agenda, *, excerpts: Excerpts, audit: Audit | None, nothing_due: NothingDue
) -> Takers:
    state, problem, clock = judge.state, judge.state.problem, judge.clock
    instant = problem.decisions.delay in (0, "measured")
    weighed: Weighed = {}  # no taker outlives an update
    request_order, decide, enforce = (
        STEPS[kind] for kind in (ev.OrderRequest, ev.DecisionPoint, ev.DecisionEnforcement)
    )
    expire, resume = STEPS[ev.OrderPostponementExpiration], STEPS[ev.DeparturePostponementExpiration]

    def request(event: ev.OrderRequest) -> bool:
        name = event.order
        order = problem.orders.get(name)
        if order is None or order.release != event.t or event.details is not None:
            return False
        if name in state.open or name in state.closed or name in state.assigned:
            return False
        request_order(state, event)
        agenda.requested(order)
        return True

    def order_expiration(event: ev.OrderPostponementExpiration) -> bool:
        if event.order not in state.open or not state.postponed.get(event.order) == event.t >= state.enforced_at:
            return False
        expire(state, event)
        return True

    def departure_expiration(event: ev.DeparturePostponementExpiration) -> bool:
        status = state.vehicles.get(event.vehicle)
        if status is None or status.phase != IDLE or not status.next or status.next[0].earliest_start != event.t:
            return False
        resume(state, event)
        return True

    def decision_point(event: ev.DecisionPoint) -> bool:
        caused = state.triggered is not None or event.t == state.next_tick or problem.instance.decisions is None
        if not caused or event.callback or clock.missed_decision or not nothing_due(event.t + state.tolerance, True):
            return False
        if audit is not None:
            audit.before(event)
        judge.metrics.decisions += 1
        clock.after_decision_point(event.t)
        decide(state, event)
        return True

    def enforcement(event: ev.DecisionEnforcement) -> bool:
        action, early = event.action, state.pending is not None and event.t < state.pending.t
        excerpts.restore_statuses(action.routes)
        if early or not instant or judge.at_decision_point or not surely_feasible(state, action, weighed):
            return False
        if audit is not None:
            audit.before(event)
            audit.after(event)  # it breaks nothing more
        enforce(state, event)
        clock.after_enforcement(action)
        agenda.vehicles.update(action.routes)
        agenda.restart()
        return True

    return {
        ev.OrderRequest: request,
        ev.OrderPostponementExpiration: order_expiration,
        ev.DeparturePostponementExpiration: departure_expiration,
        ev.DecisionPoint: decision_point,
        ev.DecisionEnforcement: enforcement,
    }
