"""Where and when a vehicle takes a plan up."""

from typing import NamedTuple

from ..bookkeeping import RouteTotals
from ..due import turn_ahead
from ..instance import Graph, Manhattan
from ..state import EN_ROUTE, IDLE, SERVING, WAITING, State, VehicleStatus
from ..timing import (
    after_breaks,
    leave_time,
    route_after_trip,
    service_end,
    service_ready,
    stays_until,
    trip_times,
)
from ..values import TOLERANCE
from .stops import Stop


class Outset(NamedTuple):
    """A vehicle can leave `place` when it is `free`, and has `driven` so far.

    Where the log has fixed the first trip, or hides it, that `arrives` no earlier than this. It is `moving` if the trip
    can no longer be put off.
    """

    place: str
    free: float
    driven: RouteTotals | None
    arrives: float | None = None
    moving: bool = False


def free_at(state: State, vehicle: str, status: VehicleStatus, origin: Stop) -> float:
    """When a vehicle can leave its origin visit. One that is overdue on the road has left just late enough."""
    if status.phase == EN_ROUTE:
        assert status.origin.departure is not None and status.eta is not None
        return status.origin.departure + max(0.0, state.t - status.eta)
    if status.phase == IDLE:
        return max(state.t, stays_until(status)) if status.origin.stay else state.t
    if status.phase == WAITING:
        return service_ready(state, vehicle, status, since=state.t) + (origin.work + origin.stay)
    return service_finish(state, vehicle, status, origin) + origin.stay


def service_finish(state: State, vehicle: str, status: VehicleStatus, origin: Stop) -> float:
    """Of the service that is under way."""
    return max(state.t, service_end(state, vehicle, status, origin.pickups, origin.deliveries))


def is_at_its_origin(state: State, status: VehicleStatus) -> bool:
    """Whether the origin visit is not over. Order evidence shows that only by work that a dispatch gives it there."""
    return status.phase in (WAITING, SERVING) or bool(status.to_pick_up or status.to_deliver)


def outset(state: State, vehicle: str, status: VehicleStatus, first: str) -> Outset:
    """For a vehicle whose origin visit is over, and whose first stop is at a place."""
    if state.evidence == "orders":
        return _as_far_as_it_could_be(state, vehicle, status, first)
    here, driven = status.origin.location, state.driven.get(vehicle)
    if status.phase != EN_ROUTE:
        return Outset(here, free_at(state, vehicle, status, Stop(state.problem, vehicle, here)), driven)
    left = status.origin.departure or 0.0
    if first == status.destination:
        takes = min(trip_times(state, vehicle, here, first, left), default=0.0)
    elif _shows_its_turn(state, vehicle) and (turn := turn_ahead(state, vehicle, status)):
        return Outset(turn[1], turn[0], driven and route_after_trip(state, vehicle, turn[1], turn[0]), moving=True)
    else:  # wherever it turns, the way is no quicker than the quickest
        takes = state.problem.least_time(vehicle, here, first) or 0.0
    return Outset(here, left, driven, arrives=max(state.t, left + takes), moving=True)


def hides_its_turn(state: State, vehicle: str, status: VehicleStatus, first: str) -> bool:
    """Whether a moving vehicle is to turn for a place, and the arrival there is therefore only a lower bound."""
    turns = status.phase == EN_ROUTE and first != status.destination and state.problem.diversion
    return turns and not _shows_its_turn(state, vehicle)


def _shows_its_turn(state: State, vehicle: str) -> bool:
    """Whether it is known how far a moving vehicle has come. After a dispatch it may also turn later."""
    problem, roads = state.problem, state.problem.roads[vehicle]
    if not problem.exact or state.tolerance > TOLERANCE or roads is None:
        return False
    return state.evidence == "full" or not (roads.time_dependent or isinstance(roads.travel, Graph | Manhattan))


def _as_far_as_it_could_be(state: State, vehicle: str, status: VehicleStatus, first: str) -> Outset:
    """It may have set out for the first stop right after the log last showed it."""
    problem, here, free = state.problem, status.origin.location, status.origin.service_finish or 0.0
    if status.last_step == free:
        free += leave_time(problem, here)
    elif first == here:  # it was only seen there, and may have come sooner
        return Outset(here, problem.start_time, None, arrives=problem.start_time)
    arrives = free + (problem.least_time(vehicle, here, first) or 0.0)
    if "shift" in problem.constraints:
        arrives = after_breaks(state, vehicle, free, arrives)
    return Outset(here, free, None, arrives=arrives)
