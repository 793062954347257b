"""The travel of a table, from `--speed` and the units of its places and times."""

import numpy as np

from dvrp.formats.kit.missing import Fact, lacking
from dvrp.host.commands import join_command
from dvrp_model import Euclidean, Haversine, Manhattan
from dvrp_model.instance import Travel
from dvrp_model.log.columns import ABSENT, Floats
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Geometry
from dvrp_model.values import num

from ..arrays import has_value, last_of_each, looked_up
from ..columns.places import look_like_degrees, may_be_degrees
from ..columns.units import METRES, SECONDS, Amount, unit_name
from ..reading import Reading
from ..table_events import TableEvents

FASTEST_KMH = 1200
#: So many rides show whether x and y can be in the unit of the speed.
ENOUGH_RIDES = 5
#: Fewer rides show metres if, in metres, each goes at more than this share of the top speed, and keeps to it.
BRISK = 1 / 10
#: A usual ride at less than this share of the top speed suggests degrees, each of which is some 100 km.
CRAWL = 1 / 30


def travel_of(reading: Reading, events: TableEvents, *, located: bool) -> Travel | None:
    """Travel at `--speed`, in the units of the table. None without a speed, or if the places are not `located`."""
    given, places = reading.options.speed, reading.places
    if given is None or not located:
        lacks = "give --speed" if located else "it needs coordinates, and --speed"
        if given is not None and reading.distances:
            lacks = "its distances are only those of the rides, and the ways between them need coordinates"
        reading.unchecked |= lacking(Fact.TRAVEL_TIMES, why=f"the table states no travel times; {lacks}")
        return None
    metres = 1000.0 if places.degrees else places.unit
    speed = _bare(reading, given.value, metres) if given.metres is None else _with_unit(reading, given, metres)
    if metres is None:
        _refuse_degrees(reading, events, speed, has_unit=given.metres is not None)
        if given.metres is not None:
            _check_assumed_unit(reading, given.metres, _ride_speeds(reading, events) / speed)
    if places.degrees:
        return Haversine(speed=speed)
    return (Manhattan if reading.options.settings.metric == "manhattan" else Euclidean)(speed=speed)


def ride_speed(reading: Reading, travel: Travel | None) -> float | None:
    """`--speed` in the unit of the rides' own distances. None if there are none, or if that is not known."""
    given, distances, places = reading.options.speed, reading.distances, reading.places
    if given is None or distances is None:
        return None
    if distances.unit is None:
        reading.notes.append(f'"{distances.heading}" is taken to be in the unit of the speed.')
    if given.metres is not None:
        return _with_unit(reading, given, distances.unit)
    if not isinstance(travel, Euclidean | Manhattan | Haversine):
        return _bare(reading, given.value, distances.unit)
    metres = 1000.0 if places.degrees else places.unit
    if distances.unit is None:
        return travel.speed
    if metres is None:
        reading.notes.append(f'"{distances.heading}" is not held to the speed, which has no unit.')
        return None
    return travel.speed * metres / distances.unit


def geometry_of(reading: Reading) -> Geometry | None:
    """How to measure between the table's points, if it has any. That shows the highest speed without a `--speed`."""
    if not reading.places.has_points:
        return None
    return "haversine" if reading.places.degrees else reading.options.settings.metric or "euclidean"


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
    return value if per is None or times.unit is None else value * times.unit / per


def _with_unit(reading: Reading, given: Amount, metres: float | None) -> float:
    assert given.metres is not None and given.seconds is not None
    if (unit := reading.times.unit) is None:
        raise InputError(
            "the speed has a unit, but the table's times have none; give theirs with --time-unit", reading.label
        )
    return given.value * given.metres / (metres or given.metres) * unit / given.seconds


def _check_assumed_unit(reading: Reading, metres: float, shares: Floats) -> None:
    """x and y are taken in the speed's unit, of so many `metres`. Each ride then goes at a share of the top speed."""
    name, usual = unit_name(metres, METRES), np.median(shares) if len(shares) else 1.0
    note = f"x and y are taken to be in {name}, as the speed is."
    if not 1 / 300 < usual < 30:
        pace = f"the usual ride goes {usual:.3g} times the --speed"
        remedy = 'put their unit in the headings, as in "x (m)", or give the speed in that unit'
        if len(shares) >= ENOUGH_RIDES or all(BRISK < share / metres <= 1 for share in shares):
            raise InputError(f"if x and y are in {name}, {pace}; {remedy}", reading.label)
        note += f" Then {pace}. If they are in another unit, {remedy}."
    reading.notes.append(note)


def _refuse_degrees(reading: Reading, events: TableEvents, speed: float, *, has_unit: bool) -> None:
    """Refuses x and y that may be degrees, which would make every way far too short, unless `--metric` is given."""
    points = reading.places.points()
    if not may_be_degrees(points):
        return
    in_a_town, speeds = look_like_degrees(points), _ride_speeds(reading, events)
    crawls = not len(speeds) or np.median(speeds) < CRAWL * speed
    if reading.options.settings.metric is None and ((in_a_town or crawls) if has_unit else (in_a_town and crawls)):
        cause = f"the places may be in degrees. If they are, give {_as_degrees(reading)}; if not, --metric euclidean"
        raise InputError(cause, reading.label)
    if in_a_town:
        reading.notes.append(f"The places look like degrees. If they are, give {_as_degrees(reading)}.")


def _as_degrees(reading: Reading) -> str:
    of = reading.roles.of
    pairs = (
        f"{prefix}{angle}={column.heading}"
        for prefix in reading.places.of
        for angle, axis in (("lon", "x"), ("lat", "y"))
        if (column := of.get(prefix + axis) or of.get(f"{prefix}location"))
    )
    return join_command([word for pair in pairs for word in ("--column", pair)])


def _ride_speeds(reading: Reading, events: TableEvents) -> Floats:
    """The straight-line speed of each ride that gets anywhere."""
    ids, t = reading.places.ids, events.t
    x, y = (looked_up(axis, events.place.codes, np.nan) for axis in (ids.x, ids.y))
    ends = np.flatnonzero(events.are("delivery") & has_value(x))
    starts = last_of_each(events.order, events.are("pickup") & has_value(x))[events.order.codes[ends]]
    takes_time = (starts != ABSENT) & (t[ends] > t[starts])
    starts, ends = starts[takes_time], ends[takes_time]
    speeds: Floats = np.hypot(x[ends] - x[starts], y[ends] - y[starts]) / (t[ends] - t[starts])
    return speeds[speeds > 0]
