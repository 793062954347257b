"""Limits of real fleets that the paper does not have: on rides, routes and batteries, and the return.

They limit what happens, not what is planned. So each also has a clause for the end of a run that is not over.
"""

from collections.abc import Iterator, Mapping

from msgspec import Struct

from .. import events as ev
from ..bookkeeping import RouteTotals
from ..extensions import VehicleDiversion, VehicleUpdate
from ..finding import Finding
from ..instance import Vehicle
from ..log.records import Observation
from ..state import EN_ROUTE, SERVING, State, VehicleStatus
from ..timing import after_breaks, closes, last_event_at, route_after_trip, service_end, sighting, time_on_the_road
from ..travel import NO_WAY
from ..travel.roads import no_stop
from ..travel.turns import least_from_the_way
from ..values import ROOM, TOLERANCE, num
from . import facts
from .catalogue import rule
from .execution import PHASES
from .facts import service_shown
from .optional import latest_service, shift

EXTENSION = "not in the paper (an extension)"
TripEnd = ev.VehicleArrival | VehicleDiversion


class RunEnd(Struct, frozen=True):
    """The end of a log, as an event. No service that delivers an order on board starts before `unloaded_from`.

    With `must_return`, the way home counts towards each route.
    """

    unloaded_from: Mapping[str, float]
    must_return: bool

    @classmethod
    def of(cls, state: State) -> "RunEnd":
        """For a state with plans. These say which orders a service under way delivers."""
        starts = dict.fromkeys(state.carrier, state.t)
        for vehicle in set(state.carrier.values()):
            status = state.vehicles[vehicle]
            if status.phase == SERVING:
                unloading = (order for order in status.to_deliver if state.carrier.get(order) == vehicle)
                starts.update(dict.fromkeys(unloading, status.origin.service_start or 0.0))
        return cls(starts, must_return="return" in state.problem.constraints)


@rule(
    "ride-time",
    "no more than `max_ride` passes from an order's pickup to the start of the service that delivers it",
    EXTENSION,
    "orders",
    optional=True,
    facts=facts.limited_rides,
)
def ride_time(state: State, event: ev.ServiceStart | ev.OrderDelivery) -> Iterator[Finding]:
    start, work = service_shown(state, event)
    for name, pickup in work:
        if not pickup:
            yield from _too_long_a_ride(state, name, start)


@ride_time.clause(facts.none)
def rides_at_the_end(state: State, end: RunEnd) -> Iterator[Finding]:
    for name, until in end.unloaded_from.items():
        yield from _too_long_a_ride(state, name, until, ", and is on board when the log ends")


@latest_service.clause(facts.none)
def deliveries_at_the_end(state: State, end: RunEnd) -> Iterator[Finding]:
    """An order on board can only be delivered, so its latest time binds it already."""
    for name, start in end.unloaded_from.items():
        order, vehicle, moment = state.open.get(name), state.carrier[name], state.problem.moment
        latest = None if order is None else closes(order, False)
        if latest is None or name in _being_unloaded(state.vehicles[vehicle]):
            continue
        if start > latest + state.tolerance:
            message = (
                f"order {name} is on vehicle {vehicle} when the log ends, and its delivery cannot start before "
                f"{moment(start)}, but its latest time is {moment(latest)}"
            )
            yield latest_service.broken(message, vehicle, name)


def _being_unloaded(status: VehicleStatus) -> tuple[str, ...]:
    """The orders whose service has started, and was judged then."""
    return status.to_deliver if status.phase == SERVING else ()


def _too_long_a_ride(state: State, name: str, until: float, remark: str = "") -> Iterator[Finding]:
    order, since, problem = state.open.get(name), state.picked_up_at.get(name), state.problem
    if order is None or order.max_ride is None or since is None or name not in state.carrier:
        return
    if until - since > order.max_ride + state.tolerance:
        message = (
            f"order {name} rides vehicle {state.carrier[name]} for {problem.duration(until - since)} "
            f"({problem.moment(since)} to {problem.moment(until)}{remark}), "
            f"but its longest ride is {problem.duration(order.max_ride)}"
        )
        yield ride_time.broken(message, state.carrier[name], name)


