"""The transition function phi (sections 4.3.1 and 4.4.1). No other file changes a state.

    idle --departure--> en route --arrival--> waiting --service start--> serving --service finish--> idle

Each event has one function, which changes a state in place, and `STEPS` at the end lists them. The paper's twelve come
first, then the extensions, then the records of weaker logs. None of them judges: each does what its event says.
`check_event` says whether that is possible.
"""

# Adding tuples copies a long one once, and unpacking it twice.
# ruff: noqa: RUF005

import math
from collections.abc import Callable, Iterable
from typing import Any

from msgspec.structs import replace

from . import events as ev
from .actions import Route, Visit
from .bookkeeping import Group, Pending, Rest, RouteTotals
from .closed_orders import Outcome
from .extensions import OrderUpdate, VehicleDiversion, VehicleUpdate
from .instance import Vehicle
from .log import records
from .log.dispatches import has_known_plan, plan_after_arrival, plan_after_finish, plan_after_step, plan_without
from .log.snapshots import imposes_decision, stated_status, work_since
from .long_lists import LONG, SharedTuple
from .problem import Problem
from .state import EN_ROUTE, IDLE, SERVING, WAITING, OriginVisit, Phase, State, VehicleStatus, passing_visit
from .timing import break_in_trip, last_event_at, place_of, rests_until, route_after_trip, sighting, trip_times
from .values import dimensions, excess, total

#: The phase in which each event of a vehicle is possible.
PHASE_BEFORE: dict[type, Phase] = {
    ev.VehicleDeparture: IDLE,
    ev.VehicleArrival: EN_ROUTE,
    ev.ServiceStart: WAITING,
    ev.OrderDelivery: SERVING,
    ev.OrderPickup: SERVING,
    ev.ServiceFinish: SERVING,
    VehicleDiversion: EN_ROUTE,
}


def transition(state: State, event: records.Event) -> State:
    """The state after an event that is possible in the given state: s_{k+1} = phi(s_k, e)."""
    after = state.copy()
    apply_record(after, event)
    return after


def advance(state: State, event: records.Event) -> None:
    """The transition of a run in place, at the cost of what the event touches."""
    state.t, kind = event.t, type(event)
    STEPS[kind](state, event)
    if kind in state.problem.triggers:
        trigger(state)


def step_for(state: State, kind: type) -> Callable[[State, Any], None]:
    """`advance` for many events of one kind, each at the time that the state already has."""
    return advance if kind in state.problem.triggers else STEPS[kind]


def trigger(state: State, t: float | None = None) -> None:
    """Impose a decision point, now or from another time on."""
    if state.triggered is None:
        state.triggered = state.t if t is None else t
    elif t is not None:
        state.triggered = min(state.triggered, t)


# The twelve events


def order_request(state: State, event: ev.OrderRequest) -> None:
    problem = state.problem
    order = problem.orders.get(event.order)
    if order is not None:
        state.unreleased -= 1
    else:
        assert event.details is not None
        order = event.details
        if not state.open and not state.unreleased:  # no periodic decision was owed while there was no order
            resume_ticks(state)
    state.open[order.id] = state.undecided[order.id] = order
    if order.pickup is None:
        state.service_requests[order.id] = None
    if state.pending is not None:
        state.requested_since[order.id] = order
    if problem.keeps_groups and order.group is not None:
        group = state.groups.get(order.group) or Group(items=(), quantity=problem.group_totals.get(order.group, {}))
        whole = group.quantity if order.id in problem.orders else total([group.quantity, order.quantity])
        state.groups[order.group] = replace(group, items=group.items + (order.id,), quantity=whole)
    if state.parked and any(not state.vehicles[vehicle].next for vehicle in state.parked):
        trigger(state)


def order_cancellation(state: State, event: ev.OrderCancellation) -> None:
    close(state, event.order, "cancelled")
    state.cancelled += (event.order,)


