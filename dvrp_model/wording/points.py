"""Points with as many digits as tell them apart. The id of a point has all its digits, and stays so in JSON."""

import re
from collections.abc import Iterable

from ..travel.points import POINT, Point, as_point, point_text

#: So many decimals always stand, since they show how far apart two points are.
FEWEST_DECIMALS = 3
#: RidePy's places have no brackets. No other pair of numbers in a message has so many decimals.
_BARE_POINT = re.compile(r"(?<=[a-z] )(?=[^a-z(]*\.\d{13})(-?\d+\.\d+), (-?\d+\.\d+)(?![\de]|, -?\d)")


def short_points(places: Iterable[str]) -> dict[str, str]:
    """A shorter text for each of these places that is a point. All get the same number of decimals."""
    points = {place: point for place in places if (point := as_point(place))}
    for decimals in range(FEWEST_DECIMALS, 16):
        rounded = {place: _rounded(point, decimals) for place, point in points.items()}
        if len(set(rounded.values())) == len(points):
            return {place: point_text(point) for place, point in rounded.items()}
    return {}


def _rounded(point: Point, decimals: int) -> Point:
    return round(point[0], decimals), round(point[1], decimals)


def _in_brackets(bare: re.Match[str]) -> str:
    return point_text((float(bare[1]), float(bare[2])))


def with_short_points(texts: Iterable[str]) -> list[str]:
    """Texts that are read together, with the points in them shortened."""
    texts = [_BARE_POINT.sub(_in_brackets, text) for text in texts]
    short = short_points(match[0] for text in texts for match in POINT.finditer(text))
    return [POINT.sub(lambda match: short.get(match[0], match[0]), text) for text in texts]