@rule(
    "return",
    "a vehicle that has moved ends at its `end_location`, by `available_until` if it has one",
    EXTENSION,
    "execution",
    optional=True,
    facts=facts.with_an_end_location,
)
def return_home(state: State, event: TripEnd | VehicleUpdate) -> Iterator[Finding]:
    if isinstance(event, VehicleUpdate) and (event.location is None or event.vehicle not in away_from_home(state)):
        return
    status = state.vehicles[event.vehicle]
    place = event.location or status.destination or status.origin.location
    if place == status.origin.location:
        return
    vehicle = state.problem.vehicles[event.vehicle]
    found = list(too_far_from_home(state, vehicle, place, event.t))
    if isinstance(event, VehicleUpdate) and not found:  # coming on duty elsewhere gains it no time
        free = max(last_event_at(status), state.off_duty.get(vehicle.id, -NO_WAY))
        found += too_far_from_home(state, vehicle, status.origin.location, free)
    yield from found


@return_home.clause(facts.none)
def leaves_for_an_unknown_place(state: State, event: ev.VehicleDeparture) -> Iterator[Finding]:
    """Its arrival there will say nothing of the way home."""
    status = state.vehicles[event.vehicle]
    to, here = event.to or (status.next[0].location if status.next else None), status.origin.location
    if to in state.problem.unknown_places and to != here:
        yield from too_far_from_home(state, state.problem.vehicles[event.vehicle], here, event.t)


@return_home.clause(facts.none)
def seen_on_the_way(state: State, event: Observation) -> Iterator[Finding]:
    if seen := sighting(state, event.vehicle, event.location, event.t):
        vehicle = state.problem.vehicles[event.vehicle]
        if seen.place != vehicle.end_location:
            yield from too_far_from_home(state, vehicle, seen.place, event.t)


@return_home.clause(facts.none)
def returns_at_the_end(state: State, end: RunEnd) -> Iterator[Finding]:
    for vehicle in away_from_home(state):
        status = state.vehicles[vehicle]
        spec, place, t = state.problem.vehicles[vehicle], status.origin.location, state.t
        if status.phase == EN_ROUTE and state.problem.diversion:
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
        if home is not None and (
            moving or (driven.moved and not state.problem.same_place(status.origin.location, home))
        ):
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
    if 0 < takes < NO_WAY and roads is not None and roads.time_dependent and not problem.diversion:
        leaving = t - state.tolerance if state.tolerance > TOLERANCE else t  # rounding may hide a better factor
        enough = NO_WAY if until is None else until
        takes = max(takes, roads.earliest_arrival(place, home, leaving, stop=no_stop, enough=enough) - t)
    yield from _late_return(state, vehicle, f"at {place}", t, takes, is_home=place == home)


def _late_return(
    state: State, vehicle: Vehicle, where: str, t: float, takes: float, *, is_home: bool = False
) -> Iterator[Finding]:
    home, until = vehicle.end_location, vehicle.available_until
    if takes == NO_WAY:
        message = f"vehicle {vehicle.id} is {where}, from where there is no way to its end location {home}"
        yield return_home.broken(message, vehicle.id)
    elif until is not None and is_home and t > until + state.tolerance:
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
    "a vehicle keeps to `max_duration` from its first departure to its last arrival, `max_driving`, "
    "`max_distance` and `max_tasks`",
    EXTENSION,
    "execution",
    optional=True,
    facts=facts.limited_trip,
)
def route_limit(state: State, event: TripEnd) -> Iterator[Finding]:
    name, status = event.vehicle, state.vehicles[event.vehicle]
    if name in state.driven and status.phase == EN_ROUTE:
        route = route_after_trip(state, name, event.location or status.destination or "", event.t)
        yield from beyond_its_limits(state, state.problem.vehicles[name], route, event.t)


@route_limit.clause(facts.limited_tasks)
def task_limit(state: State, event: ev.Step) -> Iterator[Finding]:
    """Each pickup, delivery and service request is a task."""
    most, tasks = state.problem.vehicles[event.vehicle].max_tasks, state.tasks.get(event.vehicle, 0) + 1
    if most is not None and tasks > most:
        message = f"vehicle {event.vehicle} does task number {tasks}, but its max_tasks is {num(most)}"
        yield route_limit.broken(message, event.vehicle)


