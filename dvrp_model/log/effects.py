"""How the state takes in any line of a trace: an event of the model, or a record of a log that shows less."""

import math
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from .. import events as ev
from ..actions import Visit
from ..extensions.transition import EXTENSION_STEPS
from ..state import EN_ROUTE, IDLE, SERVING, WAITING, OriginVisit, State, VehicleStatus, passing_visit
from ..transition import advance, close, trigger
from .progress import known_arrival, only_departure, visits_reached
from .records import (
    Event,
    Observation,
    OrderAssignment,
    OrderRejection,
    Restatement,
    StatedVehicle,
    StateSnapshot,
    VehiclePosition,
)
from .snapshot_effects import imposes_decision, note_groups


def transition(state: State, event: Event) -> State:
    """s_{k+1} = phi(s_k, e), for an event that is possible in s_k."""
    after = state.copy()
    apply_record(after, event)
    return after


def apply_record(state: State, event: Event) -> None:
    """`transition` in place."""
    if (effect := _EFFECTS.get(type(event))) is not None:
        state.t = event.t
        effect(state, event)
        if event.event in state.problem.decisions.on:
            trigger(state)
        return
    if state.evidence == "orders" and isinstance(event, ev.Step):
        go_to_step(state, event)
    advance(state, event)  # type: ignore[arg-type]


def go_to_step(state: State, event: ev.Step) -> None:
    """On order evidence, pickups and deliveries are all that shows where a vehicle is."""
    status = state.vehicles[event.vehicle]
    origin, side = status.origin, "pickup" if type(event) is ev.OrderPickup else "delivery"
    place = event.location or getattr(state.order(event.order), side, origin.location)
    if place != origin.location or (side == "delivery" and origin.pickups):  # in one visit, deliveries come first
        origin = passing_visit(place, event.t)
    else:
        origin = replace(origin, service_finish=event.t)
    state.begun[event.vehicle] = None
    state.vehicles[event.vehicle] = replace(status, origin=origin)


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
        origin, state.begun[event.vehicle] = passing_visit(event.location, event.t), None
    state.vehicles[event.vehicle] = VehicleStatus(load=status.load, origin=origin)


def state_snapshot(state: State, event: StateSnapshot) -> None:
    """Follow the log through an execution that it does not show. `rules/snapshots` judges whether it can be so."""
    known = {vehicle: stated for vehicle, stated in event.vehicles.items() if vehicle in state.vehicles}
    statuses = {vehicle: _as_stated(state, vehicle, stated) for vehicle, stated in known.items()}
    places = {vehicle: state.vehicles[vehicle].origin.location for vehicle in known}
    if event.accepted is not None and state.enforced_at == -math.inf:  # the cause may lie before the log
        trigger(state)
    for vehicle, status in statuses.items():
        if state.triggered is None and imposes_decision(state, vehicle, known[vehicle], status):
            trigger(state)
        if state.groups:
            note_groups(state, vehicle, known[vehicle], status)
    for order in event.delivered:
        close(state, order, "delivered")
    for order in event.accepted or ():
        state.undecided.pop(order, None)
    state.carrier = {order: vehicle for order, vehicle in state.carrier.items() if vehicle not in event.vehicles}
    for vehicle, status in statuses.items():
        state.vehicles[vehicle], state.stated_at[vehicle] = status, event.t
        state.carrier.update(dict.fromkeys(status.load, vehicle))
        for pickups in (status.origin.pickups, *(visit.pickups for visit in status.next)):
            state.assigned.update((order, vehicle) for order in pickups if order in state.open)
        if status.phase != IDLE or status.origin.location != places[vehicle]:
            state.begun[vehicle] = None
        state.parked.pop(vehicle, None)
        problem = state.problem
        if problem.on_request_at_depot and status.phase == IDLE and problem.is_depot(status.origin.location, vehicle):
            state.parked[vehicle] = None


def _stated_origin(status: VehicleStatus, stated: StatedVehicle) -> OriginVisit:
    """Where a log keeps only the departure, what was known of the visit stays known."""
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
    reached = visits_reached(status, stated)
    if not only_departure(stated) or not reached or reached[-1].location != at.location:
        return origin
    if len(reached) == 1 and known_arrival(status.origin) is not None:
        return replace(status.origin, departure=stated.departure)
    return replace(origin, pickups=reached[-1].pickups, deliveries=reached[-1].deliveries)


def _as_stated(state: State, vehicle: str, stated: StatedVehicle) -> VehicleStatus:
    at, origin = stated.origin, _stated_origin(state.vehicles[vehicle], stated)
    status = VehicleStatus(load=stated.load, origin=origin, next=_with_earliest_starts(state.vehicles[vehicle], stated))
    if stated.departure is not None:
        return replace(status, phase=EN_ROUTE, destination=stated.next[0].location if stated.next else None)
    if stated.service_finish is not None:
        return status
    if stated.service_start is None:
        return replace(status, phase=WAITING, to_pick_up=at.pickups, to_deliver=at.deliveries)
    pickups = tuple(order for order in at.pickups if order not in stated.load and order in state.open)
    deliveries = tuple(order for order in at.deliveries if order in stated.load and order in state.open)
    return replace(status, phase=SERVING, to_pick_up=pickups, to_deliver=deliveries)


def _with_earliest_starts(status: VehicleStatus, stated: StatedVehicle) -> tuple[Visit, ...]:
    """A snapshot may leave out the earliest starts of the plan, whose last visits it has."""
    planned = status.next[len(status.next) - len(stated.next) :]
    if [visit.location for visit in planned] != [visit.location for visit in stated.next]:
        return stated.next
    return tuple(
        replace(visit, earliest_start=plan.earliest_start) if visit.earliest_start is None else visit
        for visit, plan in zip(stated.next, planned, strict=True)
    )


def _no_change(state: State, event: Event) -> None:
    """The record says again what the events say."""


_EFFECTS: dict[type, Callable[[State, Any], None]] = {
    OrderRejection: order_rejection,
    OrderAssignment: order_assignment,
    VehiclePosition: vehicle_position,
    **EXTENSION_STEPS,
    Observation: vehicle_position,
    Restatement: _no_change,
    StateSnapshot: state_snapshot,
}
