"""Limits of real fleets that the paper does not have: on rides, routes and batteries, and the return.

On order evidence `partial/completion` decides the first three. It also decides `ride-time` on execution evidence.
"""

from collections.abc import Iterator

from .. import events as ev
from ..bookkeeping import Driven
from ..extensions.events import VehicleDiversion, VehicleUpdate
from ..finding import Finding
from ..instance import Vehicle
from ..log.records import Observation
from ..state import EN_ROUTE, SERVING, State
from ..transition import driven_after
from ..travel import NO_WAY
from ..travel.roads import no_stop
from ..travel.turns import least_from_the_way
from ..values import ROOM, TOLERANCE, num
from .catalogue import rule
from .execution import served

EXTENSION = "not in the paper (an extension)"
TripEnd = ev.VehicleArrival | VehicleDiversion


@rule(
    "ride-time",
    "no more than `max_ride` passes from an order's pickup to the start of the service that delivers it",
    EXTENSION,
    "orders",
    optional=True,
    on=(ev.ServiceStart, ev.OrderDelivery, "end"),
)
def ride_time(state: State, event: ev.ServiceStart | ev.OrderDelivery | None) -> Iterator[Finding]:
    if event is None:
        rides = {name: until for name in state.carrier if (until := _rides_at_least_until(state, name)) is not None}
    elif state.evidence != "full":
        return
    elif isinstance(event, ev.ServiceStart):
        rides = {name: event.t for name, pickup in served(state, event, state.vehicles[event.vehicle]) if not pickup}
    else:
        status = state.vehicles[event.vehicle]
        rides = {} if event.order in status.to_deliver else {event.order: status.origin.service_start or 0.0}
    for name, until in rides.items():
        order, since = state.open.get(name), state.picked_up_at.get(name) if name in state.carrier else None
        if (
            order
            and order.max_ride is not None
            and since is not None
            and until - since > order.max_ride + state.tolerance
        ):
            message = (
                f"order {name} rides vehicle {state.carrier[name]} for {state.problem.duration(until - since)} "
                f"({state.problem.moment(since)} to "
                f"{state.problem.moment(until)}{', and is on board when the log ends' if event is None else ''}), "
                f"but its longest ride is {state.problem.duration(order.max_ride)}"
            )
            yield ride_time.broken(message, state.carrier[name], name)


def _rides_at_least_until(state: State, name: str) -> float | None:
    """For an order on board at the end of the log. None if the service that delivers it may have begun at any time."""
    vehicle, order = state.carrier[name], state.open.get(name)
    status, problem = state.vehicles[vehicle], state.problem
    if order is None:
        return None
    at, there = status.origin, status.origin.location == order.delivery
    if state.evidence != "orders":
        unloading = name in status.to_deliver if state.evidence == "full" else there and not at.pickups
        return at.service_start if status.phase == SERVING and unloading else state.t
    place = problem.locations.get(order.delivery)
    lead = problem.docking_time(vehicle, order.delivery) + (place.approach_time if place else 0.0)
    companions = map(state.order, (*status.load, *(at.deliveries if there else ())))
    return None if lead or any(each is None or each.delivery_duration for each in companions) else state.t


@rule(
    "return",
    "a vehicle that has moved ends at its `end_location`, by `available_until` if it has one",
    EXTENSION,
    "execution",
    optional=True,
    on=(ev.VehicleArrival, VehicleDiversion, VehicleUpdate, "end"),
)
def return_home(state: State, event: TripEnd | VehicleUpdate | None) -> Iterator[Finding]:
    if isinstance(event, VehicleUpdate) and (event.location is None or event.vehicle not in away_from_home(state)):
        return
    if event is not None:
        status = state.vehicles[event.vehicle]
        place = event.location or status.destination or status.origin.location
        if place != status.origin.location:
            yield from too_far_from_home(state, state.problem.vehicles[event.vehicle], place, event.t)
        return
    for vehicle in away_from_home(state):
        status = state.vehicles[vehicle]
        spec, place, t = state.problem.vehicles[vehicle], status.origin.location, state.t
        if status.phase == EN_ROUTE and state.problem.instance.diversion:
            yield from _too_late_to_turn(state, spec)
            continue
        if status.phase == EN_ROUTE:
            place, t = status.destination or place, max(t, status.eta or t)
        yield from too_far_from_home(state, spec, place, t)


def _too_late_to_turn(state: State, vehicle: Vehicle) -> Iterator[Finding]:
    """A moving vehicle may turn at any moment. Only exact timing says how far it has come."""
    problem, status = state.problem, state.vehicles[vehicle.id]
    start, end, home = status.origin.location, status.destination or "", vehicle.end_location or ""
    left, roads = status.origin.departure or 0.0, problem.roads[vehicle.id]
    t, takes = state.t, max(0.0, left + (problem.least_time(vehicle.id, start, home) or 0.0) - state.t)
    if problem.exact and roads is not None and status.eta is not None and left < status.eta < NO_WAY:
        t = max(left, t - state.tolerance) if state.tolerance > TOLERANCE else t  # it has surely come that far
        share = min(1.0, (t - left) / (status.eta - left))
        takes = max(roads.at_best(least_from_the_way(roads, start, end, share, home)), state.t + takes - t)
    yield from _late_return(state, vehicle, f"on its way from {start} to {end}", t, takes)