def order_pickup(state: State, event: ev.OrderPickup) -> None:
    order, vehicle = event.order, event.vehicle
    status = state.vehicles[vehicle]
    origin, left = status.origin, status.to_pick_up
    if vehicle in state.dispatched:
        state.dispatched[vehicle] = plan_after_step(state, vehicle, order, pickup=True)
    if left and left[0] == order:
        left = left[1:]
    elif order in left:
        left = _without(left, order)
    else:  # no plan listed it
        origin = replace(origin, pickups=origin.pickups + (order,))
    state.vehicles[vehicle] = replace(
        status, load=status.load + (order,), origin=origin, to_pick_up=left, last_step=event.t
    )
    state.carrier[order], state.picked_up_at[order] = vehicle, event.t
    if state.problem.counts_tasks:
        _count_task(state, vehicle)
    if state.groups and order in state.open:
        name = state.open[order].group
        if name is not None and state.groups[name].loaded_by is None:
            state.groups[name] = replace(
                state.groups[name], loaded_by=vehicle, loaded_at=origin.arrival, capacity=state.capacities[vehicle]
            )


def order_delivery(state: State, event: ev.OrderDelivery) -> None:
    order, vehicle = event.order, event.vehicle
    status = state.vehicles[vehicle]
    origin, left = status.origin, status.to_deliver
    if vehicle in state.dispatched:
        state.dispatched[vehicle] = plan_after_step(state, vehicle, order, pickup=False)
    if left and left[0] == order:
        left = left[1:]
    elif order in left:
        left = _without(left, order)
    else:  # no plan listed it
        origin = replace(origin, deliveries=origin.deliveries + (order,))
    state.vehicles[vehicle] = replace(
        status, load=_without(status.load, order), origin=origin, to_deliver=left, last_step=event.t
    )
    state.carrier.pop(order, None)
    state.picked_up_at.pop(order, None)
    if state.problem.counts_tasks:
        _count_task(state, vehicle)
    close(state, order, "delivered")


def order_postponement_expiration(state: State, event: ev.OrderPostponementExpiration) -> None:
    state.postponed.pop(event.order, None)


def vehicle_departure(state: State, event: ev.VehicleDeparture) -> None:
    vehicle, t = event.vehicle, event.t
    status = state.vehicles[vehicle]
    left = status.origin
    if vehicle in state.rests:
        state.rests[vehicle] = rests_until(state, vehicle, t)
    to = event.to if event.to is not None else status.next[0].location if status.next else left.location
    takes = (
        _longest_trip(state, vehicle, left.location, to, t)
        if state.rounded
        else state.problem.travel_time(vehicle, left.location, to, t)
    )
    eta = None if takes is None else t + takes
    state.vehicles[vehicle] = VehicleStatus(
        load=status.load, origin=replace(left, departure=t), next=status.next, phase=EN_ROUTE, destination=to, eta=eta
    )
    if state.parked:
        state.parked.pop(vehicle, None)
    state.begun[vehicle] = None
    if vehicle in state.problem.route_limited and vehicle not in state.driven:
        state.driven[vehicle] = RouteTotals(since=t)


def vehicle_arrival(state: State, event: ev.VehicleArrival) -> None:
    vehicle, problem = event.vehicle, state.problem
    status = state.vehicles[vehicle]
    place = event.location if event.location is not None else status.destination or status.origin.location
    pickups, deliveries = (status.next[0].pickups, status.next[0].deliveries) if status.next else ((), ())
    if vehicle in state.driven:
        state.driven[vehicle] = route_after_trip(state, vehicle, place, event.t)
    origin = OriginVisit(location=place, pickups=pickups, deliveries=deliveries, arrival=event.t)
    if status.next and status.next[0].stay:
        origin = replace(origin, stay=status.next[0].stay, rest=status.next[0].rest)
    state.vehicles[vehicle] = VehicleStatus(
        load=status.load, origin=origin, next=status.next[1:], phase=WAITING, to_pick_up=pickups, to_deliver=deliveries
    )
    if vehicle in state.dispatched:
        state.dispatched[vehicle] = plan_after_arrival(state, vehicle, place)
    if place in problem.docks:
        state.queues[place] = state.queues.get(place, ()) + (vehicle,)
    if problem.on_depot_arrival and place != status.origin.location and problem.is_depot(place, vehicle):
        trigger(state)


