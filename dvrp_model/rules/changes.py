"""What the paper's rules say of the events of the extensions: turns, and updates of orders and vehicles."""

from collections.abc import Iterator

from .. import events as ev
from ..due import service_has_started, step_due
from ..extensions import (
    OF_THE_DELIVERY,
    OF_THE_PICKUP,
    OrderUpdate,
    VehicleDiversion,
    VehicleUpdate,
    changed_fields,
)
from ..finding import Finding
from ..state import EN_ROUTE, IDLE, SERVING, WAITING, State
from ..timing import is_unknown_turn, last_event_at, on_time, parked_at, time_on_break, trip_times
from ..transition import PHASE_BEFORE, is_elsewhere
from ..travel import NO_WAY
from ..travel.turns import off_the_way, share_of_trip
from ..values import TOLERANCE, names, num
from . import facts
from .consistency import log_consistency
from .decisions import en_route_diversion
from .execution import PHASES, plan_adherence, travel_time, vehicle_phase
from .optional import shift
from .orders import order_lifecycle, standing
from .routes import capacity, overloaded


@vehicle_phase.clause()
def turns_on_the_road(state: State, event: VehicleDiversion) -> Iterator[Finding]:
    if (phase := state.vehicles[event.vehicle].phase) != EN_ROUTE:
        yield vehicle_phase.broken_by(event, f"{_turns(event)}, but it is {PHASES[phase]} and not en route")


@en_route_diversion.clause()
def may_turn(state: State, event: VehicleDiversion) -> Iterator[Finding]:
    if not state.problem.diversion:
        end = state.vehicles[event.vehicle].destination
        message = f"{_turns(event)}, but it is on its way to {end} and the instance has no `diversion`"
        yield en_route_diversion.broken_by(event, message)


@plan_adherence.clause()
def turns_as_planned(state: State, event: VehicleDiversion) -> Iterator[Finding]:
    if not state.problem.diversion:  # that is the fault
        return
    status = state.vehicles[event.vehicle]
    planned = status.next[0].location if status.next else None
    if event.to != planned:
        yield plan_adherence.broken_by(event, f"{_turns(event)}, but its next visit is at {planned or 'no place'}")
    elif event.to == status.destination:
        yield plan_adherence.broken_by(event, f"{_turns(event)}, but no action has changed its destination")


@travel_time.clause(facts.none)
def turns_on_its_way(state: State, event: VehicleDiversion) -> Iterator[Finding]:
    status, problem = state.vehicles[event.vehicle], state.problem
    start, end, roads = status.origin.location, status.destination or "", problem.roads[event.vehicle]
    places = (start, end, event.location)
    if roads is not None and all(
        place in problem.locations and place not in problem.unknown_places for place in places
    ):
        longer, aside = off_the_way(roads, start, end, event.location)
        # A small detour can lead far aside, and a wide tolerance must not allow that.
        if longer > state.tolerance or (longer > TOLERANCE and aside > state.tolerance):
            yield travel_time.broken_by(event, f"{_turns(event)}, but that is not on its way from {start} to {end}")


@travel_time.clause(facts.trip)
def turning_time(state: State, event: VehicleDiversion) -> Iterator[Finding]:
    status, roads = state.vehicles[event.vehicle], state.problem.roads[event.vehicle]
    if roads is None or status.eta is None or status.eta == NO_WAY or event.location not in state.problem.locations:
        return
    if any(any(part.check(state, event)) for part in (may_turn, turns_as_planned, turns_on_its_way)):
        return  # a turn that cannot be has no right time
    start, left = status.origin.location, status.origin.departure or 0.0
    if is_unknown_turn(state.problem, start, status.destination, event.location):
        return
    end = status.destination or ""
    share = share_of_trip(roads, start, end, event.location)[0]
    dues = [left + share * takes for takes in trip_times(state, event.vehicle, start, end, left)]
    if dues and not any(on_time(state, event.t, due) for due in dues):
        message = (
            f"vehicle {event.vehicle} turns at {event.location} at {num(event.t)}, "
            f"but it has left {start} at {num(left)} and is there at {num(dues[-1])}"
        )
        yield travel_time.broken_by(event, message)


def _turns(event: VehicleDiversion) -> str:
    return f"vehicle {event.vehicle} turns at {event.location} for {event.to}"


