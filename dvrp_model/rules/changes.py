"""What the paper's rules say of the events of the extensions: turns, and updates of orders and vehicles."""

from collections.abc import Iterator

from ..due import service_has_started
from ..extensions.events import (
    OF_THE_DELIVERY,
    OF_THE_PICKUP,
    OrderUpdate,
    VehicleDiversion,
    VehicleUpdate,
    changed_fields,
)
from ..extensions.transition import is_elsewhere
from ..finding import Finding
from ..state import EN_ROUTE, IDLE, SERVING, State
from ..travel import NO_WAY
from ..travel.turns import off_the_way, share_of_trip
from ..values import TOLERANCE, names, num
from .consistency import log_consistency
from .decisions import en_route_diversion
from .execution import PHASES, on_time, plan_adherence, travel_time, vehicle_phase
from .optional import shift
from .orders import order_lifecycle, standing
from .routes import overloaded


def check_diversion(state: State, event: VehicleDiversion) -> Iterator[Finding]:
    """Its time is for `check_turning_time`, or in a partial log for the completion."""
    vehicle, status, problem = event.vehicle, state.vehicles[event.vehicle], state.problem
    start, end, roads = status.origin.location, status.destination or "", problem.roads[vehicle]
    turns = f"vehicle {vehicle} turns at {event.location} for {event.to}"
    if status.phase != EN_ROUTE:
        yield vehicle_phase.broken(f"{turns}, but it is {PHASES[status.phase]} and not en route", vehicle)
        return
    if not problem.instance.diversion:
        yield en_route_diversion.broken(
            f"{turns}, but it is on its way to {end} and the instance has no `diversion`", vehicle
        )
    elif state.evidence == "full" and event.to != (planned := status.next[0].location if status.next else None):
        yield plan_adherence.broken(f"{turns}, but its next visit is at {planned or 'no place'}", vehicle)
    elif state.evidence == "full" and event.to == end:
        yield plan_adherence.broken(f"{turns}, but no action has changed its destination", vehicle)
    if roads is not None and all(place in problem.locations for place in (start, end, event.location)):
        longer, aside = off_the_way(roads, start, end, event.location)
        # A small detour can lead far aside, and a wide tolerance must not allow that.
        if longer > state.tolerance or (longer > TOLERANCE and aside > state.tolerance):
            yield travel_time.broken(f"{turns}, but that is not on its way from {start} to {end}", vehicle)


def check_turning_time(state: State, event: VehicleDiversion) -> Iterator[Finding]:
    status, roads = state.vehicles[event.vehicle], state.problem.roads[event.vehicle]
    if roads is None or status.eta is None or status.eta == NO_WAY or event.location not in state.problem.locations:
        return
    left, share = (
        status.origin.departure or 0.0,
        share_of_trip(roads, status.origin.location, status.destination or "", event.location)[0],
    )
    if not on_time(state, event.t, due := left + share * (status.eta - left), state.problem.exact):
        message = (
            f"vehicle {event.vehicle} turns at {event.location} at {num(event.t)}, "
            f"but it has left {status.origin.location} at {num(left)} and is there at {num(due)}"
        )
        yield travel_time.broken(message, event.vehicle)


def check_order_update(state: State, event: OrderUpdate) -> Iterator[Finding]:
    name, order = event.order, state.open.get(event.order)
    if order is None:
        yield order_lifecycle.broken(f"order {name} is updated, but it {standing(state, name)}", order=name)
    elif past := fields_behind(state, name) & changed_fields(order, event):
        message = f"the update of order {name} changes {names(sorted(past))}, but that service has started"
        yield order_lifecycle.broken(message, state.carrier.get(name), name)


def fields_behind(state: State, name: str) -> frozenset[str]:
    """The fields of an open order that can no longer change."""
    if not service_has_started(state, name):
        return frozenset()
    status = state.vehicles[state.carrier[name]] if name in state.carrier else None
    unloading = status is not None and status.phase == SERVING and name in status.to_deliver
    return OF_THE_PICKUP | OF_THE_DELIVERY if unloading else OF_THE_PICKUP


def check_vehicle_update(state: State, event: VehicleUpdate, *, current: bool = True) -> Iterator[Finding]:
    """The vehicle's status is not `current` where it is that of an earlier snapshot."""
    vehicle, status = event.vehicle, state.vehicles.get(event.vehicle)
    if status is None:  # it joins
        return
    if event.details not in (None, state.problem.vehicles[vehicle]):
        yield log_consistency.broken(f"vehicle {vehicle} joins, but it is there already, with other details", vehicle)
    if not current:
        return
    if event.capacity is not None:
        yield from overloaded(state, vehicle, event.capacity)
    if fault := why_not_elsewhere(state, event):
        message = (
            f"vehicle {vehicle} comes on duty at {event.location}, but it is at {status.origin.location} and {fault}"
        )
        yield log_consistency.broken(message, vehicle)
    # In a partial log the completion counts breaks. Under exact timing no trip or service can pause for one.
    since, busy = state.off_duty.get(vehicle), status.phase in (EN_ROUTE, SERVING)
    exact = state.evidence == "full" and state.problem.exact
    if event.on_duty and exact and busy and since is not None and event.t > since + state.tolerance:
        yield shift.broken(
            f"vehicle {vehicle} is {PHASES[status.phase]} during its break from {num(since)} to {num(event.t)}", vehicle
        )


def why_not_elsewhere(state: State, event: VehicleUpdate) -> str | None:
    """Only an empty vehicle at rest that is off duty, or has not begun, can be found elsewhere."""
    status = state.vehicles.get(event.vehicle)
    if status is None or not is_elsewhere(state, event):
        return None
    if status.phase != IDLE:
        return PHASES[status.phase]
    if status.load:
        return f"carries {names(status.load)}"
    return None if event.vehicle in state.off_duty or event.vehicle not in state.begun else "has not been off duty"
