"""When a vehicle would leave for each visit of a plan. An earliest start before that makes it wait for nothing."""

from collections.abc import Mapping, Sequence

from dvrp_model import State, Visit
from dvrp_model.due import opens
from dvrp_model.state import EN_ROUTE, SERVING, WAITING
from dvrp_model.travel import NO_WAY


def departures(
    state: State, vehicle: str, at: Visit, visits: Sequence[Visit], waits: Mapping[int, float]
) -> list[float]:
    """If no dock is taken. `at` is the origin visit's work left, and `waits` delays the departures by their index."""
    status, free = state.vehicles[vehicle], state.t
    origin = status.origin
    if status.phase == WAITING:
        free = _finish(state, at, _start(state, at, origin.arrival))
    elif status.phase == SERVING:
        whole = Visit(location=origin.location, pickups=origin.pickups, deliveries=origin.deliveries)
        free = max(free, _finish(state, whole, origin.service_start or 0.0))
    times, place = [], origin.location
    for index, visit in enumerate(visits):
        times.append(free + waits.get(index, 0.0))
        trip = state.problem.travel_time(vehicle, place, visit.location, times[-1])
        # A plan without a way is refused, whatever its times.
        arrival = times[-1] + (0.0 if trip is None or trip == NO_WAY else trip)
        if index == 0 and status.phase == EN_ROUTE and status.eta is not None:
            arrival = status.eta
        free, place = _finish(state, visit, _start(state, visit, arrival)), visit.location
    return times


def _start(state: State, visit: Visit, arrival: float) -> float:
    windows = [opens(state.open[name], pickup=False) for name in visit.deliveries]
    windows += [opens(state.open[name], pickup=True) for name in visit.pickups]
    return max(state.t, arrival + state.problem.instance.parking_time, *windows)


def _finish(state: State, visit: Visit, start: float) -> float:
    orders, place = state.problem.orders, state.problem.locations[visit.location]
    steps = [orders[name].delivery_duration for name in visit.deliveries if state.closed.get(name) != "cancelled"]
    steps += [orders[name].pickup_duration for name in visit.pickups if state.closed.get(name) != "cancelled"]
    handling = place.approach_time + sum(steps) + place.leave_time if steps else 0.0
    return start + state.problem.instance.docking_time + handling