def service_start(state: State, event: ev.ServiceStart) -> None:
    vehicle = event.vehicle
    status = state.vehicles[vehicle]
    at = status.origin
    pickups, deliveries = status.to_pick_up, status.to_deliver
    if state.cancelled:  # service skips them
        pickups = tuple(order for order in pickups if order not in state.cancelled)
        deliveries = tuple(order for order in deliveries if order not in state.cancelled)
    origin = replace(at, service_start=event.t)
    state.vehicles[vehicle] = replace(status, origin=origin, phase=SERVING, to_pick_up=pickups, to_deliver=deliveries)
    if at.location in state.queues and state.queues[at.location][:1] != (vehicle,):
        state.queues[at.location] = (vehicle,) + _without(state.queues[at.location], vehicle)


def service_finish(state: State, event: ev.ServiceFinish) -> None:
    vehicle = event.vehicle
    status = state.vehicles[vehicle]
    at = status.origin
    state.vehicles[vehicle] = VehicleStatus(
        load=status.load, origin=replace(at, service_finish=event.t), next=status.next
    )
    if vehicle in state.dispatched:
        state.dispatched[vehicle] = plan_after_finish(state, vehicle)
    if at.rest:
        _note_rest(state, vehicle, event.t, event.t + at.stay)
    if at.location in state.queues:
        state.queues[at.location] = _without(state.queues[at.location], vehicle)
    if state.problem.on_request_at_depot and state.problem.is_depot(at.location, vehicle):
        state.parked[vehicle] = None


def departure_postponement_expiration(state: State, event: ev.DeparturePostponementExpiration) -> None:
    """It changes nothing, and makes the departure or a decision point due."""


def decision_point(state: State, event: ev.DecisionPoint) -> None:
    """It answers every trigger so far, and ends all postponements."""
    state.pending = Pending(t=event.t, undecided=tuple(state.undecided), cancelled=state.cancelled)
    state.triggered = None
    if state.postponed:
        state.postponed = {}
    if state.next_tick <= event.t + state.tolerance:
        state.next_tick = state.problem.tick_after(event.t + state.tolerance)


def decision_enforcement(state: State, event: ev.DecisionEnforcement) -> None:
    """The transition to the post-decision state."""
    action = event.action
    for order in action.accept:
        state.undecided.pop(order, None)
    for order in action.reject:
        if order in state.open:
            close(state, order, "rejected")
    for order, until in action.postpone.items():
        if order in state.open:
            state.postponed[order] = until
    for vehicle, route in action.routes.items():
        status = state.vehicles.get(vehicle)
        if status is not None:
            status = state.vehicles[vehicle] = rerouted(status, route)
            if status.to_pick_up or status.to_deliver:
                _assign(state, vehicle, [Visit("", status.to_pick_up, status.to_deliver)])
            _assign(state, vehicle, route.next)
    if state.cancelled:  # those cancelled while the decision was made are for the next one
        state.cancelled = state.cancelled[len(state.pending.cancelled) :] if state.pending else ()
    if state.requested_since or state.closed_since:
        state.requested_since, state.closed_since = {}, {}
    if state.outdated:
        state.outdated = {}
    state.pending = None
    state.enforced_at = event.t


def _assign(state: State, vehicle: str, visits: Iterable[Visit]) -> None:
    """An order goes to the vehicle that is to pick it up or, if it is a service request, to do it."""
    assigned, service_requests = state.assigned, state.service_requests
    for visit in visits:
        for order in visit.pickups:
            assigned[order] = vehicle
        if service_requests:
            assigned.update((order, vehicle) for order in visit.deliveries if order in service_requests)


