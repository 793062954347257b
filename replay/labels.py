"""Short names for the places whose ids are their coordinates."""

from collections import defaultdict
from collections.abc import Iterable

from dvrp_model.travel.points import POINT, point_text
from dvrp_model.wording.points import short_points


def place_labels(places: Iterable[str]) -> dict[str, str]:
    """Each has the digits that tell it from its neighbours, so that one close pair does not lengthen them all."""
    points = {}
    for place in places:
        if match := POINT.fullmatch(place) or POINT.fullmatch(f"({place})"):  # RidePy's have no brackets
            points[place] = point_text((float(match[1]), float(match[2])))
    neighbours = defaultdict(list)
    for point in points.values():
        neighbours[short_points([point]).get(point)].append(point)
    short = {point: text for some in neighbours.values() for point, text in short_points(some).items()}
    return {place: short[point] for place, point in points.items() if point in short}
