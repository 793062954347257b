"""The travel of a table, from `--speed` and the units of its places and times."""

import math
from statistics import median

from dvrp_model import Euclidean, Haversine, Manhattan
from dvrp_model.instance import Travel
from dvrp_model.partial.errors import InputError
from dvrp_model.values import num

from ..columns.places import look_like_degrees
from ..columns.units import METRES, SECONDS, Amount, unit_name
from ..facts import Fact
from ..reading import Reading

FASTEST_KMH = 1200
#: So many rides show whether x and y can be in the unit of the speed.
ENOUGH_RIDES = 5


def travel_of(reading: Reading, facts: list[Fact], *, located: bool) -> Travel | None:
    given, places = reading.asked.speed, reading.places
    if given is None or not located:
        lacks = "give --speed" if located else "it needs coordinates, and --speed"
        reading.unchecked["travel-time"] = f"the table states no travel times; {lacks}"
        return None
    metres = 1000.0 if places.degrees else places.unit
    speed = _bare(reading, given.value, metres) if given.metres is None else _with_unit(reading, given, metres, facts)
    if places.degrees:
        return Haversine(speed=speed)
    return (Manhattan if reading.asked.settings.metric == "manhattan" else Euclidean)(speed=speed)


def _bare(reading: Reading, value: float, metres: float | None) -> float:
    times = reading.times
    per = 3600.0 if reading.places.degrees and times.calendar is not None else times.unit
    distance = "units of x and y" if metres is None else unit_name(metres, METRES)
    time = (
        "unit of time"
        if per is None
        else {1.0: "second", 60.0: "minute", 3600.0: "hour"}.get(per, unit_name(per, SECONDS))
    )
    read_as = f"{num(value)} {distance} per {time}"
    if metres and per and (kmh := value * metres / per * 3.6) > FASTEST_KMH:
        cause = (
            f"--speed is read as {read_as} here, which is {kmh:,.0f} km/h; give it with its unit, such as "
            f"{num(value)}km/h"
        )
        raise InputError(cause, reading.label)
    reading.notes.append(f"The speed is taken as {read_as}.")
    if metres is None and look_like_degrees(list(reading.places.points())):
        reading.notes.append("x and y look like degrees. If they are, give them the roles lon and lat with --column.")
    return value if per is None or times.unit is None else value * times.unit / per


def _with_unit(reading: Reading, given: Amount, metres: float | None, facts: list[Fact]) -> float:
    assert given.metres is not None and given.seconds is not None
    if (unit := reading.times.unit) is None:
        raise InputError(
            "the speed has a unit, but the table's times have none; give theirs with --time-unit", reading.label
        )
    speed = given.value * given.metres / (metres or given.metres) * unit / given.seconds
    if metres is None:
        name = unit_name(given.metres, METRES)
        if look_like_degrees(list(reading.places.points())):
            cause = (
                f"x and y may be degrees or {name}; give them the roles lon and lat with --column, or give a bare "
                "--speed"
            )
            raise InputError(cause, reading.label)
        if not 1 / 300 < (usual := _usual_speed(reading, facts) or speed) / speed < 30:
            cause = (
                f"if x and y are in {name}, the usual ride goes {usual / speed:.3g} times the --speed; put their unit "
                'in the headings, as in "x (m)", or give the speed in that unit'
            )
            raise InputError(cause, reading.label)
        reading.notes.append(f"x and y are taken to be in {name}, as the speed is.")
    return speed


def _usual_speed(reading: Reading, facts: list[Fact]) -> float | None:
    locations = reading.places.locations
    points = {name: (each.x, each.y) for name, each in locations.items() if each.x is not None and each.y is not None}
    pickups = {fact.order: fact for fact in facts if fact.kind == "pickup" and fact.place in points}
    speeds = [
        math.dist(points[start.place or ""], points[end.place]) / (end.t - start.t)
        for end in facts
        if end.kind == "delivery" and end.place in points and (start := pickups.get(end.order)) and end.t > start.t
    ]
    return median(speeds) if len(speeds) >= ENOUGH_RIDES else None