def rerouted(status: VehicleStatus, route: Route) -> VehicleStatus:
    """A vehicle's status under an updated route plan."""
    if route.origin is None or status.phase != WAITING:
        return replace(status, next=route.next)
    pickups, deliveries = route.origin.pickups, route.origin.deliveries
    origin = replace(status.origin, pickups=pickups, deliveries=deliveries)
    return replace(status, origin=origin, next=route.next, to_pick_up=pickups, to_deliver=deliveries)


def close(state: State, order: str, outcome: Outcome) -> None:
    known = state.open.pop(order, None)
    if known is None:
        return
    state.closed[order] = outcome
    state.undecided.pop(order, None)
    if known.pickup is None:
        del state.service_requests[order]
    if outcome == "delivered":  # the others may still stand in a plan, which this leads to
        state.assigned.pop(order, None)
    if state.pending is not None:
        state.closed_since[order] = known


def _longest_trip(state: State, vehicle: str, start: str, end: str, t: float) -> float | None:
    """A rounded departure may have had either of two factors, and the trip is overdue only after the longer time."""
    return max(trip_times(state, vehicle, start, end, t), default=None)


def resume_ticks(state: State) -> None:
    """Periodic decision points are owed again from now on."""
    state.next_tick = max(state.next_tick, state.problem.tick_after(math.nextafter(state.t, -math.inf)))


def _without(items: tuple[str, ...], item: str) -> tuple[str, ...]:
    if items and items[0] == item:
        return items[1:]
    if items and items[-1] == item:
        return items[:-1]
    try:
        index = items.index(item)
    except ValueError:
        return items
    return items[:index] + items[index + 1 :]


# The extensions


def _count_task(state: State, vehicle: str) -> None:
    if state.problem.vehicles[vehicle].max_tasks is not None:
        state.tasks[vehicle] = state.tasks.get(vehicle, 0) + 1


def _note_rest(state: State, vehicle: str, start: float, end: float) -> None:
    """A log may show a rest of the plan as a break too. Breaks that overlap are one."""
    if not state.problem.vehicles[vehicle].breaks:
        return
    rests = state.rests.get(vehicle, ())
    if rests and start < rests[-1].end - state.tolerance + state.rounded:
        start, end, rests = min(start, rests[-1].start), max(end, rests[-1].end), rests[:-1]
    load = total(order.quantity for name in state.vehicles[vehicle].load if (order := state.order(name)))
    state.rests[vehicle] = (*rests, Rest(start, end, load))


def vehicle_diversion(state: State, event: VehicleDiversion) -> None:
    """The trip ends where the vehicle turns, and a new one starts there."""
    vehicle, t, status = event.vehicle, event.t, state.vehicles[event.vehicle]
    if vehicle in state.driven:
        state.driven[vehicle] = route_after_trip(state, vehicle, event.location, t)
    takes = _longest_trip(state, vehicle, event.location, event.to, t)
    state.vehicles[vehicle] = VehicleStatus(
        load=status.load,
        origin=replace(passing_visit(event.location, t), departure=t),
        next=status.next,
        phase=EN_ROUTE,
        destination=event.to,
        eta=None if takes is None else t + takes,
    )


def order_update(state: State, event: OrderUpdate) -> None:
    old = state.open[event.order]
    new = replace(old, **event.changes.stated())
    if old.pickup is None:  # a service request stays one
        new = replace(new, pickup=None)
    for table in (state.open, state.undecided, state.requested_since):
        if new.id in table:
            table[new.id] = new
    if new.group in state.groups and new.quantity != old.quantity:
        group = state.groups[new.group]
        less = {name: -amount for name, amount in dimensions(old.quantity).items()}
        state.groups[new.group] = replace(group, quantity=total([group.quantity, less, new.quantity]))
    if holder := state.carrier.get(new.id) or state.assigned.get(new.id):
        _outdate_plan(state, holder)


