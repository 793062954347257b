"""The plans that `dispatch` records put into a log whose execution is another system's.

Such a log's movements need not follow the plan, so the plan is no part of a vehicle's status. It stands in the state's
`dispatched`, and `with_plan` gives the status that a full run would have with it.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from ..actions import Visit
from ..state import EN_ROUTE, IDLE, State, VehicleStatus


def has_known_plan(state: State, vehicle: str) -> bool:
    """At a dispatch. At the first one, a vehicle that has yet to begin has an empty plan."""
    return vehicle in state.dispatched or vehicle not in state.begun


def still_to_do(state: State, vehicle: str, visit: Visit) -> Visit:
    """A visit of a vehicle's plan without what is done, what is closed, and what another vehicle has taken."""
    pickups = tuple(order for order in visit.pickups if order in state.open and order not in state.carrier)
    deliveries = tuple(
        order for order in visit.deliveries if order in state.open and state.carrier.get(order, vehicle) == vehicle
    )
    return replace(visit, pickups=pickups, deliveries=deliveries)


def first_with_work(state: State, vehicle: str) -> tuple[int, Visit | None]:
    """The index of the first visit that has work left in a vehicle's plan, and that work."""
    plan = state.dispatched[vehicle]
    for index, visit in enumerate(plan):
        left = still_to_do(state, vehicle, visit)
        if left.pickups or left.deliveries:
            return index, left
    return len(plan), None


def up_to_its_work(state: State, vehicle: str) -> tuple[Visit, ...]:
    """The visits that a vehicle may make next, since it need not make those without work."""
    return state.dispatched[vehicle][: first_with_work(state, vehicle)[0] + 1]


def plan_after_step(state: State, vehicle: str, order: str, *, pickup: bool) -> tuple[Visit, ...]:
    """For the state before the step. One that is in its turn ends the visits before it."""
    plan, (index, left) = state.dispatched[vehicle], first_with_work(state, vehicle)
    if left is None or order not in (left.pickups if pickup else left.deliveries):
        return plan
    # Order evidence has no service finish, so there the last step ends its own visit too.
    is_over = state.evidence == "orders" and len(left.pickups) + len(left.deliveries) == 1
    return plan[index + 1 :] if is_over else plan[index:]


def plan_after_arrival(state: State, vehicle: str, place: str) -> tuple[Visit, ...]:
    """It has skipped the visits without work before the one at which it arrives."""
    plan = state.dispatched[vehicle]
    for index, visit in enumerate(up_to_its_work(state, vehicle)):
        if state.problem.same_place(visit.location, place):
            return plan[index:]
    return plan


def plan_after_finish(state: State, vehicle: str) -> tuple[Visit, ...]:
    plan = state.dispatched[vehicle]
    return plan[1:] if starts_here(state, vehicle, plan) and first_with_work(state, vehicle)[0] > 0 else plan


def plan_without(plan: Sequence[Visit], order: str) -> tuple[Visit, ...]:
    def others(orders: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(each for each in orders if each != order)

    return tuple(replace(visit, pickups=others(visit.pickups), deliveries=others(visit.deliveries)) for visit in plan)


def starts_here(state: State, vehicle: str, plan: Sequence[Visit]) -> bool:
    """Whether the first visit is at the place where the vehicle is, or which it has left."""
    return bool(plan) and state.problem.same_place(plan[0].location, state.vehicles[vehicle].origin.location)


def with_plan(state: State, vehicle: str, plan: Sequence[Visit]) -> VehicleStatus:
    """A vehicle's status with this plan. The first visit is the origin visit if the vehicle may be at it already."""
    status = state.vehicles[vehicle]
    if not starts_here(state, vehicle, plan) or not _may_be_under_way(state, status, plan[0]):
        return replace(status, next=tuple(plan))
    first = plan[0]
    origin = replace(status.origin, stay=first.stay, rest=first.rest)
    return replace(status, origin=origin, to_pick_up=first.pickups, to_deliver=first.deliveries, next=tuple(plan[1:]))


def _may_be_under_way(state: State, status: VehicleStatus, visit: Visit) -> bool:
    origin = status.origin
    may_linger = "service_finish" in state.derived  # so it can still be under service, though the log has it idle
    if state.evidence == "orders" or (may_linger and status.phase == IDLE):
        is_at_a_visit = bool(origin.pickups or origin.deliveries)
    else:
        is_at_a_visit = status.phase not in (IDLE, EN_ROUTE)
    comes_later = visit.earliest_start is not None and visit.earliest_start > state.t + state.tolerance
    needs_a_new_service = bool(visit.deliveries and origin.pickups)
    return is_at_a_visit and not comes_later and not needs_a_new_service


def planned_status(state: State, vehicle: str) -> VehicleStatus:
    """A vehicle's status with the plan that it has, by an action or by a dispatch."""
    if vehicle not in state.dispatched:
        return state.vehicles[vehicle]
    return with_plan(state, vehicle, [still_to_do(state, vehicle, visit) for visit in state.dispatched[vehicle]])
