"""The feasibility of states and actions (section 4.4.2 and the appendix), and whether an event is possible."""

import math

from msgspec.structs import replace

from .actions import Action
from .events import DecisionEnforcement
from .finding import Finding
from .log.records import Dispatch, Event, OrderAssignment, OrderRejection, StateSnapshot, VehiclePosition
from .plans import belongs_together, plans_of_state
from .rules import optional, routes
from .rules.consistency import log_consistency
from .rules.table import (
    ON_DECIDED_ORDERS,
    ON_EVENTS,
    ON_PLANS,
    ON_ROUTES,
    ON_THE_CLOCK,
    applicable,
    check_rows,
    rows_for,
)
from .state import State
from .values import names


def check_state(state: State) -> list[Finding]:
    """Why a state is not feasible: nothing, if it is. The plain definition, which looks at the whole fleet."""
    found = check_plans(state)
    if state.enforced_at == -math.inf:  # a starting load has no plan yet
        found = [finding for finding in found if finding.rule != optional.planned_delivery.id]
    return [*check_loads(state), *found]


def check_plans(state: State) -> list[Finding]:
    plans, constraints = plans_of_state(state), state.problem.constraints
    return [finding for rule in ON_PLANS if rule.applies(constraints) for finding in rule.check(state, plans)]


def check_loads(state: State) -> list[Finding]:
    """What is wrong with the loads as they stand, which in the initial state no pickup has shown."""
    found: list[Finding] = []
    for vehicle, status in state.vehicles.items():
        found += routes.overloaded(state, vehicle, status.load, state.capacities[vehicle])
        for order in status.load:
            found += routes.unskilled(state, vehicle, order, f"vehicle {vehicle} carries order {order}")
    for name, group in state.groups.items():
        holders = list(dict.fromkeys(state.carrier[item] for item in group.items if item in state.carrier))
        if len(holders) > 1 and belongs_together(state, name, *holders):
            message = f"group {name} is split between the vehicles {names(holders)}, though it fits one"
            found.append(optional.no_split.broken(message, holders[-1]))
    return found


def check_action(state: State, action: Action, at_decision_point: State | None = None) -> list[Finding]:
    """Why an action is not feasible with respect to a state: nothing, if it is.

    Given the state at its decision point too, what only time has made infeasible is marked as stale.
    """
    rows = applicable((*ON_DECIDED_ORDERS, *ON_ROUTES), state.problem.constraints)
    found = check_rows(rows, state, DecisionEnforcement(state.t, action))
    return found if at_decision_point is None else mark_stale(found, action, at_decision_point)


def mark_stale(found: list[Finding], action: Action, at_decision_point: State) -> list[Finding]:
    """Marks the findings on each route that was feasible at its decision point."""
    rows = applicable(ON_ROUTES, at_decision_point.problem.constraints)
    on_routes = {row.rule.id for row in rows}
    if not any(finding.rule in on_routes for finding in found):
        return found
    then = check_rows(rows, at_decision_point, DecisionEnforcement(at_decision_point.t, action))
    infeasible = {finding.vehicle for finding in then}
    return [replace(now, stale=now.rule in on_routes and now.vehicle not in infeasible) for now in found]


def check_event(state: State, event: Event) -> list[Finding]:
    """Why an event is not possible in a state of a full run: nothing, if it is."""
    if type(event) not in ON_EVENTS:
        raise TypeError(f"check_event takes an event of dvrp_model, not a {type(event).__name__}")
    if isinstance(event, OrderRejection | OrderAssignment | VehiclePosition | StateSnapshot | Dispatch):
        return [log_consistency.broken_by(event, f"{event.event} is no event of a full run")]
    rows = rows_for(type(event), state.problem.constraints)
    found = check_rows(ON_THE_CLOCK, state, event)
    now = replace(state, t=event.t)
    for row in rows.preconditions:
        if unmet := check_rows([row], now, event):
            found += unmet
            if row.rule.id == "unknown-id":  # there may be no vehicle whose limits could be read
                return found
            break
    else:
        found += check_rows(rows.rules, now, event)
    return found + check_rows(rows.limits, now, event)