def vehicle_update(state: State, event: VehicleUpdate) -> None:
    vehicle = event.vehicle
    if event.details is not None and vehicle not in state.vehicles:
        _join(state, event.details, event.t)
    if event.capacity is not None:
        state.capacities[vehicle] = event.capacity
        _outdate_plan(state, vehicle)
    if event.on_duty:
        if vehicle in state.rests:
            state.rests[vehicle] = rests_until(state, vehicle, event.t)
        if driven := state.driven.get(vehicle):
            state.driven[vehicle] = replace(driven, paused=driven.paused + break_in_trip(state, vehicle, event.t))
        if (since := state.off_duty.pop(vehicle, None)) is not None:
            last = last_event_at(state.vehicles[vehicle])
            state.breaks[vehicle] = (
                *(span for span in state.breaks.get(vehicle, ()) if span[1] > last),
                (since, event.t),
            )
            _note_rest(state, vehicle, since, event.t)
    elif event.on_duty is not None:
        state.off_duty.setdefault(vehicle, event.t)
    if is_elsewhere(state, event) and state.vehicles[vehicle].phase == IDLE:
        _stand_at(state, vehicle, event.location or "", event.t)
        _outdate_plan(state, vehicle)


def observation(state: State, event: records.Observation) -> None:
    """It moves nothing, but a route is no shorter than the way by the places at which it is seen."""
    if (
        state.driven
        and event.vehicle in state.vehicles
        and (seen := sighting(state, event.vehicle, event.location, event.t))
    ):
        state.driven[event.vehicle] = replace(state.driven[event.vehicle], seen=seen)


def _join(state: State, vehicle: Vehicle, t: float) -> None:
    state.problem = state.problem.with_vehicle(vehicle)
    state.joined[vehicle.id], state.capacities[vehicle.id] = vehicle, vehicle.capacity
    state.vehicles[vehicle.id] = VehicleStatus(load=(), origin=passing_visit(vehicle.location, t))
    _stand_at(state, vehicle.id, vehicle.location, t)
    if state.has_dispatches:
        state.dispatched[vehicle.id] = ()


def _stand_at(state: State, vehicle: str, place: str, t: float) -> None:
    state.vehicles[vehicle] = replace(state.vehicles[vehicle], origin=passing_visit(place, t))
    _note_parking(state, vehicle)


def is_elsewhere(state: State, event: VehicleUpdate) -> bool:
    return event.location not in (None, state.vehicles[event.vehicle].origin.location)


def _note_parking(state: State, vehicle: str) -> None:
    status, problem = state.vehicles[vehicle], state.problem
    state.parked.pop(vehicle, None)
    if problem.on_request_at_depot and status.phase == IDLE and problem.is_depot(status.origin.location, vehicle):
        state.parked[vehicle] = None


def _outdate_plan(state: State, vehicle: str) -> None:
    if state.evidence == "full":  # a weaker log has no plans
        state.outdated[vehicle] = None


# The records of weaker logs


def apply_record(state: State, event: records.Event) -> None:
    """`advance` for a log of any evidence."""
    if state.evidence == "orders":  # with no movements, these are all that shows where a vehicle is
        if isinstance(event, ev.Step):
            _go_to_step(state, event)
        elif isinstance(event, records.VehiclePosition | records.Observation) and event.location is not None:
            _go_to_place(state, event.vehicle, event.location, event.t)
    advance(state, event)


def _go_to_step(state: State, event: ev.Step) -> None:
    status, order, pickup = state.vehicles[event.vehicle], state.order(event.order), type(event) is ev.OrderPickup
    origin = status.origin
    place = event.location or (place_of(order, pickup) if order else origin.location)
    if place != origin.location or (origin.pickups and not pickup):  # in one visit, deliveries come first
        origin = passing_visit(place, event.t)
    else:
        origin = replace(origin, service_finish=event.t)
    state.begun[event.vehicle] = None
    state.vehicles[event.vehicle] = replace(status, origin=origin)


