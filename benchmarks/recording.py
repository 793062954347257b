"""Recorded runs that define something for each ride, and are judged call by call."""

from typing import Any

import dvrp as api

_PLANE = {"kind": "euclidean"}
#: The `travel`, the fields of each new place, and those of each new vehicle. None where a run defines no more.
DEFINITIONS: dict[str, tuple[Any, dict[str, Any] | None, dict[str, Any] | None]] = {
    "places": (_PLANE, {}, None),
    "vehicles": (_PLANE, None, {}),
    "places and vehicles": (_PLANE, {}, {}),
    "places with docks and vehicles with own speeds": (
        _PLANE,
        {"docks": 1, "parking_time": 1},
        {"travel": _PLANE | {"speed": 2}, "max_distance": 100},
    ),
    "names of places, without travel": (None, None, None),
}


def record(what: str, rides: int) -> api.Recorder:
    travel, of_a_place, of_a_vehicle = DEFINITIONS[what]
    log = api.Recorder(raise_on_violation=True, travel=travel)
    log.location("P0", at=(0, 0))
    log.vehicle("v0", at="P0", capacity=1)
    for n in range(1, rides + 1):
        place = "P0" if travel and of_a_place is None else f"P{n}"
        vehicle = "v0" if of_a_vehicle is None else f"v{n}"
        if of_a_place is not None:
            log.location(place, at=(1 + n / rides, 1), **of_a_place)
        if of_a_vehicle is not None:
            log.vehicle(vehicle, at="P0", capacity=1, **of_a_vehicle)
        log.request(10 * n, n, place, "P0")
        log.pickup(10 * n + 4, vehicle, n)
        log.delivery(10 * n + 8, vehicle, n)
    return log