@route_limit.clause(facts.none)
def routes_at_the_end(state: State, end: RunEnd) -> Iterator[Finding]:
    """A moving vehicle has driven until now, and to nowhere yet. One that must return has at least that way left."""
    problem, away = state.problem, away_from_home(state) if end.must_return else []
    for name in state.driven:
        status, vehicle, found = state.vehicles[name], problem.vehicles[name], list[Finding]()
        if status.phase == EN_ROUTE:
            t = min(state.t, status.eta or state.t) if problem.exact else state.t
            route = state.driven[name]
            so_far = max(_distance_so_far(state, name) or 0.0, route.seen.distance if route.seen else 0.0)
            found += beyond_its_limits(
                state, vehicle, route.and_trip(time_on_the_road(state, name, t), so_far, moved=False), t
            )
        if name in away and not found:
            found += _with_its_return(state, vehicle)
        yield from found


def _with_its_return(state: State, vehicle: Vehicle) -> Iterator[Finding]:
    """From the last place that it has reached or was seen at. No way home is quicker than the quickest from there."""
    problem, status, route = state.problem, state.vehicles[vehicle.id], state.driven[vehicle.id]
    here, home = status.origin.location, vehicle.end_location or ""
    start = route.last_known if here in problem.unknown_places and route.last_known else here
    leaves = last_event_at(status) if status.phase == EN_ROUTE else state.t
    if seen := route.seen:
        route = route.and_trip(time_on_the_road(state, vehicle.id, seen.t), seen.distance, moved=True)
        start, here, leaves = seen.place, seen.place, seen.t
    takes = problem.least_time(vehicle.id, here, home) or 0.0
    if takes < NO_WAY:  # that is `return`
        route = route.and_trip(takes, problem.least_distance(vehicle.id, start, home), moved=True)
        yield from beyond_its_limits(state, vehicle, route, leaves + takes, "(with its return) at least ")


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
    state: State, vehicle: Vehicle, driven: RouteTotals, t: float, at_least: str = "", tolerance: float | None = None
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


@shift.clause(facts.none)
def shifts_at_the_end(state: State, end: RunEnd) -> Iterator[Finding]:
    """A service that has begun must be able to finish within the shift."""
    working = list(still_working(state, state.tolerance))
    yield from working
    for name, status in state.vehicles.items():
        until = state.problem.vehicles[name].available_until
        if status.phase != SERVING or until is None or any(finding.vehicle == name for finding in working):
            continue
        left = (
            [state.open[order] for order in listed if order in state.open]
            for listed in (status.to_pick_up, status.to_deliver)
        )
        ends = after_breaks(state, name, last_event_at(status), service_end(state, name, status, *left))
        if ends > until + state.tolerance:
            moment = state.problem.moment
            message = f"vehicle {name} cannot finish its service at {status.origin.location} before {moment(ends)}"
            yield shift.broken(f"{message}, but its shift ends at {moment(until)}", name)


def still_working(state: State, tolerance: float) -> Iterator[Finding]:
    """A trip or a service that is under way must lie within the shift."""
    for vehicle, status in state.vehicles.items():
        end = state.problem.vehicles[vehicle].available_until
        if status.phase in (EN_ROUTE, SERVING) and end is not None and state.t > end + tolerance:
            doing = f"vehicle {vehicle} is still {PHASES[status.phase]} at {state.problem.moment(state.t)}"
            yield shift.broken(f"{doing}, after its shift ends at {state.problem.moment(end)}", vehicle)


@rule(
    "battery",
    "an observed `charge` lies from 0 to 1",
    EXTENSION,
    "orders",
    optional=True,
    facts=lambda state, event: int(event.charge is not None),
)
def battery(state: State, event: Observation) -> Iterator[Finding]:
    if event.charge is not None and not 1 - ROOM <= event.charge <= ROOM:
        fault = "below empty" if event.charge < 0 else "above full"
        yield battery.broken(
            f"the charge of vehicle {event.vehicle} is {num(event.charge)}, which is {fault}", event.vehicle
        )
