"""Rules on how a vehicle carries out its plan (section 3.4.2)."""

from collections.abc import Iterator
from itertools import pairwise

from msgspec.structs import replace

from .. import events as ev
from ..due import departure_postponed_until, is_diverted, turn_ahead
from ..finding import Finding
from ..plans import Plans
from ..state import SERVING, State
from ..timing import handling_time, is_unknown_way, on_time, opens_from, parked_at, stays_until, step_time, trip_times
from ..transition import PHASE_BEFORE
from ..travel import NO_WAY
from ..values import counted, names, num
from . import facts
from .catalogue import rule
from .facts import service_shown

PHASES = {"idle": "idle", "en_route": "en route", "waiting": "waiting for service", "serving": "under service"}


@rule(
    "earliest-service",
    "service does not start before parking is over and every order is requested and its window open",
    "sections 3.3 and 3.4.2",
    "orders",
)
def earliest_service(state: State, event: ev.ServiceStart | ev.Step) -> Iterator[Finding]:
    start, work = service_shown(state, event)
    if isinstance(event, ev.ServiceStart):
        parked = parked_at(state, event.vehicle, state.vehicles[event.vehicle])
        if start < parked - state.tolerance:
            message = f"vehicle {event.vehicle} starts service at {num(start)}, but is parking until {num(parked)}"
            yield earliest_service.broken_by(event, message)
            return
    for name, pickup in work:
        opens = opens_from(order, pickup, start, state.tolerance) if (order := state.open.get(name)) else start
        if start < opens - state.tolerance:
            message = (
                f"vehicle {event.vehicle} starts the {'pickup' if pickup else 'delivery'} service of order {name} "
                f"at {num(start)}, but may not before {num(opens)}"
            )
            yield earliest_service.broken_by(event, message)
            return


@rule(
    "travel-time",
    "a trip takes the stated time (on order evidence: at least that)",
    "section 3.2",
    "orders",
    facts=facts.trip,
)
def travel_time(state: State, event: ev.VehicleArrival) -> Iterator[Finding]:
    status = state.vehicles[event.vehicle]
    start, left = status.origin.location, status.origin.departure or 0.0
    end = event.location or status.destination or start
    times = trip_times(state, event.vehicle, start, end, left)
    if not times or is_unknown_way(state.problem, start, end) or any(on_time(state, event.t, left + t) for t in times):
        return
    stated = min(times, key=lambda time: abs(left + time - event.t))
    expected = "there is no way" if stated == NO_WAY else f"the trip takes {_at_least(state)}{num(stated)}"
    message = (
        f"vehicle {event.vehicle} gets from {start} to {end} in {num(event.t - left)} "
        f"({num(left)} to {num(event.t)}), but {expected}"
    )
    yield travel_time.broken_by(event, message)


@travel_time.clause(facts.none)
def has_a_way(state: State, plans: Plans) -> Iterator[Finding]:
    """Section 3.2: consecutive visits need a travel time."""
    for vehicle, visits in plans.visits.items():
        places = [visit.location for visit in visits]
        if state.problem.diversion:
            turn = turn_ahead(state, vehicle, replace(state.vehicles[vehicle], next=visits[1:]))
            places[0] = turn[1] if turn else places[0]
        yield from without_a_way(state, vehicle, places)


def without_a_way(state: State, vehicle: str, places: list[str]) -> Iterator[Finding]:
    for index, (start, end) in enumerate(pairwise(places), 1):
        if state.problem.travel_time(vehicle, start, end, state.t) == NO_WAY:
            message = f"vehicle {vehicle} is to go from {start} to {end}, but there is no way"
            yield travel_time.broken(message, vehicle, visit=index)


@rule(
    "vehicle-phase",
    "a vehicle's events come in the cycle departure, arrival, service start, deliveries, pickups, service finish",
    "section 3.4.2",
    "execution",
)
def vehicle_phase(state: State, event: ev.VehicleEvent) -> Iterator[Finding]:
    phase, needed = state.vehicles[event.vehicle].phase, PHASE_BEFORE[type(event)]
    if phase != needed:
        message = f"{event.event} of vehicle {event.vehicle}, which is {PHASES[phase]} and not {PHASES[needed]}"
        yield vehicle_phase.broken_by(event, message)


@vehicle_phase.clause(facts.none)
def deliveries_first(state: State, event: ev.OrderDelivery) -> Iterator[Finding]:
    status = state.vehicles[event.vehicle]
    if status.last_step is None or len(status.origin.pickups) == len(status.to_pick_up):
        return
    loaded = [order for order in status.origin.pickups if order not in status.to_pick_up]
    loaded = [order for order in loaded if order in status.load or state.closed.get(order) != "cancelled"]
    if loaded and event.order not in loaded:  # the other case is `same-vehicle`
        message = f"vehicle {event.vehicle} delivers after it has picked up {names(loaded)} in the same service"
        yield vehicle_phase.broken_by(event, message)


@rule("service-time", "docking, unloading and loading take the stated time", "section 3.4.2, supplement", "execution")
def service_time(state: State, event: ev.Step | ev.ServiceFinish) -> Iterator[Finding]:
    status, duration, what = state.vehicles[event.vehicle], None, "finishes its service"
    if isinstance(event, ev.Step):
        if (order := state.order(event.order)) is None:
            return
        pickup = isinstance(event, ev.OrderPickup)
        duration, what = handling_time(order, pickup), f"has {'loaded' if pickup else 'unloaded'} order {order.id}"
    expected = step_time(state, event.vehicle, status, duration)
    if on_time(state, event.t, expected):
        return
    since = status.last_step if status.last_step is not None else status.origin.service_start or 0.0
    message = (
        f"vehicle {event.vehicle} {what} at {num(event.t)}, {num(event.t - since)} after its "
        f"{'service start' if status.last_step is None else 'last order'}, but that takes "
        f"{_at_least(state)}{num(expected - since)} (until {num(expected)})"
    )
    yield service_time.broken_by(event, message)


