"""Decision points, postponements and enforcements (sections 4.3 and 4.4). Without plans, a log shows none of them."""

import math

from . import orders, plans
from .state import Decision, Run
from .trace import Record


def order_postponement_expiration(run: Run, event: Record) -> None:
    until = max(run.postponed.pop(event.order, math.inf), run.enforced)
    if abs(run.t - until) > run.tolerance:
        run.broken("postponement", f"no postponement of order {event.order} ends now")
    run.trigger(run.t)


def departure_postponement_expiration(run: Run, event: Record) -> None:
    vehicle = run.vehicles[event.vehicle]
    if vehicle.phase != "idle" or not vehicle.next or abs(run.t - vehicle.next[-1].earliest_start) > run.tolerance:
        run.broken("postponement", f"no postponement of vehicle {vehicle.id} ends now")


def decision_point(run: Run, event: Record) -> None:
    """It answers every trigger so far, and ends all postponements."""
    if run.pending is not None:
        run.broken("decision-trigger", "the last decision is not yet enforced")
    if run.instance.decisions is not None and not _has_a_cause(run, event):
        run.broken("decision-trigger", "nothing imposes this decision point")
    run.pending = Decision(run.t, run.line, set(run.undecided), set(run.cancelled))
    run.triggered, run.postponed = math.inf, {}
    if run.next_tick <= run.t + run.tolerance:
        run.next_tick = run.tick_from(math.nextafter(run.t + run.tolerance, math.inf))


def _has_a_cause(run: Run, event: Record) -> bool:
    latest = run.t + run.tolerance
    if run.triggered < math.inf or any(until <= latest for until in run.postponed.values()):
        return True
    if run.carrier and run.enforced == -math.inf and not run.is_before(run.instance.start_time, run.t):
        return True  # a starting load needs a plan
    # A point on the grid that passed while a decision was being made is answered at the enforcement.
    follows_a_delay = run.decisions.delay != 0 and not run.is_before(run.enforced, run.t)
    if run.next_tick <= latest and (run.tick_from(run.t - run.tolerance) <= latest or follows_a_delay):
        return True
    return bool(event.callback) and "callback" in run.decisions.on


def decision_enforcement(run: Run, event: Record) -> None:
    decision, action = run.pending, event.action
    if decision is None:
        return run.broken("decision-trigger", "a decision is enforced without a decision point")
    if run.decisions.delay != "measured" and run.is_before(run.t, decision.t + run.decisions.delay):
        run.broken("decision-trigger", f"a decision takes {run.decisions.delay}")
    _check_decision_on_orders(run, decision, action)

    rejected = run.open.intersection(action.reject)
    for name in rejected:
        orders.close(run, name)
    run.undecided.difference_update(action.accept)
    run.postponed = {name: until for name, until in action.postpone.items() if name in run.open}
    run.cancelled -= decision.cancelled  # those cancelled since the decision point are for the next decision
    plans.replace_plans(run, action.routes, dropped=rejected | decision.cancelled)
    run.pending, run.enforced = None, run.t


def _check_decision_on_orders(run: Run, decision: Decision, action: Record) -> None:
    """It is judged against the state at the decision point."""
    decided: set[str] = set()
    for verb, names in (("accepted", action.accept), ("rejected", action.reject), ("postponed", action.postpone)):
        for name in names:
            if not run.requested_at.get(name, math.inf) < decision.line < run.closed_at.get(name, math.inf):
                run.broken("order-decision", f"order {name} is {verb}, but was not open at the decision point")
            elif name in decision.undecided and name in decided:
                run.broken("order-decision", f"order {name} gets two decisions")
            elif name not in decision.undecided and verb != "accepted":
                run.broken("acceptance-final", f"order {name} is {verb} after it was accepted")
            decided.add(name)
    if left := decision.undecided - decided:
        run.broken("order-decision", f"order {min(left)} gets no decision")
    for name, until in action.postpone.items():
        if run.is_before(until, decision.t):
            run.broken("postponement", f"order {name} is postponed into the past")
    if action.reject:
        run.broken("no-rejection", f"order {action.reject[0]} is rejected")
