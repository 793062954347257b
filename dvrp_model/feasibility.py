"""The feasibility of states and of actions (section 4.4.2 and the appendix)."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from .actions import Action
from .due import turn_ahead
from .events import DecisionEnforcement, Step
from .finding import Finding
from .plans import Plans, belongs_together, plans_of_action, plans_of_state, plans_of_step
from .rules import decisions, execution, optional, orders, routes, rules_on
from .rules.catalogue import Rule
from .state import State
from .travel import NO_WAY
from .values import names


def check_state(state: State) -> list[Finding]:
    """Why a state is not feasible: nothing, if it is. The plain definition, which looks at the whole fleet."""
    carried = [order for status in state.vehicles.values() for order in status.load]
    plans = replace(plans_of_state(state), dropped=[order for order in carried if order not in state.open])
    found = [each for rule in rules_on("states", state.problem.constraints) for each in rule.check(state, plans)]
    if state.enforced_at == -math.inf:  # a starting load has no plan yet
        found = [each for each in found if each.rule != optional.planned_delivery.id]
    return [*check_loads(state), *found]


def check_loads(state: State) -> list[Finding]:
    """What is wrong with the loads as they stand, which in the initial state no pickup has shown."""
    found = [each for vehicle, limit in state.capacities.items() for each in routes.overloaded(state, vehicle, limit)]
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
    event = DecisionEnforcement(state.t, action)
    found = [
        *orders.unknown_id.check(state, event),
        *decisions.order_decision.check(state, action),
        *decisions.acceptance_final.check(state, action),
        *decisions.postponement.check(state, event),
    ]
    if "no-rejection" in state.problem.constraints:
        found += optional.no_rejection.check(state, event)
    now = list(_check_routes(state, action))
    if now and at_decision_point is not None:
        infeasible = {each.vehicle for each in _check_routes(at_decision_point, action)}
        now = [replace(each, stale=each.vehicle not in infeasible) for each in now]
    return found + now


def check_step(state: State, event: Step) -> list[Finding]:
    """The plan rules on a pickup or delivery that no checked plan foresaw."""
    plans = plans_of_step(state, event)
    applied = _rules_on_steps(state.problem.constraints)
    return [replace(found, visit=None) for rule in applied for found in rule.check(state, plans)]


def _check_routes(state: State, action: Action) -> Iterator[Finding]:
    yield from decisions.origin_visit.check(state, action)
    destinations = {vehicle: route.next[0].location if route.next else None for vehicle, route in action.routes.items()}
    yield from decisions.en_route_diversion.check(state, destinations)
    plans = plans_of_action(state, action)
    for rule in _rules_on_actions(state.problem.constraints):
        yield from rule.check(state, plans)
    yield from _without_a_way(state, plans)


def _without_a_way(state: State, plans: Plans) -> Iterator[Finding]:
    """Section 3.2: consecutive visits need a travel time."""
    for vehicle, visits in plans.visits.items():
        places = [visit.location for visit in visits]
        if state.problem.instance.diversion and (
            turn := turn_ahead(state, vehicle, replace(state.vehicles[vehicle], next=visits[1:]))
        ):
            places[0] = turn[1]
        for index, (a, b) in enumerate(pairwise(places), 1):
            if state.problem.travel_time(vehicle, a, b, state.t) == NO_WAY:
                message = f"vehicle {vehicle} is to go from {a} to {b}, but there is no way"
                yield execution.travel_time.broken(message, vehicle, visit=index)


@cache
def _rules_on_steps(constraints: frozenset[str]) -> tuple[Rule[Any], ...]:
    """A deed of the wrong vehicle is usually at the wrong place too, and the first is the cause."""
    return tuple(dict.fromkeys((routes.once_only, routes.same_vehicle, *rules_on("steps", constraints))))


@cache
def _rules_on_actions(constraints: frozenset[str]) -> tuple[Rule[Any], ...]:
    """What is wrong with the plans themselves comes before what is wrong with changing them."""
    return tuple(dict.fromkeys((*rules_on("states", constraints), *rules_on("actions", constraints))))
