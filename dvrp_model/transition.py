"""The transition function phi (sections 4.3.1 and 4.4.1).

    idle --departure--> en route --arrival--> waiting --service start--> serving --service finish--> idle

Each event has one function below, which changes a state in place; `transition` is the pure form. None of them judges:
they do what the event says, and `recovery` prepares a state for an event that does not fit it.
"""

import math
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from . import events as ev
from .actions import Route
from .instance import Order
from .state import EN_ROUTE, SERVING, WAITING, Group, OriginVisit, Outcome, Pending, State, VehicleStatus
from .values import total


def transition(state: State, event: ev.Event) -> State:
    """s_{k+1} = phi(s_k, e), for an event that is possible in s_k."""
    after = state.copy()
    advance(after, event)
    return after


def advance(state: State, event: ev.Event) -> None:
    """`transition` in place, at the cost of what the event touches."""
    state.t = event.t
    STEPS[type(event)](state, event)
    if type(event) in state.problem.triggers:
        trigger(state)


def trigger(state: State) -> None:
    """Impose a decision point."""
    if state.triggered is None:
        state.triggered = state.t


def order_request(state: State, event: ev.OrderRequest) -> None:
    problem = state.problem
    order = problem.orders.get(event.order)
    if order is not None:
        state.unreleased -= 1
    else:
        assert event.details is not None
        order = event.details
        if not state.open and not state.unreleased:  # no periodic decision was owed while there was no order
            state.next_tick = max(state.next_tick, problem.tick_after(math.nextafter(state.t, -math.inf)))
    state.open[order.id] = state.undecided[order.id] = order
    if state.pending is not None:
        state.requested_since[order.id] = order
    if problem.keeps_groups and order.group is not None:
        group = state.groups.get(order.group) or Group((), problem.group_totals.get(order.group, {}))
        whole = group.quantity if order.id in problem.orders else total([group.quantity, order.quantity])
        state.groups[order.group] = replace(group, items=(*group.items, order.id), quantity=whole)
    if state.parked and any(not state.vehicles[vehicle].next for vehicle in state.parked):
        trigger(state)


def order_cancellation(state: State, event: ev.OrderCancellation) -> None:
    _close(state, event.order, "cancelled")
    state.cancelled += (event.order,)


def order_pickup(state: State, event: ev.OrderPickup) -> None:
    order, vehicle = event.order, event.vehicle
    status = state.vehicles[vehicle]
    origin, left = status.origin, status.to_pick_up
    if left and left[0] == order:
        left = left[1:]
    elif order in left:
        left = _without(left, order)
    else:
        origin = _stop(state, event, origin, "pickup")
        origin = replace(origin, pickups=(*origin.pickups, order))
    state.vehicles[vehicle] = VehicleStatus(
        (*status.load, order), origin, status.next, status.phase, left, status.to_deliver, event.t
    )
    state.carrier[order] = vehicle
    if state.groups and order in state.open:
        name = state.open[order].group
        if name is not None and state.groups[name].loaded_by is None:
            state.groups[name] = replace(state.groups[name], loaded_by=vehicle, loaded_at=origin.arrival)


def order_delivery(state: State, event: ev.OrderDelivery) -> None:
    order, vehicle = event.order, event.vehicle
    status = state.vehicles[vehicle]
    origin, left = status.origin, status.to_deliver
    if left and left[0] == order:
        left = left[1:]
    elif order in left:
        left = _without(left, order)
    else:
        origin = _stop(state, event, origin, "delivery")
        origin = replace(origin, deliveries=(*origin.deliveries, order))
    state.vehicles[vehicle] = VehicleStatus(
        _without(status.load, order), origin, status.next, status.phase, status.to_pick_up, left, event.t
    )
    state.carrier.pop(order, None)
    _close(state, order, "delivered")


def order_postponement_expiration(state: State, event: ev.OrderPostponementExpiration) -> None:
    state.postponed.pop(event.order, None)


def vehicle_departure(state: State, event: ev.VehicleDeparture) -> None:
    vehicle, t = event.vehicle, event.t
    status = state.vehicles[vehicle]
    left = status.origin
    origin = OriginVisit(
        left.location, left.pickups, left.deliveries, left.arrival, left.service_start, left.service_finish, t
    )
    to = event.to if event.to is not None else status.next[0].location if status.next else left.location
    takes = state.problem.travel_time(vehicle, left.location, to, t)
    eta = None if takes is None else t + takes
    state.vehicles[vehicle] = VehicleStatus(status.load, origin, status.next, EN_ROUTE, (), (), None, to, eta)
    if state.parked:
        state.parked.pop(vehicle, None)