def _go_to_place(state: State, vehicle: str, place: str, t: float) -> None:
    status = state.vehicles[vehicle]
    origin = replace(status.origin, service_finish=t)
    if place != origin.location:
        origin, state.begun[vehicle] = passing_visit(place, t), None
    state.vehicles[vehicle] = VehicleStatus(load=status.load, origin=origin)


def order_rejection(state: State, event: records.OrderRejection) -> None:
    close(state, event.order, "rejected")


def order_assignment(state: State, event: records.OrderAssignment) -> None:
    holder = state.assigned.get(event.order, event.vehicle)
    if holder != event.vehicle and holder in state.dispatched and event.order not in state.carrier:
        state.dispatched[holder] = plan_without(state.dispatched[holder], event.order)
    state.assigned[event.order] = event.vehicle


def dispatch(state: State, event: records.Dispatch) -> None:
    """From the first one on, a vehicle that has yet to begin has no work but what it is sent."""
    if not state.has_dispatches:
        state.dispatched = {vehicle: () for vehicle in state.vehicles if has_known_plan(state, vehicle)}
        state.has_dispatches = True
    for vehicle, route in event.routes.items():
        if vehicle in state.vehicles:
            state.dispatched[vehicle] = route.next
            _assign(state, vehicle, route.next)


def statement(state: State, event: records.Event) -> None:
    """It says again what the events say."""


def state_snapshot(state: State, event: records.StateSnapshot) -> None:
    """Follow the log through an execution that it does not show."""
    known = {vehicle: stated for vehicle, stated in event.vehicles.items() if vehicle in state.vehicles}
    statuses = {vehicle: stated_status(state, vehicle, stated) for vehicle, stated in known.items()}
    if event.accepted is not None and state.enforced_at == -math.inf:  # the cause may lie before the log
        trigger(state)
    for vehicle, status in statuses.items():
        if state.triggered is None and imposes_decision(state, vehicle, known[vehicle], status):
            trigger(state)
        if state.groups:
            _note_groups(state, vehicle, known[vehicle], status)
    for order in event.delivered:
        close(state, order, "delivered")
    for order in event.accepted or ():
        state.undecided.pop(order, None)
    state.carrier = {order: vehicle for order, vehicle in state.carrier.items() if vehicle not in event.vehicles}
    for vehicle, status in statuses.items():
        if status.phase != IDLE or status.origin.location != state.vehicles[vehicle].origin.location:
            state.begun[vehicle] = None
        if status.phase == SERVING and event.delivered:  # only these say which service requests are done
            status = replace(status, to_deliver=tuple(order for order in status.to_deliver if order in state.open))
        state.vehicles[vehicle], state.stated_at[vehicle] = status, event.t
        state.carrier.update(dict.fromkeys(status.load, vehicle))
        for visit in (Visit("", status.origin.pickups, status.to_deliver), *status.next):
            _assign(state, vehicle, [replace(visit, pickups=tuple(filter(state.open.__contains__, visit.pickups)))])
        _note_parking(state, vehicle)


def _note_groups(state: State, vehicle: str, stated: records.StatedVehicle, new: VehicleStatus) -> None:
    """Where each group was first loaded, which `no-split` asks of later plans."""
    picked_up = [each.order for each in work_since(state, state.vehicles[vehicle], stated) if each.pickup]
    for name in (*picked_up, *stated.load):
        order = state.open.get(name)
        if order is None or order.group is None or (group := state.groups.get(order.group)) is None:
            continue
        # Which of two vehicles was first is not shown. One that is too small for the group permits the split.
        if group.loaded_by is None or excess(group.quantity, state.problem.vehicles[vehicle].capacity):
            at = new.origin.arrival if name in new.origin.pickups else None
            state.groups[order.group] = replace(group, loaded_by=vehicle, loaded_at=at)


