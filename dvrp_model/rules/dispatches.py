"""The clauses for logs with `dispatch` records. The rules on plans judge these as they judge an action."""

from collections.abc import Iterator

from .. import events as ev
from ..finding import Finding
from ..log.dispatches import first_with_work
from ..log.records import Dispatch
from ..state import EN_ROUTE, State
from ..values import names
from . import facts
from .decisions import en_route_diversion, keeps_its_destination
from .execution import plan_adherence, travel_time, without_a_way


@plan_adherence.clause(lambda state, event: int(event.vehicle in state.dispatched))
def follows_its_dispatch(state: State, event: ev.Step) -> Iterator[Finding]:
    """Each step belongs to the first visit that has work left, in any order within that visit."""
    if event.vehicle not in state.dispatched or event.order not in state.open:  # the second is `assigned-open`
        return
    pickup, visit = isinstance(event, ev.OrderPickup), first_with_work(state, event.vehicle)[1]
    if visit is None:
        planned = "its plan has no work left"
    elif event.order not in (visit.pickups if pickup else visit.deliveries):
        work = (("deliver", visit.deliveries), ("pick up", visit.pickups))
        to_do = " and ".join(f"{verb} {names(orders)}" for verb, orders in work if orders)
        planned = f"its plan is to {to_do} at {visit.location} next"
    else:
        return
    does = f"vehicle {event.vehicle} {'picks up' if pickup else 'delivers'} order {event.order}"
    yield plan_adherence.broken_by(event, f"{does}, but {planned}")


@en_route_diversion.clause(lambda state, event: len(event.routes))
def leaves_it_its_destination(state: State, event: Dispatch) -> Iterator[Finding]:
    """Only a trip to a visit of its plan binds a vehicle. Any other, it ends before it takes up the new plan."""
    for vehicle, route in event.routes.items():
        if _is_bound_for_its_plan(state, vehicle):
            yield from keeps_its_destination(state, vehicle, route)


def _is_bound_for_its_plan(state: State, vehicle: str) -> bool:
    if vehicle not in state.dispatched or state.vehicles[vehicle].phase != EN_ROUTE:
        return False
    may_be_next = state.dispatched[vehicle][: first_with_work(state, vehicle)[0] + 1]
    return any(state.problem.same_place(visit.location, state.vehicles[vehicle].destination) for visit in may_be_next)


@travel_time.clause(facts.none)
def has_ways(state: State, event: Dispatch) -> Iterator[Finding]:
    """The way to the first visit is the other system's to choose."""
    for vehicle, route in event.routes.items():
        if vehicle in state.vehicles:
            yield from without_a_way(state, vehicle, [visit.location for visit in route.next])
