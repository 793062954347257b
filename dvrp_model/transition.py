"""The transition function phi of the twelve events (sections 4.3.1 and 4.4.1).

    idle --departure--> en route --arrival--> waiting --service start--> serving --service finish--> idle

Each event has one function below, which changes a state in place, and `STEPS` at the end lists them. None of them
judges: each does what its event says.
"""

# Adding tuples copies a long one once, and unpacking it twice.
# ruff: noqa: RUF005

import math
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from . import events as ev
from .actions import Route
from .bookkeeping import Driven, Group, Pending
from .closed_orders import Outcome
from .state import EN_ROUTE, IDLE, SERVING, WAITING, OriginVisit, Phase, State, VehicleStatus
from .values import total

#: The phase in which each event of a vehicle is possible.
PHASE_BEFORE: dict[type, Phase] = {
    ev.VehicleDeparture: IDLE,
    ev.VehicleArrival: EN_ROUTE,
    ev.ServiceStart: WAITING,
    ev.OrderDelivery: SERVING,
    ev.OrderPickup: SERVING,
    ev.ServiceFinish: SERVING,
}


def advance(state: State, event: ev.ModelEvent) -> None:
    """s_{k+1} = phi(s_k, e), in place, at the cost of what the event touches."""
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
    close(state, order, "delivered")


def order_postponement_expiration(state: State, event: ev.OrderPostponementExpiration) -> None:
    state.postponed.pop(event.order, None)


def vehicle_departure(state: State, event: ev.VehicleDeparture) -> None:
    vehicle, t = event.vehicle, event.t
    status = state.vehicles[vehicle]
    left = status.origin
    to = event.to if event.to is not None else status.next[0].location if status.next else left.location
    takes = state.problem.travel_time(vehicle, left.location, to, t)
    eta = None if takes is None else t + takes
    state.vehicles[vehicle] = VehicleStatus(
        load=status.load, origin=replace(left, departure=t), next=status.next, phase=EN_ROUTE, destination=to, eta=eta
    )
    if state.parked:
        state.parked.pop(vehicle, None)
    state.begun[vehicle] = None
    if vehicle in state.problem.metered and vehicle not in state.driven:
        state.driven[vehicle] = Driven(since=t)


def vehicle_arrival(state: State, event: ev.VehicleArrival) -> None:
    vehicle, problem = event.vehicle, state.problem
    status = state.vehicles[vehicle]
    place = event.location if event.location is not None else status.destination or status.origin.location
    pickups, deliveries = (status.next[0].pickups, status.next[0].deliveries) if status.next else ((), ())
    origin = OriginVisit(location=place, pickups=pickups, deliveries=deliveries, arrival=event.t)
    state.vehicles[vehicle] = VehicleStatus(
        load=status.load, origin=origin, next=status.next[1:], phase=WAITING, to_pick_up=pickups, to_deliver=deliveries
    )
    if vehicle in state.driven:
        state.driven[vehicle] = driven_after(state, vehicle, status, place, event.t)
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
    action, assigned = event.action, state.assigned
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
            for order in status.to_pick_up:
                assigned[order] = vehicle
            for visit in route.next:
                for order in visit.pickups:
                    assigned[order] = vehicle
    if state.cancelled:  # those cancelled while the decision was made are for the next one
        state.cancelled = state.cancelled[len(state.pending.cancelled) :] if state.pending else ()
    if state.requested_since or state.closed_since:
        state.requested_since, state.closed_since = {}, {}
    if state.outdated:
        state.outdated = {}
    state.pending = None
    state.enforced_at = event.t


def rerouted(status: VehicleStatus, route: Route) -> VehicleStatus:
    """A vehicle's status under an updated route plan."""
    if route.origin is None or status.phase != WAITING:
        return replace(status, next=route.next)
    pickups, deliveries = route.origin.pickups, route.origin.deliveries
    origin = replace(status.origin, pickups=pickups, deliveries=deliveries)
    return replace(status, origin=origin, next=route.next, to_pick_up=pickups, to_deliver=deliveries)


def driven_after(state: State, vehicle: str, status: VehicleStatus, place: str, t: float) -> Driven:
    """A vehicle's route with the trip that ends at a place. Neither rounding nor the tolerance counts against it."""
    problem, start, left = state.problem, status.origin.location, status.origin.departure or 0.0
    stated = None if problem.time_dependent else problem.travel_time(vehicle, start, place, left)
    ends_there = place == status.destination and stated is not None and stated < math.inf
    driven = state.driven[vehicle]
    on_the_road = t - left - driven.paused - break_in_trip(state, vehicle, t) - state.tolerance
    time = max(on_the_road, stated if ends_there and stated else 0.0)
    return driven.and_trip(time, problem.distance(vehicle, start, place), moved=place != start)


def break_in_trip(state: State, vehicle: str, t: float) -> float:
    """How long a moving vehicle may have stood by now, for the break that it is on. Only a lower bound can pause."""
    left = state.vehicles[vehicle].origin.departure
    if left is None or state.problem.exact or vehicle not in state.off_duty:
        return 0.0
    return t - max(left, state.off_duty[vehicle]) + state.tolerance


def close(state: State, order: str, outcome: Outcome) -> None:
    known = state.open.pop(order, None)
    if known is None:
        return
    state.closed[order] = outcome
    state.undecided.pop(order, None)
    if outcome == "delivered":  # the others may still stand in a plan, which this leads to
        state.assigned.pop(order, None)
    if state.pending is not None:
        state.closed_since[order] = known


def _without(items: tuple[str, ...], item: str) -> tuple[str, ...]:
    try:
        index = items.index(item)
    except ValueError:
        return items
    return items[:index] + items[index + 1 :]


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
}
