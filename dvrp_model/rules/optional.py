"""Rules of particular problems, which an instance switches on in `constraints`."""

from collections.abc import Iterator, Sequence

from .. import events as ev
from ..actions import Visit
from ..extensions import VehicleDiversion
from ..finding import Finding
from ..log.dispatches import planned_status
from ..log.records import OrderRejection
from ..plans import Plans, belongs_together, work_left
from ..state import EN_ROUTE, IDLE, State, VehicleStatus
from ..timing import closes
from ..values import names, num
from . import facts
from .catalogue import rule
from .facts import service_shown

ICAPS = "section 5.2.1 (ICAPS 2021)"


@rule(
    "planned-delivery",
    "every loaded or planned order has its delivery in the plan",
    ICAPS,
    "full",
    optional=True,
    facts=facts.orders_taken_on,
)
def planned_delivery(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle in plans.visits:
        left: dict[str, int | None] = dict.fromkeys(state.vehicles[vehicle].load)
        for _, index, _, order, pickup in plans.steps[vehicle]:
            if pickup:
                left[order] = index
            else:
                left.pop(order, None)
        for order, visit in left.items():
            if order in state.open:
                has = "carries" if visit is None else "is to pick up"
                message = f"vehicle {vehicle} {has} order {order}, but its plan does not deliver it"
                yield planned_delivery.broken(message, vehicle, order, visit)


@rule(
    "no-split",
    "the items of one `group` are picked up at one visit of one vehicle, unless the group exceeds its capacity",
    ICAPS,
    "orders",
    optional=True,
    facts=facts.pickups_of_groups,
)
def no_split(state: State, plans: Plans) -> Iterator[Finding]:
    first: dict[str, tuple[str, int]] = {}
    for vehicle, index, _, name, pickup in plans.all_steps:
        order = state.open.get(name)
        if not pickup or order is None or order.group not in state.groups:
            continue
        if order.group not in first:
            first[order.group] = _picked_up_elsewhere(state, plans, order.group) or (vehicle, index)
        other = first[order.group][0]
        quantity = state.groups[order.group].quantity
        if first[order.group] != (vehicle, index) and belongs_together(state, order.group, vehicle, other):
            rest = "at another visit" if other == vehicle else f"by vehicle {other}"
            message = (
                f"{plans.says(vehicle, name, True)}, and the rest of group {order.group} is picked up {rest}, "
                f"though all {' + '.join(map(num, quantity.values()))} of it fit one vehicle"
            )
            yield no_split.broken(message, vehicle, name, index)


def _picked_up_elsewhere(state: State, plans: Plans, name: str) -> tuple[str, int] | None:
    """The vehicle and visit of a group's pickup that is not in `plans`. Visit -1 is one in the past."""
    group = state.groups[name]
    if group.loaded_by is not None:
        origin = state.vehicles[group.loaded_by].origin
        # Trips of no length can bring several visits at one time.
        has_loaded = any(item in state.carrier and item in group.items for item in origin.pickups)
        return group.loaded_by, 0 if origin.arrival == group.loaded_at and has_loaded else -1
    for item in () if plans.done else group.items:
        holder = state.assigned.get(item)
        if holder is None or holder in plans.visits:
            continue
        if item in state.open and planned_status(state, holder).plans_pickup(item):
            return holder, -1
    return None


@rule("no-rejection", "no order is rejected", "sections 5.2.1 and 5.2.3", "orders", optional=True)
def no_rejection(state: State, event: OrderRejection | ev.DecisionEnforcement) -> Iterator[Finding]:
    for order in [event.order] if isinstance(event, OrderRejection) else event.action.reject:
        yield no_rejection.broken(f"order {order} is rejected, but every order must be served", order=order)


@rule(
    "route-locked",
    "a tour is fixed from leaving the depot until the return",
    "section 5.2.2 (same-day delivery)",
    "full",
    optional=True,
    facts=facts.plan,
)
def route_locked(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle, visits in plans.visits.items():
        status = state.vehicles[vehicle]
        if on_tour(state, vehicle, status):
            yield from changed_tour(state, vehicle, work_left(status, state.cancelled), visits)


def changed_tour(state: State, vehicle: str, before: Sequence[Visit], after: Sequence[Visit]) -> Iterator[Finding]:
    old, new = _tour(state, vehicle, before), _tour(state, vehicle, after)
    # A tour that was planned without its return may be given one.
    if new != old and (new[:-1] != old or new[-1][1] is not None):
        index = next((i for i, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new)))
        message = f"vehicle {vehicle} has left the depot, but the action changes its tour from visit {index} on"
        yield route_locked.broken(message, vehicle, visit=index)


def on_tour(state: State, vehicle: str, status: VehicleStatus) -> bool:
    places = [status.origin.location, *([status.destination] if status.destination else [])]
    return not all(state.problem.is_depot(place, vehicle) for place in places)


def _tour(state: State, vehicle: str, visits: Sequence[Visit]) -> list[tuple[str, tuple[object, ...] | None]]:
    """The visits up to the return, whose own work belongs to the next tour."""
    tour: list[tuple[str, tuple[object, ...] | None]] = []
    for index, visit in enumerate(visits):
        if index and state.problem.is_depot(visit.location, vehicle):
            return [*tour, (visit.location, None)]
        lists = ([o for o in listed if o not in state.cancelled] for listed in (visit.pickups, visit.deliveries))
        tour.append((visit.location, tuple(lists)))
    return tour


@rule(
    "assignment-final",
    "an order never moves to another vehicle",
    "section 5.2.3 (meal delivery)",
    "full",
    optional=True,
    facts=facts.taken_on,
)
def assignment_final(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle, index, _, order, pickup in plans.all_steps:
        if (pickup or order in state.service_requests) and state.assigned.get(order, vehicle) != vehicle:
            message = f"{plans.says(vehicle, order, pickup)}, which was assigned to vehicle {state.assigned[order]}"
            yield assignment_final.broken(message, vehicle, order, index)


@rule(
    "latest-service",
    "service starts no later than `latest_pickup` and `latest_delivery`",
    "section 3.1 (hard windows)",
    "orders",
    optional=True,
    facts=facts.latest_times,
)
def latest_service(state: State, event: ev.ServiceStart | ev.Step) -> Iterator[Finding]:
    start, work = service_shown(state, event)
    for name, pickup in work:
        latest = closes(order, pickup) if (order := state.open.get(name)) else None
        if latest is not None and start > latest + state.tolerance:
            message = (
                f"vehicle {event.vehicle} starts the {'pickup' if pickup else 'delivery'} service of order {name} "
                f"at {state.problem.moment(start)}, {state.problem.duration(start - latest)} after its latest "
                f"time {state.problem.moment(latest)}"
            )
            yield latest_service.broken(message, event.vehicle, name)


@rule(
    "shift",
    "vehicles work on duty, within `available_from` and `available_until`, and pick up by `pickups_until`",
    "section 3.1 (shifts, depot deadlines)",
    "orders",
    optional=True,
    facts=facts.with_a_shift,
)
def shift(state: State, event: ev.VehicleEvent | VehicleDiversion) -> Iterator[Finding]:
    vehicle = state.problem.vehicles[event.vehicle]
    start, end, last = vehicle.available_from, vehicle.available_until, vehicle.pickups_until
    if start is not None and event.t < start - state.tolerance:
        limit = f"before its shift starts at {state.problem.moment(start)}"
    elif end is not None and event.t > end + state.tolerance:
        limit = f"after its shift ends at {state.problem.moment(end)}"
    elif last is not None and event.t > last + state.tolerance and isinstance(event, ev.OrderPickup):
        limit = f"after its last time for pickups, {state.problem.moment(last)}"
    elif event.vehicle in state.off_duty and event.t > state.off_duty[event.vehicle] + state.tolerance:
        limit = f"while it is off duty, since {state.problem.moment(state.off_duty[event.vehicle])}"
    else:
        return
    yield shift.broken(
        f"{event.event} of vehicle {vehicle.id} at {state.problem.moment(event.t)} is {limit}", vehicle.id
    )


@rule(
    "destination-locked",
    "a vehicle that waits or is served keeps the location of its next visit, as a moving one does",
    ICAPS,
    "full",
    optional=True,
    facts=facts.plan,
)
def destination_locked(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle, visits in plans.visits.items():
        status = state.vehicles[vehicle]
        new = visits[1].location if len(visits) > 1 else None
        if status.phase not in (EN_ROUTE, IDLE) and status.next and new != status.next[0].location:
            yield changed_destination(vehicle, status.next[0].location, new)


def changed_destination(vehicle: str, old: str, new: str | None) -> Finding:
    change = "is withdrawn" if new is None else f"is changed to {new}"
    return destination_locked.broken(f"the locked destination {old} of vehicle {vehicle} {change}", vehicle, visit=1)


@rule(
    "one-bundle",
    "a vehicle delivers all that it took at one visit before it picks up at another",
    "not in the paper (meal-delivery benchmark)",
    "execution",
    optional=True,
    facts=facts.pickups,
)
def one_bundle(state: State, plans: Plans) -> Iterator[Finding]:
    for vehicle in plans.visits:
        status = state.vehicles[vehicle]
        taken_at = {order: 0 if order in status.origin.pickups else -1 for order in status.load}
        for _, index, _, order, pickup in plans.steps[vehicle]:
            if not pickup:
                taken_at.pop(order, None)
                continue
            if earlier := [each for each, visit in taken_at.items() if visit != index]:
                message = f"{plans.says(vehicle, order, True)} while it still carries {names(earlier)}"
                yield one_bundle.broken(message, vehicle, order, index)
                break
            taken_at[order] = index