@rule(
    "dock-capacity",
    "no service starts while all docks are serving",
    "section 3.4.2, supplement",
    "execution",
    facts=facts.at_docks,
)
def dock_capacity(state: State, event: ev.ServiceStart) -> Iterator[Finding]:
    place = state.vehicles[event.vehicle].origin.location
    if (docks := state.problem.docks.get(place)) is None:
        return
    serving = [vehicle for vehicle in state.queues.get(place, ())[:docks] if state.vehicles[vehicle].phase == SERVING]
    if len(serving) >= docks:
        message = f"vehicle {event.vehicle} starts service at {place}, whose {counted(docks, 'dock', 'is|are')} serving"
        yield dock_capacity.broken_by(event, f"{message} {names(serving)}")


@rule(
    "dock-queue",
    "no service starts on a dock that is due to an earlier arrival",
    "section 5.2.1",
    "execution",
    facts=facts.at_docks,
)
def dock_queue(state: State, event: ev.ServiceStart) -> Iterator[Finding]:
    yield from jumps_the_queue(state, event, state.vehicles[event.vehicle].origin.arrival)


def jumps_the_queue(state: State, event: ev.ServiceStart, arrival: float) -> Iterator[Finding]:
    place = state.vehicles[event.vehicle].origin.location
    docks = state.problem.docks.get(place, 0)
    holders = state.queues.get(place, ())[:docks]
    if not docks or len(holders) < docks or event.vehicle in holders:
        return
    last = state.vehicles[holders[-1]]
    if last.phase != SERVING and last.origin.arrival < arrival - state.tolerance:
        message = (
            f"vehicle {event.vehicle}, at {place} since {num(arrival)}, takes the dock of vehicle {holders[-1]}, "
            f"which has waited since {num(last.origin.arrival)}"
        )
        yield dock_queue.broken_by(event, message)


@rule(
    "plan-adherence",
    "a vehicle goes where its plan says and does exactly the listed work, in order",
    "sections 3.4.2 and 4.3.2",
    "full",
)
def plan_adherence(state: State, event: ev.VehicleEvent) -> Iterator[Finding]:
    if isinstance(event, ev.VehicleDeparture | ev.VehicleArrival):
        fault = _off_its_route(state, event)
    else:
        fault = _out_of_turn(state, event)
    if fault is not None:
        yield plan_adherence.broken_by(event, f"vehicle {event.vehicle} {fault}")


def _off_its_route(state: State, event: ev.VehicleDeparture | ev.VehicleArrival) -> str | None:
    status = state.vehicles[event.vehicle]
    verb, place = ("leaves for", event.to) if isinstance(event, ev.VehicleDeparture) else ("is at", event.location)
    if not status.next:
        return f"{verb} {place or 'some place'}, but its plan has no next visit"
    planned = status.next[0].location
    if place is not None and place != planned:
        return f"{verb} {place}, but its next visit is at {planned}"
    if is_diverted(state, status):
        return f"arrives without having turned from {status.destination} for {planned}"
    return None


def _out_of_turn(state: State, event: ev.VehicleEvent) -> str | None:
    status = state.vehicles[event.vehicle]
    if status.to_deliver:
        expected = f"deliver order {status.to_deliver[0]}"
    else:
        expected = f"pick up order {status.to_pick_up[0]}" if status.to_pick_up else "finish"
    if not isinstance(event, ev.Step):
        found = "finish"
    elif state.knows(event.order):
        found = f"{'pick up' if isinstance(event, ev.OrderPickup) else 'deliver'} order {event.order}"
    else:  # that is `unknown-id`
        return None
    return None if found == expected else f"is to {expected} next at {status.origin.location}, not to {found}"


@rule(
    "earliest-departure",
    "no vehicle leaves before its next visit's earliest start, or before the end of its `stay`",
    "section 3.4.3",
    "full",
    facts=facts.with_an_earliest_start,
)
def earliest_departure(state: State, event: ev.VehicleDeparture) -> Iterator[Finding]:
    status = state.vehicles[event.vehicle]
    if status.origin.stay and event.t < stays_until(status) - state.tolerance:
        stays = f"it stays there until {num(stays_until(status))}"
        message = f"vehicle {event.vehicle} leaves {status.origin.location} at {num(event.t)}, but {stays}"
        yield earliest_departure.broken_by(event, message)
        return
    until = status.next[0].earliest_start if status.next else None
    if until is None:
        return
    leaves = f"vehicle {event.vehicle} leaves for {status.next[0].location} at {num(event.t)}"
    if event.t < until - state.tolerance:
        yield earliest_departure.broken_by(event, f"{leaves}, but the visit's earliest start is {num(until)}")
    elif state.problem.on_departure_expiration and departure_postponed_until(state, status) is not None:
        decision = f"the decision that the end of its postponement at {num(until)} imposes"
        yield earliest_departure.broken_by(event, f"{leaves}, without waiting for {decision}")


def _at_least(state: State) -> str:
    return "" if state.problem.exact else "at least "
