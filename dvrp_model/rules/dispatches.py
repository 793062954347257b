"""The clauses for logs with `dispatch` records. The rules on plans judge these as they judge an action."""

from collections.abc import Iterator, Sequence

from .. import events as ev
from ..actions import Visit
from ..finding import Finding
from ..log.dispatches import first_with_work, has_known_plan, starts_here, still_to_do, up_to_its_work
from ..log.lenient import may_have_finished
from ..log.records import Dispatch
from ..state import EN_ROUTE, IDLE, State
from ..values import names
from . import facts
from .decisions import en_route_diversion, keeps_its_destination
from .execution import plan_adherence, travel_time, without_a_way
from .optional import changed_destination, changed_tour, destination_locked, on_tour, route_locked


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


@travel_time.clause(facts.none)
def has_ways(state: State, event: Dispatch) -> Iterator[Finding]:
    """The way to the first visit is the other system's to choose."""
    for vehicle, route in event.routes.items():
        if vehicle in state.vehicles:
            yield from without_a_way(state, vehicle, [visit.location for visit in route.next])


# Where a vehicle is bound


def _shown_plans(state: State, event: Dispatch) -> dict[str, tuple[Visit, ...]]:
    """The new plans of the vehicles of which the log shows where they were bound."""
    if "vehicle_departure" in state.derived:
        return {}
    shown = {vehicle for vehicle in event.routes if vehicle in state.vehicles and has_known_plan(state, vehicle)}
    return {vehicle: route.next for vehicle, route in event.routes.items() if vehicle in shown}


def _named_vehicles(state: State, event: Dispatch) -> int | facts.Unjudged:
    if "vehicle_departure" in state.derived:
        return facts.Unjudged("the departures were chosen to fit the log, and do not show where a vehicle is bound")
    for vehicle in event.routes:
        if not has_known_plan(state, vehicle):
            return facts.Unjudged(f"vehicle {vehicle} sets out before a dispatch shows its plan")
    return len(event.routes)


@en_route_diversion.clause(_named_vehicles)
def leaves_it_its_destination(state: State, event: Dispatch) -> Iterator[Finding]:
    """Only a trip to a visit of its plan binds a vehicle. Any other, it ends before it takes up the new plan."""
    for vehicle in _shown_plans(state, event):
        status, same_place = state.vehicles[vehicle], state.problem.same_place
        may_be_next = up_to_its_work(state, vehicle) if status.phase == EN_ROUTE else ()
        if any(same_place(visit.location, status.destination) for visit in may_be_next):
            yield from keeps_its_destination(state, vehicle, event.routes[vehicle])


@route_locked.clause(_named_vehicles)
def leaves_it_its_tour(state: State, event: Dispatch) -> Iterator[Finding]:
    for vehicle, plan in _shown_plans(state, event).items():
        if on_tour(state, vehicle, state.vehicles[vehicle]):
            old = [still_to_do(state, vehicle, visit) for visit in state.dispatched.get(vehicle, ())]
            yield from changed_tour(state, vehicle, _from_here(state, vehicle, old), _from_here(state, vehicle, plan))


def _from_here(state: State, vehicle: str, plan: Sequence[Visit]) -> list[Visit]:
    """A plan after an origin visit without work, so that it makes no difference whether it lists one that is done."""
    while starts_here(state, vehicle, plan) and not (plan[0].pickups or plan[0].deliveries):
        plan = plan[1:]
    return [Visit(state.vehicles[vehicle].origin.location), *plan]


def _changed_next_places(state: State, event: Dispatch) -> Iterator[tuple[str, str, str | None]]:
    """Each vehicle at a visit that is to go elsewhere next, with the old place and the new one."""
    for vehicle, plan in _shown_plans(state, event).items():
        old, new = _next_place(state, vehicle, state.dispatched.get(vehicle, ())), _next_place(state, vehicle, plan)
        # A first visit at the vehicle's own place may be meant as the next one.
        is_kept = old == new or (bool(plan) and plan[0].location == old)
        if old is not None and not is_kept and state.vehicles[vehicle].phase not in (EN_ROUTE, IDLE):
            yield vehicle, old, new


def _next_place(state: State, vehicle: str, plan: Sequence[Visit]) -> str | None:
    ahead = plan[1:] if starts_here(state, vehicle, plan) else plan
    return ahead[0].location if ahead else None


def _may_be_free(state: State, vehicle: str) -> bool:
    """Whether a visit without work left may be over, by a service finish that the log leaves out or has derived."""
    has_work = starts_here(state, vehicle, state.dispatched[vehicle]) and first_with_work(state, vehicle)[0] == 0
    return not has_work and ("service_finish" in state.derived or may_have_finished(state, vehicle))


def _vehicles_at_visits(state: State, event: Dispatch) -> int | facts.Unjudged:
    for vehicle, _, _ in _changed_next_places(state, event):
        if _may_be_free(state, vehicle):
            return facts.Unjudged(f"the log does not show whether the visit of vehicle {vehicle} is over")
    return _named_vehicles(state, event)


@destination_locked.clause(_vehicles_at_visits)
def leaves_it_its_next_place(state: State, event: Dispatch) -> Iterator[Finding]:
    for vehicle, old, new in _changed_next_places(state, event):
        if not _may_be_free(state, vehicle):
            yield changed_destination(vehicle, old, new)
