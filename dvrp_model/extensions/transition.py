"""What each event of the extensions changes. As in the paper's transition, none of them judges."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from ..instance import Vehicle
from ..state import EN_ROUTE, IDLE, State, VehicleStatus, passing_visit
from ..transition import break_in_trip, driven_after
from ..values import dimensions, total
from .events import OrderUpdate, VehicleDiversion, VehicleUpdate


def vehicle_diversion(state: State, event: VehicleDiversion) -> None:
    """The trip ends where the vehicle turns, and a new one starts there."""
    vehicle, t, status = event.vehicle, event.t, state.vehicles[event.vehicle]
    if vehicle in state.driven:
        state.driven[vehicle] = driven_after(state, vehicle, status, event.location, t)
    takes = state.problem.travel_time(vehicle, event.location, event.to, t)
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
    for table in (state.open, state.undecided, state.requested_since):
        if new.id in table:
            table[new.id] = new
    if new.group in state.groups and new.quantity != old.quantity:
        group = state.groups[new.group]
        less = {name: -amount for name, amount in dimensions(old.quantity).items()}
        state.groups[new.group] = replace(group, quantity=total([group.quantity, less, new.quantity]))
    if state.evidence == "full" and (holder := state.carrier.get(new.id) or state.assigned.get(new.id)):
        state.outdated[holder] = None


def vehicle_update(state: State, event: VehicleUpdate) -> None:
    vehicle = event.vehicle
    if event.details is not None and vehicle not in state.vehicles:
        join(state, event.details, event.t)
    if event.capacity is not None:
        state.capacities[vehicle] = event.capacity
        if state.evidence == "full":
            state.outdated[vehicle] = None
    if event.on_duty:
        if driven := state.driven.get(vehicle):
            state.driven[vehicle] = replace(driven, paused=driven.paused + break_in_trip(state, vehicle, event.t))
        state.off_duty.pop(vehicle, None)
    elif event.on_duty is not None:
        state.off_duty.setdefault(vehicle, event.t)
    if is_elsewhere(state, event) and state.vehicles[vehicle].phase == IDLE:
        _stand_at(state, vehicle, event.location or "", event.t)
        if state.evidence == "full":
            state.outdated[vehicle] = None


def is_elsewhere(state: State, event: VehicleUpdate) -> bool:
    return event.location not in (None, state.vehicles[event.vehicle].origin.location)


def join(state: State, vehicle: Vehicle, t: float) -> None:
    state.problem = state.problem.with_vehicle(vehicle)
    state.joined[vehicle.id], state.capacities[vehicle.id] = vehicle, vehicle.capacity
    state.vehicles[vehicle.id] = VehicleStatus(load=(), origin=passing_visit(vehicle.location, t))
    _stand_at(state, vehicle.id, vehicle.location, t)


def _stand_at(state: State, vehicle: str, place: str, t: float) -> None:
    state.vehicles[vehicle] = replace(state.vehicles[vehicle], origin=passing_visit(place, t))
    state.parked.pop(vehicle, None)
    if state.problem.on_request_at_depot and state.problem.is_depot(place, vehicle):
        state.parked[vehicle] = None


EXTENSION_STEPS: dict[type, Callable[[State, Any], None]] = {
    VehicleDiversion: vehicle_diversion,
    OrderUpdate: order_update,
    VehicleUpdate: vehicle_update,
}