@order_lifecycle.clause()
def changes_what_lies_ahead(state: State, event: OrderUpdate) -> Iterator[Finding]:
    name, order = event.order, state.open.get(event.order)
    if order is None:
        yield order_lifecycle.broken(f"order {name} is updated, but it {standing(state, name)}", order=name)
    elif past := fields_behind(state, name) & changed_fields(order, event):
        message = f"the update of order {name} changes {names(sorted(past))}, but that service has started"
        if order.pickup is None and past & OF_THE_PICKUP:
            message = f"the update of order {name} changes {names(sorted(past))}, but a service request has no pickup"
        yield order_lifecycle.broken(message, state.carrier.get(name), name)


def fields_behind(state: State, name: str) -> frozenset[str]:
    """The fields of an open order that can no longer change."""
    if name in state.service_requests:  # which has no pickup at all
        return OF_THE_PICKUP | OF_THE_DELIVERY if service_has_started(state, name) else OF_THE_PICKUP
    if not service_has_started(state, name):
        return frozenset()
    status = state.vehicles[state.carrier[name]] if name in state.carrier else None
    unloading = status is not None and status.phase == SERVING and name in status.to_deliver
    return OF_THE_PICKUP | OF_THE_DELIVERY if unloading else OF_THE_PICKUP


@log_consistency.clause(lambda state, event: int(event.details is not None))
def joins_once(state: State, event: VehicleUpdate) -> Iterator[Finding]:
    known = state.problem.vehicles.get(event.vehicle)
    if known is not None and event.details not in (None, known):
        message = f"vehicle {event.vehicle} joins, but it is there already, with other details"
        yield log_consistency.broken_by(event, message)


@capacity.clause(facts.none)
def new_capacity(state: State, event: VehicleUpdate) -> Iterator[Finding]:
    if event.capacity is not None and (status := state.vehicles.get(event.vehicle)):
        yield from overloaded(state, event.vehicle, status.load, event.capacity)


@log_consistency.clause(lambda state, event: int(event.location is not None))
def comes_on_duty(state: State, event: VehicleUpdate) -> Iterator[Finding]:
    if fault := why_not_elsewhere(state, event):
        place = state.vehicles[event.vehicle].origin.location
        where = "" if place == event.location else f"is at {place} and "
        message = f"vehicle {event.vehicle} comes on duty at {event.location}, but it {where}{fault}"
        yield log_consistency.broken_by(event, message)


@shift.clause(facts.end_of_a_break)
def rests_in_its_break(state: State, event: VehicleUpdate) -> Iterator[Finding]:
    """Under exact timing no trip or service can pause for a break."""
    since = state.off_duty.get(event.vehicle)
    if not (event.on_duty and state.problem.exact and since is not None and event.t > since + state.tolerance):
        return
    if (phase := state.vehicles[event.vehicle].phase) in (EN_ROUTE, SERVING):
        message = f"vehicle {event.vehicle} is {PHASES[phase]} during its break from {num(since)} to {num(event.t)}"
        yield shift.broken_by(event, message)


@shift.clause(facts.none)
def pauses_for_its_breaks(
    state: State, event: ev.VehicleArrival | ev.ServiceStart | ev.Step | ev.ServiceFinish
) -> Iterator[Finding]:
    """A break does not count towards the duration of a trip, of parking or of a service."""
    vehicle, status = event.vehicle, state.vehicles[event.vehicle]
    if vehicle not in state.breaks or status.phase != PHASE_BEFORE[type(event)]:
        return
    since = last_event_at(status)
    if status.phase == EN_ROUTE:
        ends = status.eta
    else:
        ends = parked_at(state, vehicle, status) if status.phase == WAITING else step_due(state, vehicle, status).t
    if (
        ends is not None
        and ends - state.tolerance <= event.t < ends + time_on_break(state, vehicle, since) - state.tolerance
    ):
        moment, duration = state.problem.moment, state.problem.duration
        message = (
            f"{event.event} of vehicle {vehicle} at {moment(event.t)} leaves no time for its break: "
            f"that work began at {moment(since)} and takes {duration(ends - since)}"
        )
        yield shift.broken(message, vehicle)


def why_not_elsewhere(state: State, event: VehicleUpdate) -> str | None:
    """Only an empty vehicle at rest that is off duty, or has not begun, can be found elsewhere."""
    status = state.vehicles.get(event.vehicle)
    if status is None or event.location is None:
        return None
    if not is_elsewhere(state, event):  # but it may have left that place
        has_left = status.phase == EN_ROUTE and event.t > last_event_at(status) + state.tolerance
        return f"has left for {status.destination}" if has_left and status.destination != event.location else None
    if status.phase != IDLE:
        return PHASES[status.phase]
    if status.load:
        return f"carries {names(status.load)}"
    return None if event.vehicle in state.off_duty or event.vehicle not in state.begun else "has not been off duty"
