"""The plain time and distance between two places, for each kind of `travel`."""

import math
from collections.abc import Callable, Sequence

from ..instance import Euclidean, Haversine, Location, Manhattan, Table
from .points import Point, as_point, haversine, manhattan

NO_WAY = math.inf

Measure = Callable[[str, str], float]

#: The straight distance, by the `kind` of travel.
METRICS: dict[str, Callable[[Point, Point], float]] = {
    "euclidean": math.dist,
    "manhattan": manhattan,
    "haversine": haversine,
}
#: `nearest` is TSPLIB's formula, to the last bit. The margin of the others keeps 2.9999999999999996 from becoming 2.
_WHOLE: dict[str, Callable[[float], int]] = {
    "nearest": lambda amount: math.floor(amount + 0.5),
    "up": lambda amount: math.ceil(amount - 1e-9),
    "down": lambda amount: math.floor(amount + 1e-9),
}


class Positions(dict[str, Point]):
    """Of any place. It keeps only those that were asked for lately, since a table may have millions."""

    MOST = 1 << 15

    def __init__(self, locations: dict[str, Location]) -> None:
        self.locations = locations

    def __missing__(self, place: str) -> Point:
        if (listed := dict.get(self.locations, place)) is not None:
            point: Point | None = listed.x or 0.0, listed.y or 0.0
        else:
            point = as_point(place)
        if point is None:
            raise KeyError(place)
        if len(self) >= self.MOST:
            self.clear()
        self[place] = point
        return point


def by_coordinates(travel: Euclidean | Manhattan | Haversine, points: Positions) -> tuple[Measure, Measure]:
    metric, detour, speed = METRICS[str(travel.__struct_config__.tag)], travel.detour, travel.speed

    def distance(start: str, end: str) -> float:
        try:
            return metric(points[start], points[end]) * detour
        except KeyError:  # a junction of another vehicle's graph
            return NO_WAY

    measure = _rounded(distance, travel) if isinstance(travel, Euclidean) else distance
    return lambda start, end: measure(start, end) / speed, measure


def _rounded(distance: Measure, travel: Euclidean) -> Measure:
    if travel.round_distance is None:
        return distance
    whole, scale = _WHOLE[travel.round_distance], 10.0**travel.distance_decimals

    def rounded(start: str, end: str) -> float:
        plain = distance(start, end)
        return plain if plain == NO_WAY else whole(plain * scale) / scale

    return rounded


def lookup(table: Table, ids: Sequence[str]) -> Measure:
    if isinstance(table, dict):
        nowhere: dict[str, float] = {}
        return lambda start, end: 0.0 if start == end else table.get(start, nowhere).get(end, NO_WAY)
    numbers = {place: number for number, place in enumerate(ids)}

    def by_number(start: str, end: str) -> float:
        if start == end:
            return 0.0
        try:
            value = table[numbers[start]][numbers[end]]
        except KeyError:
            return NO_WAY
        return NO_WAY if value is None else value

    return by_number