def vehicle_arrival(state: State, event: ev.VehicleArrival) -> None:
    vehicle, problem = event.vehicle, state.problem
    status = state.vehicles[vehicle]
    place = event.location if event.location is not None else status.destination or status.origin.location
    pickups, deliveries = (status.next[0].pickups, status.next[0].deliveries) if status.next else ((), ())
    origin = OriginVisit(place, pickups, deliveries, event.t)
    state.vehicles[vehicle] = VehicleStatus(status.load, origin, status.next[1:], WAITING, pickups, deliveries)
    if place in problem.docks:
        state.queues[place] = (*state.queues.get(place, ()), vehicle)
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
    origin = OriginVisit(at.location, at.pickups, at.deliveries, at.arrival, event.t)
    state.vehicles[vehicle] = VehicleStatus(status.load, origin, status.next, SERVING, pickups, deliveries)
    if at.location in state.queues:
        state.queues[at.location] = (vehicle, *_without(state.queues[at.location], vehicle))


def service_finish(state: State, event: ev.ServiceFinish) -> None:
    vehicle = event.vehicle
    status = state.vehicles[vehicle]
    at = status.origin
    origin = OriginVisit(at.location, at.pickups, at.deliveries, at.arrival, at.service_start, event.t)
    state.vehicles[vehicle] = VehicleStatus(status.load, origin, status.next)
    if at.location in state.queues:
        state.queues[at.location] = _without(state.queues[at.location], vehicle)
    if state.problem.on_request_at_depot and state.problem.is_depot(at.location, vehicle):
        state.parked[vehicle] = None


def decision_point(state: State, event: ev.DecisionPoint) -> None:
    """It answers every trigger so far, and ends all postponements."""
    state.pending = Pending(event.t, tuple(state.undecided), state.cancelled)
    state.triggered = None
    if state.postponed:
        state.postponed = {}
    if state.next_tick <= event.t + state.tolerance:
        state.next_tick = state.problem.tick_after(event.t + state.tolerance)


def decision_enforcement(state: State, event: ev.DecisionEnforcement) -> None:
    """The transition to the post-decision state."""
    action, assigned = event.action, state.assigned
    for order in action.accept:
        state.undecided.pop(order, None)
    for order in action.reject:
        if order in state.open:
            _close(state, order, "rejected")
    for order, until in action.postpone.items():
        if order in state.open:
            state.postponed[order] = until
    for vehicle, route in action.routes.items():
        status = state.vehicles.get(vehicle)
        if status is not None:
            status = state.vehicles[vehicle] = rerouted(status, route)
            for order in status.to_pick_up:
                assigned[order] = vehicle
            for visit in route.next:
                for order in visit.pickups:
                    assigned[order] = vehicle
    if state.cancelled:  # those cancelled while the decision was made are for the next one
        state.cancelled = state.cancelled[len(state.pending.cancelled) :] if state.pending else ()
    if state.requested_since or state.closed_since:
        state.requested_since, state.closed_since = {}, {}
    state.pending = None
    state.enforced_at = event.t


def rerouted(status: VehicleStatus, route: Route) -> VehicleStatus:
    """A vehicle's status under an updated route plan."""
    origin, pickups, deliveries = status.origin, status.to_pick_up, status.to_deliver
    if route.origin is not None and status.phase == WAITING:
        pickups, deliveries = route.origin.pickups, route.origin.deliveries
        origin = OriginVisit(origin.location, pickups, deliveries, origin.arrival)
    return VehicleStatus(
        status.load, origin, route.next, status.phase, pickups, deliveries, status.last_step, status.destination,
        status.eta,
    )  # fmt: skip


def order_rejection(state: State, event: ev.OrderRejection) -> None:
    _close(state, event.order, "rejected")


def order_assignment(state: State, event: ev.OrderAssignment) -> None:
    state.assigned[event.order] = event.vehicle


def vehicle_position(state: State, event: ev.VehiclePosition) -> None:
    status = state.vehicles[event.vehicle]
    origin = replace(status.origin, service_finish=event.t)
    if event.location != origin.location:
        origin = OriginVisit(event.location, (), (), event.t, event.t, event.t)
    state.vehicles[event.vehicle] = VehicleStatus(status.load, origin)