# What no event says: for the clock of a run, and for following a faulty log


def set_time(state: State, t: float) -> None:
    state.t = t


def set_tolerance(state: State, tolerance: float) -> None:
    state.tolerance = tolerance


def set_rounded(state: State, step: float) -> None:
    state.rounded = step


def set_derived(state: State, kinds: tuple[str, ...]) -> None:
    state.derived = kinds


def set_next_tick(state: State, t: float) -> None:
    state.next_tick = t


def set_problem(state: State, problem: Problem) -> None:
    state.problem = problem


def add_idle_vehicle(state: State, vehicle: Vehicle) -> None:
    """One that the problem has had from the start, and that has done nothing yet."""
    origin = passing_visit(vehicle.location, state.problem.start_time)
    state.vehicles[vehicle.id], state.capacities[vehicle.id] = VehicleStatus(load=(), origin=origin), vehicle.capacity
    _note_parking(state, vehicle.id)
    if state.has_dispatches:
        state.dispatched[vehicle.id] = ()


def amend_status(state: State, vehicle: str, **changes: Any) -> None:
    state.vehicles[vehicle] = replace(state.vehicles[vehicle], **changes)


def skip_decision_points(state: State, until: float) -> None:
    """Forget all that has imposed a decision point before a time."""
    state.triggered = None
    state.postponed = {order: end for order, end in state.postponed.items() if end >= until}
    state.next_tick = max(state.next_tick, state.problem.tick_after(until - 2 * state.tolerance))


def share_long_lists(state: State, vehicle: str, vehicles: set[str]) -> None:
    """The same status, with each long list as a `SharedTuple`. `vehicles` collects those that have one."""
    status = state.vehicles[vehicle]
    for items in (status.load, status.next, status.to_pick_up, status.to_deliver, status.origin.deliveries):
        if type(items) is tuple and len(items) > LONG:
            _convert_lists(state, vehicle, SharedTuple.of)
            vehicles.add(vehicle)
            return


def unshare_long_lists(state: State, vehicles: set[str]) -> None:
    """It empties the set."""
    while vehicles:
        _convert_lists(state, vehicles.pop(), tuple)


def _convert_lists(state: State, vehicle: str, convert: Callable[[tuple[Any, ...]], tuple[Any, ...]]) -> None:
    status = state.vehicles[vehicle]
    at = status.origin
    state.vehicles[vehicle] = replace(
        status,
        load=convert(status.load),
        origin=replace(at, pickups=convert(at.pickups), deliveries=convert(at.deliveries)),
        next=convert(status.next),
        to_pick_up=convert(status.to_pick_up),
        to_deliver=convert(status.to_deliver),
    )


STEPS: dict[type, Callable[[State, Any], None]] = {
    ev.OrderRequest: order_request,
    ev.OrderCancellation: order_cancellation,
    ev.OrderPickup: order_pickup,
    ev.OrderDelivery: order_delivery,
    ev.OrderPostponementExpiration: order_postponement_expiration,
    ev.VehicleArrival: vehicle_arrival,
    ev.VehicleDeparture: vehicle_departure,
    ev.ServiceStart: service_start,
    ev.ServiceFinish: service_finish,
    ev.DeparturePostponementExpiration: departure_postponement_expiration,
    ev.DecisionPoint: decision_point,
    ev.DecisionEnforcement: decision_enforcement,
    VehicleDiversion: vehicle_diversion,
    OrderUpdate: order_update,
    VehicleUpdate: vehicle_update,
    records.OrderRejection: order_rejection,
    records.OrderAssignment: order_assignment,
    records.Dispatch: dispatch,
    records.VehiclePosition: statement,
    records.Observation: observation,
    records.Restatement: statement,
    records.StateSnapshot: state_snapshot,
}
