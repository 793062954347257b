"""The arithmetic of trips and services (section 3.4.2 and the supplement). It is written nowhere else.

A visit with work runs as follows, and one without has no approach time, steps or leave time:

    arrival, parking, (a dock, the windows,) SERVICE START, docking, approach, step, step, ..., leave, SERVICE FINISH

A *step* is a pickup or a delivery. Its event is the end of its order's duration.
"""

import math
from collections.abc import Sequence
from operator import attrgetter

from msgspec.structs import replace

from .bookkeeping import Rest, RouteTotals, Sighting
from .instance import Order, Windows
from .problem import Problem
from .state import EN_ROUTE, State, VehicleStatus
from .values import TOLERANCE

#: A duration, with what a message calls it.
Term = tuple[str, float]


def on_time(state: State, found: float, stated: float) -> bool:
    """Whether something happens at its stated time or, where stated durations are lower bounds, not before it."""
    return found >= stated - state.tolerance and (not state.problem.exact or found <= stated + state.tolerance)


def trip_times(state: State, vehicle: str, start: str, end: str, left: float) -> list[float]:
    """The stated time of a trip, if any. A departure whose time is rounded may have had either of two factors."""
    earliest, latest = left - state.rounded, left + state.rounded
    return state.problem.travel_times(vehicle, start, end, earliest, math.nextafter(latest, left))


# What an order asks of the service that picks it up or delivers it


def place_of(order: Order, pickup: bool) -> str:
    """A service request has only one place."""
    return order.pickup if pickup and order.pickup is not None else order.delivery


def handling_time(order: Order, pickup: bool) -> float:
    return order.pickup_duration if pickup else order.delivery_duration


def windows(order: Order, pickup: bool) -> Windows:
    """Where an order states several. The single bounds are in `opens` and `closes`."""
    return order.pickup_windows if pickup else order.delivery_windows


def opens(order: Order, pickup: bool) -> float:
    """The earliest service start."""
    earliest = order.earliest_pickup if pickup else order.earliest_delivery
    if stated := windows(order, pickup):
        earliest = stated[0][0] if earliest is None else max(earliest, stated[0][0])
    if pickup and order.ready is not None and (earliest is None or earliest < order.ready):
        return order.ready
    return -math.inf if earliest is None else earliest


def closes(order: Order, pickup: bool) -> float | None:
    """The latest service start, if the order states one."""
    latest = order.latest_pickup if pickup else order.latest_delivery
    if stated := windows(order, pickup):
        return stated[-1][1] if latest is None else min(latest, stated[-1][1])
    return latest


def opens_from(order: Order, pickup: bool, t: float, tolerance: float) -> float:
    """The earliest service start from a time on: between two windows, it is the start of the next one."""
    next_start = next((start for start, end in windows(order, pickup) if t <= end + tolerance), t)
    return max(t, next_start, opens(order, pickup))


def all_open_from(work: Sequence[tuple[Order, bool]], t: float, tolerance: float) -> float:
    """The same for a service with several steps. Waiting for one window may let another one close."""
    while (later := max([t, *(opens_from(order, pickup, t, tolerance) for order, pickup in work)])) > t:
        t = later
    return t


# The parts of a visit


def approach_time(problem: Problem, place: str) -> float:
    return problem.slow_places[place].approach_time if place in problem.slow_places else 0.0


def leave_time(problem: Problem, place: str) -> float:
    return problem.slow_places[place].leave_time if place in problem.slow_places else 0.0


def empty_visit_time(problem: Problem, vehicle: str, place: str) -> float:
    """From the arrival to the service finish of a visit that handles no order."""
    return problem.parking_time(vehicle, place) + problem.docking_time(vehicle, place)


def entry_terms(problem: Problem, vehicle: str, place: str) -> tuple[Term, ...]:
    """What passes between the start of a service and the start of its first step."""
    terms = ("docking", problem.docking_time(vehicle, place)), ("approach", approach_time(problem, place))
    return tuple([term for term in terms if term[1]])


def entry_time(problem: Problem, vehicle: str, place: str) -> float:
    return problem.docking_time(vehicle, place) + approach_time(problem, place)