def vehicle_update(state: State, event: ev.VehicleUpdate) -> None:
    if event.capacity is not None:
        state.capacities[event.vehicle] = event.capacity
    if event.on_duty:
        state.off_duty.pop(event.vehicle, None)
    elif event.on_duty is not None:
        state.off_duty[event.vehicle] = event.t


def state_snapshot(state: State, event: ev.StateSnapshot) -> None:
    """Take the log's word for an execution that it does not show."""
    for order in event.delivered:
        _close(state, order, "delivered")
    for order in event.accepted or ():
        state.undecided.pop(order, None)
    state.carrier = {order: vehicle for order, vehicle in state.carrier.items() if vehicle not in event.vehicles}
    for vehicle, stated in event.vehicles.items():
        if vehicle in state.vehicles:
            state.vehicles[vehicle] = _as_stated(state, stated)
            state.carrier.update(dict.fromkeys(stated.load, vehicle))
            for visit in (stated.origin, *stated.next):
                state.assigned.update((order, vehicle) for order in visit.pickups if order in state.open)


def _as_stated(state: State, stated: ev.StatedVehicle) -> VehicleStatus:
    at = stated.origin
    times = stated.arrival, stated.service_start, stated.service_finish, stated.departure
    status = VehicleStatus(stated.load, OriginVisit(at.location, at.pickups, at.deliveries, *times), stated.next)
    if stated.departure is not None:
        return replace(status, phase=EN_ROUTE, destination=stated.next[0].location if stated.next else None)
    if stated.service_finish is not None:
        return status
    if stated.service_start is None:
        return replace(status, phase=WAITING, to_pick_up=at.pickups, to_deliver=at.deliveries)
    pickups = tuple(order for order in at.pickups if order not in stated.load and order in state.open)
    deliveries = tuple(order for order in at.deliveries if order in state.open)
    return replace(status, phase=SERVING, to_pick_up=pickups, to_deliver=deliveries)


def _no_change(state: State, event: ev.Event) -> None:
    pass


def _close(state: State, order: str, outcome: Outcome) -> None:
    known: Order | None = state.open.pop(order, None)
    if known is None:
        return
    state.closed[order] = outcome
    state.undecided.pop(order, None)
    if outcome == "delivered":  # the others may still stand in a plan, which this leads to
        state.assigned.pop(order, None)
    if state.pending is not None:
        state.closed_since[order] = known


def _stop(state: State, event: ev.Step, origin: OriginVisit, end: str) -> OriginVisit:
    """On order evidence, pickups and deliveries are all that shows where a vehicle is."""
    if state.evidence != "orders":
        return origin
    place = event.location or getattr(state.order(event.order), end, origin.location)
    if place != origin.location:
        return OriginVisit(place, (), (), event.t, event.t, event.t)
    # Only the orders that were on board or still are can share a visit, which bounds the lists.
    load = state.vehicles[event.vehicle].load
    deliveries = () if any(order not in load for order in origin.pickups) else origin.deliveries
    pickups = tuple(order for order in origin.pickups if order in load)
    return OriginVisit(place, pickups, deliveries, origin.arrival, origin.service_start, event.t)


def _without(items: tuple[str, ...], item: str) -> tuple[str, ...]:
    if item not in items:
        return items
    index = items.index(item)
    return items[:index] + items[index + 1 :]


STEPS: dict[type[ev.Event], Callable[[State, Any], None]] = {
    ev.OrderRequest: order_request,
    ev.OrderCancellation: order_cancellation,
    ev.OrderPickup: order_pickup,
    ev.OrderDelivery: order_delivery,
    ev.OrderPostponementExpiration: order_postponement_expiration,
    ev.VehicleArrival: vehicle_arrival,
    ev.VehicleDeparture: vehicle_departure,
    ev.ServiceStart: service_start,
    ev.ServiceFinish: service_finish,
    ev.DeparturePostponementExpiration: _no_change,
    ev.DecisionPoint: decision_point,
    ev.DecisionEnforcement: decision_enforcement,
    ev.OrderRejection: order_rejection,
    ev.OrderAssignment: order_assignment,
    ev.VehiclePosition: vehicle_position,
    ev.VehicleUpdate: vehicle_update,
    ev.Observation: _no_change,
    ev.Restatement: _no_change,
    ev.StateSnapshot: state_snapshot,
}
