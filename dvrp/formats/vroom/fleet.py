"""The vehicles of the model, each with the travel between the places of its own route."""

from collections.abc import Sequence

from msgspec.structs import replace

from dvrp_model import Instance, Location, Vehicle
from dvrp_model.instance import Matrix
from dvrp_model.soundness import InvalidInstance, check_instance

from . import request as vroom
from .breaks import OwedBreak
from .orders import handlings_of, quantity_of
from .request import HUNDRED, Place
from .routes import Leg, Tour


def location_of(place: Place) -> Location:
    x, y, *_ = place.coordinates or (None, None)
    return Location(place.id, x, y)


def unused_vehicle(vehicle: vroom.Vehicle) -> Vehicle:
    """It owes no break, and need not go to its end."""
    home = vehicle.start_place or vehicle.end_place
    assert home is not None
    on, off = vehicle.time_window or (None, None)
    return Vehicle(
        id=str(vehicle.id),
        location=home.id,
        capacity=quantity_of(vehicle.capacity) if vehicle.capacity else None,
        available_from=on,
        available_until=off,
        skills=tuple(map(str, vehicle.skills)),
        fixed_cost=vehicle.costs.fixed,
    )


def used_vehicle(tour: Tour, owed: Sequence[OwedBreak], start_time: float) -> Vehicle:
    stated = tour.vehicle
    vehicle = replace(
        unused_vehicle(stated),
        location=tour.stops[0].place.id,
        end_location=None if stated.end_place is None else stated.end_place.id,
        max_driving=stated.max_travel_time,
        max_distance=stated.max_distance,
        max_tasks=None if stated.max_tasks is None else stated.max_tasks + tasks_of_the_model_alone(tour),
        breaks=tuple(each.required for each in owed),
    )
    if not _has_room_for_its_breaks(vehicle, start_time):
        # Only a route that misses a window leaves no room. The cross-checks still compare how long each break is.
        vehicle = replace(vehicle, breaks=tuple(replace(required, duration=0.0) for required in vehicle.breaks))
    return replace(vehicle, travel=_travel(tour))


def _has_room_for_its_breaks(vehicle: Vehicle, start_time: float) -> bool:
    alone = replace(vehicle, end_location=None)
    try:
        check_instance(Instance(locations=(Location(alone.location),), vehicles=(alone,), start_time=start_time))
    except InvalidInstance:
        return False
    return True


def tasks_of_the_model_alone(tour: Tour) -> int:
    """How often a job's goods are loaded or unloaded within the route's first `max_tasks` tasks.

    The model counts that as a task and VROOM does not, so the limit is raised by as much.
    """
    tasks = others = 0
    for handlings in handlings_of(tour):
        for handling in handlings:
            if handling.is_task and tasks == tour.vehicle.max_tasks:
                return others
            tasks += handling.is_task
            others += not handling.is_task
    return others


def _travel(tour: Tour) -> Matrix | None:
    """A table of all places would be repeated for each profile and each `speed_factor`."""
    durations, distances = tour.matrices.durations, tour.matrices.distances
    if durations is None:
        return None
    rows, pace = {stop.place.id: stop.place.row or 0 for stop in tour.stops}, tour.vehicle.pace
    times = {a: {b: float(durations[i][j] * pace // HUNDRED) for b, j in rows.items()} for a, i in rows.items()}
    for leg in tour.legs:
        start, end = leg.origin.place.id, leg.target.place.id
        times[start][end] = 0.0 if start == end or leg.takes is None else min(times[start][end], leg.takes[0])
    if distances is None:
        return Matrix(times)
    return Matrix(times, {a: {b: float(distances[i][j]) for b, j in rows.items()} for a, i in rows.items()})


def time_in_the_model(vehicle: Vehicle, leg: Leg) -> float:
    assert isinstance(vehicle.travel, Matrix) and isinstance(vehicle.travel.times, dict)
    return vehicle.travel.times[leg.origin.place.id][leg.target.place.id]


def has_exact_timing(vehicle: Vehicle, tour: Tour) -> bool:
    """Whether each trip has one right time. Only under lower bounds can a trip pause, or take either of two times."""
    for leg in tour.legs:
        if len(leg.on_the_road) > 1 or (leg.takes is not None and set(leg.takes) != {time_in_the_model(vehicle, leg)}):
            return False
    return True
