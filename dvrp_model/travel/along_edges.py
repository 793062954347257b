"""Positions between the nodes of a graph ("Positions along an edge" in specs/model.md)."""

from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from math import dist, nan
from typing import Any, NamedTuple

from ..instance import Location
from .measures import NO_WAY, Measure
from .network import Network
from .points import Point, as_point

#: How far a point may be from an edge, in shares of its length. Logs round their coordinates.
MARGIN = 0.01
#: Within this share of their lengths, edges that run side by side are one junction.
JUNCTION = 0.1


class Spot(NamedTuple):
    """A `share` of the way along a road. A node is a road of no length."""

    start: str
    end: str
    time: float = 0.0
    distance: float = 0.0
    share: float = 0.0


class AlongEdges:
    """The measures of a network, between its nodes and the points on its edges."""

    def __init__(self, network: Network, locations: Mapping[str, Location]) -> None:
        self._network, self._locations = network, locations
        self.spots = lru_cache(maxsize=1 << 14)(self._spots)

    def has(self, place: str) -> bool:
        return place not in self._network.numbers and bool(self.spots(place))

    def is_ambiguous(self, place: str) -> bool:
        """Whether a point is on different roads, as at a bridge, and not just where they meet."""
        spots = self.spots(place)
        if len({frozenset(spot[:2]) for spot in spots}) < 2:
            return False
        near = {
            spot.start if spot.share <= JUNCTION else spot.end if spot.share >= 1 - JUNCTION else None for spot in spots
        }
        return len(near) > 1 or None in near

    def time(self, start: str, end: str) -> float:
        if start in self._network.numbers and end in self._network.numbers:
            return self._network.time(start, end)
        return min((time for time, _ in self._ways(start, end, None)), default=NO_WAY)

    def distance(self, start: str, end: str) -> float:
        if start in self._network.numbers and end in self._network.numbers:
            return self._network.distance(start, end)
        return min(self._ways(start, end, self._network.distance), default=(NO_WAY, NO_WAY))[1]

    def shortest(self, start: str, end: str) -> float:
        """The least distance by any roads, however slow."""
        return min((distance for _, distance in self._ways(start, end, self._network.shortest)), default=NO_WAY)

    def _ways(self, start: str, end: str, measure: Measure | None) -> Iterator[tuple[float, float]]:
        """Time and distance, for each road that the start is on and each that the end is on."""
        if start == end:
            yield 0.0, 0.0
        for a in self.spots(start):
            for b in self.spots(end):
                if a[:2] == b[:2] and a.share <= b.share:
                    yield (b.share - a.share) * a.time, (b.share - a.share) * a.distance
                    continue
                between = measure(a.end, b.start) if measure else 0.0
                yield (
                    (1 - a.share) * a.time + self._network.time(a.end, b.start) + b.share * b.time,
                    (1 - a.share) * a.distance + between + b.share * b.distance,
                )

    def _spots(self, place: str) -> tuple[Spot, ...]:
        if place in self._network.numbers:
            return (Spot(place, place),)
        if (point := as_point(place)) is None:
            return ()
        roads, (left, bottom, right, top) = self._boxes
        near = ((left <= point[0]) & (point[0] <= right)).nonzero()[0]
        near = near[(bottom[near] <= point[1]) & (point[1] <= top[near])]
        shares = ((roads[n], _share(self._point(roads[n][0]), self._point(roads[n][1]), point)) for n in near)
        return tuple(Spot(*road)._replace(share=share) for road, share in shares if share is not None)

    def _point(self, node: str) -> Point:
        place = self._locations.get(node)
        return (nan, nan) if place is None or place.x is None or place.y is None else (place.x, place.y)

    @cached_property
    def _boxes(self) -> tuple[list[tuple[str, str, float, float]], Any]:
        """The roads, and the sides of a box around each. That of a road without coordinates holds no point."""
        import numpy as np

        roads, points = list(self._network.roads()), {node: self._point(node) for node in self._network.nodes}
        a = np.array([points[road[0]] for road in roads]).reshape(-1, 2).T
        b = np.array([points[road[1]] for road in roads]).reshape(-1, 2).T
        margin = MARGIN * np.hypot(*(b - a))
        return roads, np.ascontiguousarray(np.vstack([np.minimum(a, b) - margin, np.maximum(a, b) + margin]))


def _share(a: Point, b: Point, point: Point) -> float | None:
    """Where the line from a to b is nearest to a point, if that is within the margin."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    if not (square := dx * dx + dy * dy):
        return None
    share = min(1.0, max(0.0, ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / square))
    return share if dist(point, (a[0] + share * dx, a[1] + share * dy)) <= MARGIN * dist(a, b) else None