def handling_term(order: Order, pickup: bool) -> Term:
    return "loading" if pickup else "unloading", handling_time(order, pickup)


def finish_term(problem: Problem, vehicle: str, place: str, *, after_a_step: bool) -> Term:
    """What passes between the last event of a service and its finish."""
    if after_a_step:
        return "leave time", leave_time(problem, place)
    return "docking", problem.docking_time(vehicle, place)


def service_duration(
    problem: Problem, vehicle: str, place: str, pickups: Sequence[Order], deliveries: Sequence[Order]
) -> float:
    """From the start of a service to its finish."""
    duration = problem.docking_time(vehicle, place)
    if pickups or deliveries:
        duration += approach_time(problem, place) + leave_time(problem, place)
        duration += _handling_times(pickups, deliveries)
    return duration


def _handling_times(pickups: Sequence[Order], deliveries: Sequence[Order]) -> float:
    return sum(order.pickup_duration for order in pickups) + sum(order.delivery_duration for order in deliveries)


# When the next event of a vehicle comes


def last_event_at(status: VehicleStatus) -> float:
    origin = status.origin
    for time in (origin.departure, origin.service_finish, status.last_step, origin.service_start):
        if time is not None:
            return time
    return origin.arrival


def parked_at(state: State, vehicle: str, status: VehicleStatus) -> float:
    return status.origin.arrival + state.problem.parking_time(vehicle, status.origin.location)


def service_ready(
    state: State, vehicle: str, status: VehicleStatus, parking_delay: float = 0.0, since: float = -math.inf
) -> float:
    """When parking is over and every order on the visit's lists has an open window, at `since` or later."""
    ready, work = parked_at(state, vehicle, status) + parking_delay, []
    for name in status.to_pick_up:
        order = state.open.get(name) or state.order(name)
        if order and (order.earliest_pickup is not None or order.ready is not None or order.pickup_windows):
            work.append((order, True))
    for name in status.to_deliver:
        order = state.open.get(name) or state.order(name)
        if order and (order.earliest_delivery is not None or order.delivery_windows):
            work.append((order, False))
    if ready < since:
        ready = since
    if not work:
        return ready
    # Where times are not precise, a window that closes about now may have been missed, and nothing is due in it.
    return all_open_from(work, ready, state.tolerance if state.tolerance <= TOLERANCE else -state.tolerance)


def stays_until(status: VehicleStatus) -> float:
    """When an idle vehicle's visit is over: at its service finish, or after its `stay`."""
    return (status.origin.service_finish or 0.0) + status.origin.stay


def rests_until(state: State, vehicle: str, t: float) -> tuple[Rest, ...]:
    """The breaks of a vehicle that leaves or comes on duty at a time. That ends a rest of the plan, even too soon."""
    rests = state.rests.get(vehicle, ())
    if rests and t < rests[-1].end and state.vehicles[vehicle].origin.rest:
        return (*rests[:-1], Rest(rests[-1].start, t, rests[-1].load))
    return rests


def step_time(state: State, vehicle: str, status: VehicleStatus, duration: float | None) -> float:
    """When a step of this duration ends if it is the next one; for None, when the service finishes."""
    problem, origin = state.problem, status.origin
    if status.last_step is not None:
        return status.last_step + (leave_time(problem, origin.location) if duration is None else duration)
    docked = (origin.service_start or 0.0) + problem.docking_time(vehicle, origin.location)
    return docked if duration is None else docked + approach_time(problem, origin.location) + duration


def service_end(
    state: State, vehicle: str, status: VehicleStatus, pickups: Sequence[Order], deliveries: Sequence[Order]
) -> float:
    """When a service that is under way finishes, if these orders are left to handle."""
    problem, origin = state.problem, status.origin
    if status.last_step is None:
        return (origin.service_start or 0.0) + service_duration(problem, vehicle, origin.location, pickups, deliveries)
    return status.last_step + _handling_times(pickups, deliveries) + leave_time(problem, origin.location)


def time_on_break(state: State, vehicle: str, since: float) -> float:
    """How long a vehicle has surely been off duty since one of its events, in breaks that have ended."""
    spans = state.breaks.get(vehicle, ())
    return sum(max(0.0, end - max(start, since) - state.tolerance) for start, end in spans)


