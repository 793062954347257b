"""When a vehicle would leave for each visit of a plan. An earliest start before that makes it wait for nothing."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from dvrp_model import State, Visit
from dvrp_model.due import turn_ahead
from dvrp_model.state import EN_ROUTE, IDLE, SERVING, WAITING
from dvrp_model.timing import all_open_from, service_duration, stays_until
from dvrp_model.travel import NO_WAY


def departures(
    state: State, vehicle: str, at: Visit, visits: Sequence[Visit], waits: Mapping[int, float]
) -> list[float]:
    """If no dock is taken. `at` is the origin visit's work left, and `waits` delays the departures by their index."""
    status, free = state.vehicles[vehicle], state.t
    origin = status.origin
    if status.phase == WAITING:
        free = _finish(state, vehicle, at, _start(state, vehicle, at, origin.arrival)) + origin.stay
    elif status.phase == SERVING:
        whole = Visit(location=origin.location, pickups=origin.pickups, deliveries=origin.deliveries)
        free = max(free, _finish(state, vehicle, whole, origin.service_start or 0.0)) + origin.stay
    elif status.phase == IDLE:
        free = max(free, stays_until(status))
    times, place = [], origin.location
    if turn := turn_ahead(state, vehicle, replace(status, next=tuple(visits))):
        free, place = turn
    for index, visit in enumerate(visits):
        times.append(free + waits.get(index, 0.0))
        moving = index == 0 and status.phase == EN_ROUTE  # so an earliest start does not hold it up
        leaves = free if moving else times[-1]
        trip = state.problem.travel_time(vehicle, place, visit.location, leaves)
        # A plan without a way is refused, whatever its times.
        arrival = leaves + (0.0 if trip is None or trip == NO_WAY else trip)
        if moving and turn is None and status.eta is not None:
            arrival = status.eta
        free = _finish(state, vehicle, visit, _start(state, vehicle, visit, arrival)) + visit.stay
        place = visit.location
    return times


def _start(state: State, vehicle: str, visit: Visit, arrival: float) -> float:
    work = [(state.open[name], False) for name in visit.deliveries]
    work += [(state.open[name], True) for name in visit.pickups]
    parked = arrival + state.problem.parking_time(vehicle, visit.location)
    return all_open_from(work, max(state.t, parked), state.tolerance)


def _finish(state: State, vehicle: str, visit: Visit, start: float) -> float:
    orders = state.problem.orders | state.open
    pickups, deliveries = (
        [orders[name] for name in listed if state.closed.get(name) != "cancelled"]
        for listed in (visit.pickups, visit.deliveries)
    )
    return start + service_duration(state.problem, vehicle, visit.location, pickups, deliveries)
