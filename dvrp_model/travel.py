"""Travel times and distances between locations (section 3.2)."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from heapq import heappop, heappush

from .instance import Euclidean, Graph, Haversine, Location, Manhattan, Matrix, Table, Travel

EARTH_RADIUS_KM = 6371.0088
NO_WAY = math.inf

Measure = Callable[[str, str], float]
Point = tuple[float, float]

_ROUND: dict[str, Callable[[float], int]] = {"nearest": round, "up": math.ceil, "down": math.floor}


def manhattan(a: Point, b: Point) -> float:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def haversine(a: Point, b: Point) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*a, *b))
    chord = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(chord)))


class Roads:
    """One `travel` of an instance, ready to be asked. A trip that is impossible takes NO_WAY."""

    def __init__(self, travel: Travel, locations: Sequence[Location]) -> None:
        self._ids = [location.id for location in locations]
        self._round = _ROUND.get(travel.round or "")
        self._starts = [factor.start for factor in travel.factors]
        self._factors = [1.0, *(factor.factor for factor in travel.factors)]
        self._plain = self._round is None and not travel.factors
        self._best_factor, self.time_dependent = min(self._factors), bool(travel.factors)
        self._by_detours = lru_cache(maxsize=1 << 16)(self._least_by_detours)
        self.complete = not isinstance(travel, Matrix | Graph)
        self._has_shortcuts = isinstance(travel, Matrix) or travel.round in ("nearest", "down")
        rows = travel.times if isinstance(travel, Matrix) and isinstance(travel.times, dict) else None
        self._neighbours: Callable[[str], Iterable[str]] = lambda place: (
            self._ids if rows is None else rows.get(place, ())
        )
        self._base: Measure
        #: None where the instance states times alone.
        self.distance: Measure | None
        if isinstance(travel, Matrix):
            self._base = _lookup(travel.times, self._ids)
            self.distance = None if travel.distances is None else _lookup(travel.distances, self._ids)
        elif isinstance(travel, Graph):
            self._base, self.distance = _quickest_paths(travel)
        else:
            self._base, self.distance = _by_coordinates(travel, locations)

    def time(self, start: str, end: str, departure: float) -> float:
        if start == end:
            return 0.0
        if self._plain:
            return self._base(start, end)
        return self._scaled(start, end, self._factors[bisect_right(self._starts, departure)])

    def changes(self, since: float, until: float) -> list[float]:
        """The moments after one and up to another at which the factor changes."""
        return self._starts[bisect_right(self._starts, since) : bisect_right(self._starts, until)]

    def least_time(self, start: str, end: str, *, stop: float = 0.0, enough: float = -NO_WAY) -> float:
        """The least time from start to end at the best factor, directly or by other places that each cost `stop`.

        A matrix or rounded times can make a detour quicker. The search is spared if the direct trip is quick `enough`.
        """
        direct = 0.0 if start == end else self._scaled(start, end, self._best_factor)
        return self._by_detours(start, end, stop) if self._has_shortcuts and direct > max(enough, stop) else direct

    def earliest_arrival(self, start: str, end: str, leaving: float, *, stop: float, enough: float) -> float:
        """As `least_time`, with the factor of each departure. A vehicle may wait anywhere for a better one."""
        direct = self._arrival(start, end, leaving)
        if direct <= enough or not (self._has_shortcuts or self.changes(leaving, direct)):
            return direct
        return self._search(start, end, leaving, stop, self._arrival)

    def _least_by_detours(self, start: str, end: str, stop: float) -> float:
        return self._search(start, end, 0.0, stop, lambda a, b, t: t + self._scaled(a, b, self._best_factor))

    def _arrival(self, start: str, end: str, leaving: float) -> float:
        best = leaving + self.time(start, end, leaving)
        for change in self.changes(leaving, best):
            best = min(best, change + self.time(start, end, change))
        return best

    def _search(
        self, start: str, end: str, leaving: float, stop: float, trip: Callable[[str, str, float], float]
    ) -> float:
        """Dijkstra's search over the times at which the vehicle can leave each place."""
        arrival, best, frontier = trip(start, end, leaving), {start: leaving}, [(leaving, start)]
        while frontier and frontier[0][0] < arrival:
            t, here = heappop(frontier)
            for there in self._neighbours(here) if t == best[here] else ():
                reached = trip(here, there, t)
                if there == end:
                    arrival = min(arrival, reached)
                elif reached + stop < min(arrival, best.get(there, NO_WAY)):
                    best[there] = reached + stop
                    heappush(frontier, (reached + stop, there))
        return arrival

    def _scaled(self, start: str, end: str, factor: float) -> float:
        time = self._base(start, end) * factor
        if self._round is None or time == NO_WAY:
            return time
        # 3.0000000000000004 must not be rounded up to 4.
        return float(self._round(round(time, 9)))


def _by_coordinates(travel: Euclidean | Manhattan | Haversine, places: Sequence[Location]) -> tuple[Measure, Measure]:
    points = {each.id: (each.x or 0.0, each.y or 0.0) for each in places}
    metric: Callable[[Point, Point], float] = math.dist
    if not isinstance(travel, Euclidean):
        metric = manhattan if isinstance(travel, Manhattan) else haversine
    detour, speed = travel.detour, travel.speed
    return (
        lambda start, end: metric(points[start], points[end]) * detour / speed,
        lambda start, end: metric(points[start], points[end]) * detour,
    )


def _lookup(table: Table, ids: Sequence[str]) -> Measure:
    if isinstance(table, dict):
        rows = table
    else:
        rows = {
            start: {end: value for end, value in zip(ids, row, strict=True) if value is not None}
            for start, row in zip(ids, table, strict=True)
        }
    nowhere: dict[str, float] = {}
    return lambda start, end: 0.0 if start == end else rows.get(start, nowhere).get(end, NO_WAY)


def _quickest_paths(travel: Graph) -> tuple[Measure, Measure | None]:
    import networkx as nx  # slow to load, and only graphs need it

    graph: nx.DiGraph[str] = nx.DiGraph()
    for edge in travel.edges:
        time = edge.time if edge.time is not None else (edge.distance or 0.0) / travel.speed
        for start, end in [(edge.start, edge.end), (edge.end, edge.start)][: 1 if travel.directed else 2]:
            if not graph.has_edge(start, end) or time < graph[start][end]["time"]:
                graph.add_edge(start, end, time=time, distance=edge.distance or 0.0)

    @lru_cache(maxsize=max(16, 2_000_000 // max(1, len(graph))))
    def tree(start: str) -> tuple[dict[str, float], dict[str, float]]:
        before, times = nx.dijkstra_predecessor_and_distance(graph, start, weight="time")
        lengths = {start: 0.0}
        for node in times:  # in the order in which they were settled
            if node != start:
                lengths[node] = min(lengths[p] + graph[p][node]["distance"] for p in before[node] if p in lengths)
        return dict(times), lengths

    def measure(which: int) -> Measure:
        return lambda start, end: 0.0 if start == end else tree(start)[which].get(end, NO_WAY)

    return measure(0), measure(1) if all(edge.distance is not None for edge in travel.edges) else None