def after_breaks(state: State, vehicle: str, since: float, ends: float) -> float:
    """When work that would last from one time to another ends, if it pauses for breaks. One that is on may end now."""
    still_on = [(state.off_duty[vehicle], state.t)] if vehicle in state.off_duty else []
    for start, end in (*state.breaks.get(vehicle, ()), *still_on):
        if start < ends - state.tolerance:
            ends += max(0.0, end - max(start, since) - state.rounded)
    return ends


def is_unknown_way(problem: Problem, start: str, end: str | None) -> bool:
    """The ways to and from an unknown place may take any time."""
    return start != end and (start in problem.unknown_places or end in problem.unknown_places)


def is_unknown_turn(problem: Problem, start: str, end: str | None, place: str) -> bool:
    """Whether an unknown place hides how much of a trip lies before the `place` at which its vehicle turns."""
    return is_unknown_way(problem, start, end) or is_unknown_way(problem, start, place)


# Routes, for the limits on them


def route_after_trip(state: State, vehicle: str, place: str, t: float) -> RouteTotals:
    """A vehicle's route with the trip that ends at a place. Neither rounding nor the tolerance counts against it."""
    problem, status = state.problem, state.vehicles[vehicle]
    start, left = status.origin.location, status.origin.departure or 0.0
    stated = None if problem.time_dependent else problem.travel_time(vehicle, start, place, left)
    time, route = time_on_the_road(state, vehicle, t), state.driven[vehicle]
    if place == status.destination and stated is not None and stated < math.inf:
        time = max(time, min(stated, t - left + state.tolerance))
    timed = route.and_trip(time, None, moved=place != start or route.seen is not None)
    direct = after_way(problem, vehicle, timed, (route.last_known, start, place))
    if (seen := route.seen) is None:
        return direct
    if place in problem.unknown_places:
        return replace(timed.and_trip(0.0, seen.distance, moved=False), last_known=seen.place)
    by_there = seen.distance + (problem.least_distance(vehicle, seen.place, place) or 0.0)
    return max(direct, timed.and_trip(0.0, by_there, moved=False), key=attrgetter("distance"))


def time_on_the_road(state: State, vehicle: str, t: float) -> float:
    """The least that a moving vehicle has driven on its trip by a time."""
    left = state.vehicles[vehicle].origin.departure or 0.0
    return max(0.0, t - left - state.driven[vehicle].paused - break_in_trip(state, vehicle, t) - state.tolerance)


def sighting(state: State, vehicle: str, place: str | None, t: float) -> Sighting | None:
    """What an observation adds to the route of a vehicle that has limits: nothing, unless it is seen on a trip."""
    problem, status, route = state.problem, state.vehicles[vehicle], state.driven.get(vehicle)
    if route is None or status.phase != EN_ROUTE or place is None or place in problem.unknown_places:
        return None
    before = route.seen or Sighting(route.last_known or status.origin.location, t, 0.0)
    if route.seen is None and place == status.origin.location:
        return None
    return Sighting(place, t, before.distance + (problem.least_distance(vehicle, before.place, place) or 0.0))


def after_way(
    problem: Problem, vehicle: str, route: RouteTotals, way: tuple[str | None, str, str], *, is_direct: bool = True
) -> RouteTotals:
    """Adds the distance of a way: the last known place, the start and the end. One that is not direct is the shortest.

    A route past unknown places is no shorter than the shortest without them.
    """
    last_known, start, end = way
    if end in problem.unknown_places:
        return replace(route, last_known=last_known if start in problem.unknown_places else start)
    if last_known is not None and start in problem.unknown_places:
        return route.and_trip(0.0, problem.least_distance(vehicle, last_known, end), moved=False)
    measure = problem.distance if is_direct else problem.least_distance
    return route.and_trip(0.0, measure(vehicle, start, end), moved=False)


def break_in_trip(state: State, vehicle: str, t: float) -> float:
    """How long a moving vehicle may have stood by now, for the break that it is on. Only a lower bound can pause."""
    left = state.vehicles[vehicle].origin.departure
    if left is None or state.problem.exact or vehicle not in state.off_duty:
        return 0.0
    return t - max(left, state.off_duty[vehicle]) + state.tolerance
