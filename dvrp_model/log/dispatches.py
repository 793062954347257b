"""The plans that `dispatch` records put into a log whose execution is another system's.

Such a log's movements need not follow the plan, so the plan is no part of a vehicle's status. It stands in the state's
`dispatched`, and `with_plan` gives the status that a full run would have with it.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from ..actions import Visit
from ..state import EN_ROUTE, IDLE, State, VehicleStatus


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


def plan_after_step(state: State, vehicle: str, order: str, *, pickup: bool) -> tuple[Visit, ...]:
    """For the state before the step. One that is in its turn ends the visits before it, and its own if that is done."""
    plan, (index, left) = state.dispatched[vehicle], first_with_work(state, vehicle)
    if left is None or order not in (left.pickups if pickup else left.deliveries):
        return plan
    is_last = len(left.pickups) + len(left.deliveries) == 1
    return plan[index + 1 :] if is_last else plan[index:]


def plan_after_arrival(state: State, vehicle: str, place: str) -> tuple[Visit, ...]:
    """A visit without work is over once the vehicle has been there."""
    plan = state.dispatched[vehicle]
    for index in range(first_with_work(state, vehicle)[0]):
        if state.problem.same_place(plan[index].location, place):
            return plan[index + 1 :]
    return plan


def with_plan(state: State, vehicle: str, plan: Sequence[Visit]) -> VehicleStatus:
    """A vehicle's status with this plan. The first visit is the origin visit if the vehicle may be at it already."""
    status = state.vehicles[vehicle]
    if not plan or not _may_be_under_way(state, status, plan[0]):
        return replace(status, next=tuple(plan))
    first = plan[0]
    origin = replace(status.origin, stay=first.stay, rest=first.rest)
    return replace(status, origin=origin, to_pick_up=first.pickups, to_deliver=first.deliveries, next=tuple(plan[1:]))


def _may_be_under_way(state: State, status: VehicleStatus, visit: Visit) -> bool:
    origin = status.origin
    if state.evidence == "orders":
        is_at_a_visit = bool(origin.pickups or origin.deliveries)
    else:
        is_at_a_visit = status.phase not in (IDLE, EN_ROUTE)
    comes_later = visit.earliest_start is not None and visit.earliest_start > state.t + state.tolerance
    needs_a_new_service = bool(visit.deliveries and origin.pickups)
    is_here = state.problem.same_place(visit.location, origin.location)
    return is_at_a_visit and is_here and not comes_later and not needs_a_new_service


def planned_status(state: State, vehicle: str) -> VehicleStatus:
    """A vehicle's status with the plan that it has, by an action or by a dispatch."""
    if vehicle not in state.dispatched:
        return state.vehicles[vehicle]
    return with_plan(state, vehicle, [still_to_do(state, vehicle, visit) for visit in state.dispatched[vehicle]])


def has_known_plan(state: State, vehicle: str) -> bool:
    """A vehicle that was under way before a log's first dispatch has a plan that the log does not show."""
    return state.evidence == "full" or vehicle in state.dispatched