def away_from_home(state: State) -> list[str]:
    """The vehicles that have moved, or are moving, and are not at their end location."""
    away = []
    for vehicle, driven in state.driven.items():
        status, home = state.vehicles[vehicle], state.problem.vehicles[vehicle].end_location
        moving = status.phase == EN_ROUTE and status.destination != status.origin.location
        if home is not None and (moving or (driven.moved and status.origin.location != home)):
            away.append(vehicle)
    return away


def too_far_from_home(state: State, vehicle: Vehicle, place: str, t: float) -> Iterator[Finding]:
    """The vehicle cannot leave a place before `t`."""
    problem, home = state.problem, vehicle.end_location
    if home is None:
        return
    direct, until = problem.travel_time(vehicle.id, place, home, t), vehicle.available_until
    if direct is not None and direct < NO_WAY and (until is None or t + direct <= until):
        return  # the quickest way, which may take a search, is no slower
    takes, roads = problem.least_time(vehicle.id, place, home) or 0.0, problem.roads[vehicle.id]
    if 0 < takes < NO_WAY and roads is not None and roads.time_dependent and not problem.instance.diversion:
        leaving = t - state.tolerance if state.tolerance > TOLERANCE else t  # rounding may hide a better factor
        enough = NO_WAY if until is None else until
        takes = max(takes, roads.earliest_arrival(place, home, leaving, stop=no_stop, enough=enough) - t)
    yield from _late_return(state, vehicle, f"at {place}", t, takes)


def _late_return(state: State, vehicle: Vehicle, where: str, t: float, takes: float) -> Iterator[Finding]:
    home, until = vehicle.end_location, vehicle.available_until
    if takes == NO_WAY:
        message = f"vehicle {vehicle.id} is {where}, from where there is no way to its end location {home}"
        yield return_home.broken(message, vehicle.id)
    elif until is not None and not takes and where == f"at {home}" and t > until + state.tolerance:
        late = f"vehicle {vehicle.id} is back at its end location {home} only at {state.problem.moment(t)}"
        yield return_home.broken(f"{late}, but its shift ends at {state.problem.moment(until)}", vehicle.id)
    elif until is not None and t + takes > until + state.tolerance:
        message = (
            f"vehicle {vehicle.id} cannot be at its end location {home} before {state.problem.moment(t + takes)} "
            f"({where} at {state.problem.moment(t)}, travel {state.problem.duration(takes)}), but its shift "
            f"ends at {state.problem.moment(until)}"
        )
        yield return_home.broken(message, vehicle.id)


@rule(
    "route-limit",
    "a vehicle keeps to `max_duration` from its first departure to its last arrival, `max_driving` and `max_distance`",
    EXTENSION,
    "execution",
    optional=True,
    on=(ev.VehicleArrival, VehicleDiversion, "end"),
)
def route_limit(state: State, event: TripEnd | None) -> Iterator[Finding]:
    for vehicle in state.driven if event is None else state.driven.keys() & {event.vehicle}:
        status = state.vehicles[vehicle]
        if status.phase == EN_ROUTE:  # at the end of the log it has driven until now, and to nowhere yet
            place = status.origin.location if event is None else event.location or status.destination or ""
            t = min(state.t, status.eta or state.t) if state.problem.exact else state.t
            t = t if event is None else event.t
            driven = driven_after(state, vehicle, status, place, t)
            if event is None:
                driven = driven.and_trip(0.0, _distance_so_far(state, vehicle), moved=False)
            yield from beyond_its_limits(state, state.problem.vehicles[vehicle], driven, t)


def _distance_so_far(state: State, vehicle: str) -> float | None:
    """Of the trip under way. Only exact timing at one speed says how far a vehicle has come."""
    status, roads = state.vehicles[vehicle], state.problem.roads[vehicle]
    left, whole = (
        status.origin.departure or 0.0,
        state.problem.distance(vehicle, status.origin.location, status.destination or ""),
    )
    if not (state.problem.exact and roads and roads.complete and whole and status.eta and left < status.eta < NO_WAY):
        return None
    return whole * min(1.0, max(0.0, state.t - left - state.tolerance) / (status.eta - left))


def beyond_its_limits(
    state: State, vehicle: Vehicle, driven: Driven, t: float, at_least: str = "", tolerance: float | None = None
) -> Iterator[Finding]:
    """`t` is the end of its last trip."""
    tolerance = state.tolerance if tolerance is None else tolerance
    facts = (
        ("is under way for", t - driven.since, "max_duration", tolerance),
        ("drives for", driven.driving, "max_driving", tolerance),
        ("drives a distance of", driven.distance, "max_distance", driven.distance * (ROOM - 1)),
    )
    over = [
        f"{verb} {at_least}{num(round(amount, 5))}, but its {key} is {num(limit)}"
        for verb, amount, key, slack in facts
        if (limit := getattr(vehicle, key)) is not None and amount > limit + slack
    ]
    if over:
        yield route_limit.broken(f"vehicle {vehicle.id} {'; it '.join(over)}", vehicle.id)


@rule("battery", "an observed `charge` lies from 0 to 1", EXTENSION, "orders", optional=True, on=(Observation,))
def battery(state: State, event: Observation) -> Iterator[Finding]:
    if event.charge is not None and not 1 - ROOM <= event.charge <= ROOM:
        fault = "below empty" if event.charge < 0 else "above full"
        yield battery.broken(
            f"the charge of vehicle {event.vehicle} is {num(event.charge)}, which is {fault}", event.vehicle
        )
