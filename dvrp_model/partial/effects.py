"""How the state takes in any line of a trace: one of the twelve events, or a record of a log that shows less."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from .. import events as ev
from ..state import EN_ROUTE, SERVING, WAITING, OriginVisit, State, VehicleStatus, passing_visit
from ..transition import advance, close
from .records import (
    Event,
    Observation,
    OrderAssignment,
    OrderRejection,
    Restatement,
    StatedVehicle,
    StateSnapshot,
    VehiclePosition,
    VehicleUpdate,
)


def transition(state: State, event: Event) -> State:
    """s_{k+1} = phi(s_k, e), for an event that is possible in s_k."""
    after = state.copy()
    take_in(after, event)
    return after


def take_in(state: State, event: Event) -> None:
    """`transition` in place."""
    if (effect := _EFFECTS.get(type(event))) is not None:
        state.t = event.t
        effect(state, event)
        return
    if state.evidence == "orders" and isinstance(event, ev.Step):
        _go_to_step(state, event)
    advance(state, event)  # type: ignore[arg-type]


def _go_to_step(state: State, event: ev.Step) -> None:
    """On order evidence, pickups and deliveries are all that shows where a vehicle is."""
    status = state.vehicles[event.vehicle]
    origin, side = status.origin, "pickup" if isinstance(event, ev.OrderPickup) else "delivery"
    place = event.location or getattr(state.order(event.order), side, origin.location)
    if place != origin.location or (side == "delivery" and origin.pickups):  # in one visit, deliveries come first
        origin = passing_visit(place, event.t)
    state.vehicles[event.vehicle] = replace(status, origin=replace(origin, service_finish=event.t))


def order_rejection(state: State, event: OrderRejection) -> None:
    close(state, event.order, "rejected")


def order_assignment(state: State, event: OrderAssignment) -> None:
    state.assigned[event.order] = event.vehicle


def vehicle_position(state: State, event: VehiclePosition | Observation) -> None:
    if event.location is None or state.evidence != "orders":  # the movements say where it is
        return
    status = state.vehicles[event.vehicle]
    origin = replace(status.origin, service_finish=event.t)
    if event.location != origin.location:
        origin = passing_visit(event.location, event.t)
    state.vehicles[event.vehicle] = VehicleStatus(load=status.load, origin=origin)


def vehicle_update(state: State, event: VehicleUpdate) -> None:
    if event.capacity is not None:
        state.capacities[event.vehicle] = event.capacity
    if event.on_duty:
        state.off_duty.pop(event.vehicle, None)
    elif event.on_duty is not None:
        state.off_duty[event.vehicle] = event.t


def state_snapshot(state: State, event: StateSnapshot) -> None:
    """Take the log's word for an execution that it does not show."""
    for order in event.delivered:
        close(state, order, "delivered")
    for order in event.accepted or ():
        state.undecided.pop(order, None)
    state.carrier = {order: vehicle for order, vehicle in state.carrier.items() if vehicle not in event.vehicles}
    for vehicle, stated in event.vehicles.items():
        if vehicle in state.vehicles:
            state.vehicles[vehicle] = _as_stated(state, stated)
            state.carrier.update(dict.fromkeys(stated.load, vehicle))
            for visit in (stated.origin, *stated.next):
                state.assigned.update((order, vehicle) for order in visit.pickups if order in state.open)


def _as_stated(state: State, stated: StatedVehicle) -> VehicleStatus:
    at = stated.origin
    origin = OriginVisit(
        location=at.location,
        pickups=at.pickups,
        deliveries=at.deliveries,
        arrival=stated.arrival,
        service_start=stated.service_start,
        service_finish=stated.service_finish,
        departure=stated.departure,
    )
    status = VehicleStatus(load=stated.load, origin=origin, next=stated.next)
    if stated.departure is not None:
        return replace(status, phase=EN_ROUTE, destination=stated.next[0].location if stated.next else None)
    if stated.service_finish is not None:
        return status
    if stated.service_start is None:
        return replace(status, phase=WAITING, to_pick_up=at.pickups, to_deliver=at.deliveries)
    pickups = tuple(order for order in at.pickups if order not in stated.load and order in state.open)
    deliveries = tuple(order for order in at.deliveries if order in state.open)
    return replace(status, phase=SERVING, to_pick_up=pickups, to_deliver=deliveries)


def _no_change(state: State, event: Event) -> None:
    """The record says again what the events say."""


_EFFECTS: dict[type, Callable[[State, Any], None]] = {
    OrderRejection: order_rejection,
    OrderAssignment: order_assignment,
    VehiclePosition: vehicle_position,
    VehicleUpdate: vehicle_update,
    Observation: vehicle_position,
    Restatement: _no_change,
    StateSnapshot: state_snapshot,
}
