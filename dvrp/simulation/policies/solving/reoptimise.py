"""The policy `reoptimise`: all open orders are planned anew at each decision."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from random import Random

from vroom._vroom import VroomInputException

from dvrp.engine.stopping import Stop
from dvrp_model import Action, Order, State, check_action
from dvrp_model.values import names

from ..built_in import pace_in
from . import scope
from .freedom import free_vehicles
from .plan import Plan
from .request import Request

#: VROOM's exploration level, for up to so many tasks. Beyond, it is 0. A limit on time would not repeat.
EFFORT = {120: 5, 250: 3, 500: 1}
#: A decision with many new orders starts from a poor plan, so it gets more searches.
NEW_ORDERS_A_ROUND, MOST_ROUNDS = 12, 3


class Reoptimise:
    """It keeps nothing from one decision to the next, so it can take any run over."""

    def decide(self, state: State) -> Action:
        plan = improved(first_plan(state))
        check_served(plan, plan.left)
        return plan.action()

    def revise(self, state: State, action: Action) -> Action:
        return self.decide(state)


def first_plan(state: State) -> Plan:
    """The last good plan, with the new orders inserted. The solver has to beat it."""
    problem, orders = state.problem, state.open.values()
    if cause := scope.objection(problem.constraints, problem.vehicles.values(), orders) or scope.too_many(len(orders)):
        raise Stop(cause)
    named = [status.origin.location for status in state.vehicles.values()]
    named += (place for order in orders for place in (order.pickup, order.delivery) if place is not None)
    return Plan.by_insertion(state, pace_in(state, dict.fromkeys(named)))


def check_served(plan: Plan, left: Iterable[Order]) -> None:
    if owed := [order.id for order in left if plan.is_owed(order)]:
        raise Stop(f"no vehicle can serve order {names(owed)}, and it may not be rejected")


def improved(plan: Plan) -> Plan:
    """VROOM searches from nothing, then from parts of the best plan so far, and last from all of it."""
    plan, has_all = _searched(plan)
    if not has_all:  # some orders may have to be late
        plan, _ = _searched(plan, lenient=True)
    draw, orders = Random(0), list(plan.state.open)
    rounds = min(MOST_ROUNDS, len(plan.decided) // NEW_ORDERS_A_ROUND)
    for kept in (*(draw.sample(orders, len(orders) // 2) for _ in range(rounds)), orders):
        with suppress(VroomInputException):  # it cannot start from a plan whose rests it would place otherwise
            plan, _ = _searched(plan, lenient=True, kept={*kept, *plan.state.carrier})
    return plan


def _searched(plan: Plan, *, lenient: bool = False, kept: Collection[str] = ()) -> tuple[Plan, bool]:
    """The better of a plan and VROOM's answer to it, and whether that answer has every task."""
    vehicles = free_vehicles(plan)
    if not (vehicles and (plan.left or any(vehicle.tasks for vehicle in vehicles))):
        return plan, True
    request = Request(plan, vehicles)
    effort = next((level for most, level in EFFORT.items() if len(request.tasks) <= most), 0)
    found = request.solve(effort, lenient=lenient, kept=kept)
    has_all = sum(map(len, found.values())) == len(request.tasks)
    if all(found[vehicle.name] == vehicle.tasks for vehicle in vehicles):
        return plan, has_all
    try:
        other = plan.with_other({vehicle.name: vehicle.route(found[vehicle.name]) for vehicle in vehicles})
    except Stop:  # an accepted order has no place in it
        return plan, has_all
    is_feasible = not any(finding.rule != "no-rejection" for finding in check_action(plan.state, other.action()))
    return other if is_feasible and other.is_better_than(plan) else plan, has_all
