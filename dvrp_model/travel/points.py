"""Points as places. A point that is no listed location goes by its text, such as "(4, 5.5)"."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from math import asin, cos, sin, sqrt

from ..instance import Location

EARTH_RADIUS_KM = 6371.0088
_DEGREE = math.radians(1)

Point = tuple[float, float]

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?"
POINT = re.compile(rf"\(({_NUMBER}), ({_NUMBER})\)", re.ASCII)


def point_text(point: Point) -> str:
    x, y = (repr(float(each) + 0.0).removesuffix(".0") for each in point)
    return f"({x}, {y})"


@lru_cache(maxsize=1 << 14)
def as_point(place: str) -> Point | None:
    """Each point has one text, so that equal places are equal ids."""
    match = POINT.fullmatch(place)
    point = match and (float(match[1]), float(match[2]))
    return point if point and max(map(abs, point)) <= 1e100 and point_text(point) == place else None


def by_position(locations: Iterable[Location]) -> dict[Point, str]:
    """A point at a listed location is that location, or the first of several."""
    found: dict[Point, str] = {}
    for each in locations:
        if each.x is not None and each.y is not None:
            found.setdefault((each.x, each.y), each.id)
    return found


def are_one(a: Point, b: Point) -> bool:
    """Whether two points differ only by the noise of floating point."""
    return math.dist(a, b) <= 1e-12 * max(1.0, *map(abs, a))


def manhattan(a: Point, b: Point) -> float:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def haversine(a: Point, b: Point) -> float:
    lon1, lat1, lon2, lat2 = a[0] * _DEGREE, a[1] * _DEGREE, b[0] * _DEGREE, b[1] * _DEGREE
    chord = sin((lat2 - lat1) / 2) ** 2 + cos(lat1) * cos(lat2) * sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(sqrt(chord) if chord < 1.0 else 1.0)
