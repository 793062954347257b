"""The time and the distance of a trip (section 3.2), for each kind of `travel`. Where there is no way, both are inf."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from heapq import heappop, heappush
from math import inf
from typing import Any

from .trace import Point, Record, name_of, number, point_name, require

EARTH_RADIUS_KM = 6371.0088
#: The time and the distance of the road from one node to another.
Roads = dict[str, dict[str, tuple[float, float]]]


def point_of(place: str, locations: dict[str, Record]) -> Point | None:
    """The position of a listed location, or of a place with a name like "(4, 5.5)"."""
    if place in locations:
        return None if locations[place].x is None else (locations[place].x, locations[place].y)
    with suppress(ValueError):
        x, y = map(float, place[1:-1].split(", "))
        if point_name((x, y)) == place and abs(x) <= 1e100 and abs(y) <= 1e100:
            return x, y
    return None


def dijkstra(start: str, first: Any, onward: Callable[[str, Any], Iterable[tuple[Any, str]]], end: str = "") -> Any:
    """The least cost of each place, up to `end`. From a place and its cost, `onward` gives those of its neighbours."""
    settled, frontier = {}, [(first, start)]
    while frontier and end not in settled:
        cost, place = heappop(frontier)
        if place not in settled:
            settled[place] = cost
            for entry in onward(place, cost):
                if entry[1] not in settled:
                    heappush(frontier, entry)
    return settled


class Travel:
    """One `travel` of an instance. With `is_estimate` its times bind nothing, so each way takes none."""

    def __init__(self, stated: Record, locations: dict[str, Record], *, diversion: bool, is_estimate: bool) -> None:
        self.stated, self.kind, self._locations, self._diversion = stated, stated.kind, locations, diversion
        self._known = [name for name, location in locations.items() if not location.unknown]
        self._unknown, self._is_estimate = locations.keys() - self._known, is_estimate
        require(all(each.keys() <= {"from", "factor", "meta"} for each in stated.factors), "a factor is not known")
        self._changes = [number(factor["from"]) for factor in stated.factors]
        self._factors = [1.0, *(number(factor["factor"], least=0) for factor in stated.factors)]
        require(self._changes == sorted(set(self._changes)), "the factors are not in rising order")
        #: Whether the direct way is the shortest, and a vehicle on it keeps one speed.
        self.is_straight = self.kind not in ("matrix", "graph") and not getattr(stated, "round_distance", None)
        require(self.is_straight or self.kind == "graph" or not diversion, "this travel has no place to turn at")
        self.roads: Roads = {}
        if self.kind == "matrix":
            self._times, self._distances = self._table(stated.times), self._table(stated.distances or {})
        elif self.kind == "graph":
            self._add_roads(stated)
        else:
            require(all(point_of(name, locations) for name in self._known), "a location lacks its coordinates")
        self._paths_from = lru_cache(maxsize=2_000_000 // (len(self.roads) + 1) + 16)(self._quickest_paths)
        self.least_time, self.least_distance = cache(self._least_time), cache(self._least_distance)

    def _table(self, rows: Any) -> dict[str, dict[str, float]]:
        if isinstance(rows, list):
            rows = {a: dict(zip(self._known, row, strict=True)) for a, row in zip(self._known, rows, strict=True)}
        return {a: {b: number(v, least=0) for b, v in row.items() if v is not None} for a, row in rows.items()}

    def _add_roads(self, graph: Record) -> None:
        """Of two roads between the same nodes, the quicker one counts, and then the shorter."""
        self._has_lengths = all(edge.get("distance") is not None for edge in graph.edges)
        for edge in graph.edges:
            require(edge.keys() <= {"from", "to", "time", "distance", "meta"}, "a field of an edge is not known")
            a, b, length = name_of(edge["from"]), name_of(edge["to"]), number(edge.get("distance") or 0, least=0)
            time = edge["distance"] / graph.speed if edge.get("time") is None else number(edge["time"], least=0)
            self.roads.setdefault(b, {})
            for start, end in [(a, b)] if graph.directed else [(a, b), (b, a)]:
                if (time, length) < self.roads.setdefault(start, {}).get(end, (inf, inf)):
                    self.roads[start][end] = time, length

    def _quickest_paths(self, start: str) -> dict[str, tuple[float, float]]:
        def onward(node: str, so_far: tuple[float, float]) -> Iterable[tuple[tuple[float, float], str]]:
            roads = self.roads.get(node, {}).items()
            return [((so_far[0] + time, so_far[1] + length), end) for end, (time, length) in roads]

        return dict(dijkstra(start, (0.0, 0.0), onward))

    # One trip

    def plain(self, start: str, end: str) -> tuple[float, float]:
        """Its time before factors and rounding, and its distance. A distance that is not stated is 0."""
        if start == end or start in self._unknown or end in self._unknown:
            return 0.0, 0.0
        if self.kind == "matrix":
            distance = self._distances.get(start, {}).get(end, inf) if self._distances else 0.0
            return self._times.get(start, {}).get(end, inf), distance
        if self.kind == "graph":
            time, distance = self._paths_from(start).get(end, (inf, inf))
            return time, distance if self._has_lengths else 0.0
        a, b = point_of(start, self._locations), point_of(end, self._locations)
        distance = inf if a is None or b is None else self._between(a, b)
        return distance / self.stated.speed, distance

    def _between(self, a: Point, b: Point) -> float:
        if self.kind == "manhattan":
            return float((abs(a[0] - b[0]) + abs(a[1] - b[1])) * self.stated.detour)
        if self.kind == "haversine":
            lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
            h = math.sin((lat_b - lat_a) / 2) ** 2
            h += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
            return float(2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(h))) * self.stated.detour)
        distance: float = math.dist(a, b) * self.stated.detour
        if self.stated.round_distance is None:
            return distance
        scale: float = 10.0**self.stated.distance_decimals
        if self.stated.round_distance == "up":
            return math.ceil(distance * scale - 1e-9) / scale
        return math.floor(distance * scale + (0.5 if self.stated.round_distance == "nearest" else 1e-9)) / scale

    def time(self, start: str, end: str, departure: float) -> float:
        """A trip takes the time that is stated at its departure."""
        return self._scaled(self.plain(start, end)[0], self._factors[bisect_right(self._changes, departure)])

    def _scaled(self, plain: float, factor: float) -> float:
        if plain == inf or self._is_estimate:
            return inf if plain == inf else 0.0
        if self.stated.round is None:
            return plain * factor
        time = round(plain * factor, 9)  # or 3.0000000000000004 would be rounded up to 4
        return {"nearest": round(time), "up": math.ceil(time), "down": math.floor(time)}[self.stated.round]

    # Lower bounds, by any way. A matrix or rounding can make a way by other locations quicker.

    def _search(self, start: str, end: str, first: float, trip: Callable[[str, str, float], float]) -> float:
        """`trip` gives the cost after a trip, from that before it."""
        direct, places = trip(start, end, first), [end, *self._known]

        def onward(here: str, cost: float) -> Iterable[tuple[float, str]]:
            return [(after, there) for there in places if (after := trip(here, there, cost)) < direct]

        return float(dijkstra(start, first, onward, end).get(end, direct))

    def _least_time(self, start: str, end: str) -> float:
        if self._diversion:
            return self.least_with_turns(self.plain(start, end)[0])
        best = min(self._factors)
        if (self.is_straight or self.kind == "graph") and self.stated.round in (None, "up"):
            return self._scaled(self.plain(start, end)[0], best)
        return self._search(start, end, 0.0, lambda a, b, t: t + self._scaled(self.plain(a, b)[0], best))

    def least_with_turns(self, plain: float) -> float:
        """Each turn starts a trip, which has its own factor and is rounded anew."""
        may_vanish = self._is_estimate or self.stated.round in ("nearest", "down")
        return 0.0 if may_vanish and plain < inf else plain * min(self._factors)

    def earliest_arrival(self, start: str, end: str, leaving: float) -> float:
        """A vehicle may wait anywhere for a better factor."""
        if self._diversion or not self._changes:
            return leaving + self.least_time(start, end)

        def trip(a: str, b: str, t: float) -> float:
            return min(at + self.time(a, b, at) for at in [t, *self._changes[bisect_right(self._changes, t) :]])

        return self._search(start, end, leaving, trip)

    def _least_distance(self, start: str, end: str) -> float:
        if self.is_straight or not self.plain(start, end)[1]:
            return self.plain(start, end)[1]
        if not self._diversion:
            return self._search(start, end, 0.0, lambda a, b, so_far: so_far + self.plain(a, b)[1])

        def onward(node: str, so_far: float) -> Iterable[tuple[float, str]]:
            return [(so_far + length, there) for there, (_, length) in self.roads.get(node, {}).items()]

        return float(dijkstra(start, 0.0, onward, end).get(end, inf))

    # Where a moving vehicle is

    def next_node(self, start: str, end: str, share: float) -> tuple[float, str]:
        """The first node of a graph after a share of a trip, with its own share: the latest on any quickest path."""
        paths = self._paths_from(start)
        whole = self.plain(start, end)[0]
        if share <= 0 or whole in (0, inf):
            return 0.0, start
        done, found = min(share, 1) * whole * (1 - 1e-12), []
        for node, (time, _) in paths.items():
            for there, (takes, _) in self.roads[node].items():
                if time < done <= time + takes:  # the vehicle can be on this road
                    rest = self._paths_from(there).get(end, (inf, inf))[0]
                    if math.isclose(time + takes + rest, whole, rel_tol=1e-12):
                        found.append(((time + takes) / whole, there))
        return max(found)

    def point_after(self, start: str, end: str, share: float) -> str:
        """Where a vehicle is after a share of a trip on a straight line or a great circle."""
        a, b = point_of(start, self._locations), point_of(end, self._locations)
        if a is None or b is None or a == b or share <= 0:
            return start
        if self.kind != "haversine":
            return point_name((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
        p, q = _on_the_globe(a), _on_the_globe(b)
        angle = 2 * math.asin(min(1.0, math.dist(p, q) / 2))
        x, y, z = (math.sin((1 - share) * angle) * u + math.sin(share * angle) * v for u, v in zip(p, q, strict=True))
        return point_name((math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))))


def _on_the_globe(point: Point) -> tuple[float, float, float]:
    longitude, latitude = map(math.radians, point)
    return math.cos(latitude) * math.cos(longitude), math.cos(latitude) * math.sin(longitude), math.sin(latitude)
