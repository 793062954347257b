"""Where a moving vehicle can turn: anywhere on its way under coordinates, and at a node in a graph."""

import math

from ..instance import Euclidean, Graph, Manhattan
from .measures import NO_WAY
from .points import Point, point_text
from .roads import Roads


def share_of_trip(roads: Roads, start: str, end: str, place: str) -> tuple[float, float]:
    """How much of a trip lies before a place, and by how much the way through it is longer, in shares of the whole."""
    whole, before, after = roads.base(start, end), roads.base(start, place), roads.base(place, end)
    if whole in (0, NO_WAY):
        return 0.0, 0.0 if before + after == whole else NO_WAY
    return before / whole, (before + after - whole) / whole


def off_the_way(roads: Roads, start: str, end: str, place: str) -> tuple[float, float]:
    """How much longer a trip takes through a place, and how long from its way to there, where it has just one way."""
    share, detour = share_of_trip(roads, start, end, place)
    longer = NO_WAY if detour == NO_WAY else detour and detour * roads.base(start, end)
    if isinstance(roads.travel, Graph | Manhattan) or not roads.complete or longer == NO_WAY:
        return longer, 0.0
    return longer, roads.base(next_turn(roads, start, end, share)[0], place)


def next_turn(roads: Roads, start: str, end: str, share: float) -> tuple[str, float]:
    """Where a vehicle that has done a share of its trip can turn first, and the share that it has done there.

    Of several quickest paths it takes the one on which that is latest, so that no other is overdue.
    """
    whole = roads.base(start, end)
    if share <= 0 or whole in (0, NO_WAY):
        return start, 0.0
    if share >= 1:
        return end, 1.0
    if not isinstance(roads.travel, Graph):
        return point_text(_on_the_way(roads, roads.positions[start], roads.positions[end], share)), share
    time, node = roads.network.next_node(start, end, share * whole * (1 - 1e-12))
    return node, time / whole


def least_from_the_way(roads: Roads, start: str, end: str, share: float, goal: str) -> float:
    """A lower bound on the plain time to a goal, for a vehicle that has done a share of its trip."""
    whole = roads.base(start, end)
    if whole == NO_WAY:
        return 0.0
    if not isinstance(roads.travel, Graph | Manhattan):
        return roads.base(next_turn(roads, start, end, share)[0], goal)
    # There are several ways, and on each the triangle inequality holds.
    one_way = isinstance(roads.travel, Graph) and roads.travel.directed
    back = 0.0 if one_way else roads.base(end, goal) - (1 - share) * whole
    return max(0.0, roads.base(start, goal) - share * whole, back)


def _on_the_way(roads: Roads, a: Point, b: Point, share: float) -> Point:
    dx, dy = b[0] - a[0], b[1] - a[1]
    if isinstance(roads.travel, Euclidean):
        return a[0] + share * dx, a[1] + share * dy
    if isinstance(roads.travel, Manhattan):  # along x first
        way = share * (abs(dx) + abs(dy))
        return (
            (a[0] + math.copysign(way, dx), a[1]) if way <= abs(dx) else (b[0], a[1] + math.copysign(way - abs(dx), dy))
        )
    first, second = _on_the_globe(a), _on_the_globe(b)
    angle = 2 * math.asin(min(1.0, math.dist(first, second) / 2))
    weights = math.sin((1 - share) * angle), math.sin(share * angle)
    x, y, z = (weights[0] * p + weights[1] * q for p, q in zip(first, second, strict=True))
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))


def _on_the_globe(point: Point) -> tuple[float, float, float]:
    longitude, latitude = map(math.radians, point)
    return math.cos(latitude) * math.cos(longitude), math.cos(latitude) * math.sin(longitude), math.sin(latitude)
