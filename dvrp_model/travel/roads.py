"""The time of a trip, with its rounding and factors, and the quickest way by other stops."""

import math
from bisect import bisect_right
from collections.abc import Callable, Container, Iterable, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from operator import itemgetter

from ..instance import Euclidean, Graph, Location, Matrix, Travel
from .along_edges import AlongEdges
from .measures import NO_WAY, Measure, Positions, by_coordinates, lookup
from .network import network_of

#: What it costs to stop at a place on the way.
StopTime = Callable[[str], float]


def no_stop(place: str) -> float:
    return 0.0


def nothing_for(unknown: Container[str], measure: Measure) -> Measure:
    """A place that is not known may be as near as one likes."""
    return lambda start, end: 0.0 if start in unknown or end in unknown else measure(start, end)


_ROUND: dict[str, Callable[[float], int]] = {"nearest": round, "up": math.ceil, "down": math.floor}


class Roads:
    """One `travel` of an instance, ready to be asked. A trip that is impossible takes NO_WAY."""

    def __init__(self, travel: Travel, locations: Sequence[Location], by_id: dict[str, Location] | None = None) -> None:
        """`by_id` has the same locations, if the caller has them so."""
        self.travel = travel
        self._ids = [location.id for location in locations if not location.unknown]
        self._round = _ROUND.get(travel.round or "")
        self._starts = [factor.start for factor in travel.factors]
        self._factors = [1.0, *(factor.factor for factor in travel.factors)]
        self._plain = self._round is None and not travel.factors
        self._best_factor, self.time_dependent = min(self._factors), bool(travel.factors)
        self._by_detours = lru_cache(maxsize=1 << 16)(self._least_by_detours)
        self._shortest = lru_cache(maxsize=1 << 16)(self._shortest_by_detours)
        rounds_distances = isinstance(travel, Euclidean) and travel.round_distance is not None
        #: Whether the direct way is known to be the shortest.
        self.complete = not (isinstance(travel, Matrix | Graph) or rounds_distances)
        self.rounds_down = travel.round in ("nearest", "down")
        self._has_shortcuts = isinstance(travel, Matrix) or self.rounds_down or rounds_distances
        rows = travel.times if isinstance(travel, Matrix) and isinstance(travel.times, dict) else None
        self._neighbours: Callable[[str], Iterable[str]] = lambda place: (
            self._ids if rows is None else rows.get(place, ())
        )
        #: The time before factors and rounding.
        self.base: Measure
        #: None where the instance states times alone.
        self.distance: Measure | None
        #: Only a graph has edges.
        self.along: AlongEdges | None = None
        self._stops_anywhere = False
        if isinstance(travel, Matrix):
            self.base = lookup(travel.times, self._ids)
            self.distance = None if travel.distances is None else lookup(travel.distances, self._ids)
        elif isinstance(travel, Graph):
            self.network = network_of(travel)
            self.along = along = AlongEdges(self.network, {each.id: each for each in locations})
            self.base, self.distance = along.time, along.distance if self.network.has_distances else None
            self._stops_anywhere = self.network.numbers.keys() <= set(self._ids)
        else:
            self.positions = Positions({each.id: each for each in locations} if by_id is None else by_id)
            self.base, self.distance = by_coordinates(travel, self.positions)
        if unknown := frozenset(location.id for location in locations if location.unknown):
            self.base = nothing_for(unknown, self.base)
            self.distance = self.distance and nothing_for(unknown, self.distance)

    def follow(self, by_id: dict[str, Location], stops: list[str]) -> None:
        """Where travel goes by coordinates, use these tables of the locations from now on, which the caller extends."""
        if not isinstance(self.travel, Matrix | Graph):
            self.positions.locations, self._ids = by_id, stops

    def time(self, start: str, end: str, departure: float) -> float:
        if start == end:
            return 0.0
        if self._plain:
            return self.base(start, end)
        return self._scaled(start, end, self._factors[bisect_right(self._starts, departure)])

    def changes(self, since: float, until: float) -> list[float]:
        """The moments after one and up to another at which the factor changes."""
        return self._starts[bisect_right(self._starts, since) : bisect_right(self._starts, until)]

    def least_time(self, start: str, end: str, *, stop: StopTime = no_stop, enough: float = -NO_WAY) -> float:
        """The least time from start to end at the best factor, directly or by other places with a `stop` at each.

        A matrix or rounded times can make a detour quicker. The search is spared if the direct trip is quick `enough`.
        """
        direct = 0.0 if start == end else self._scaled(start, end, self._best_factor)
        return self._by_detours(start, end, stop) if self._has_shortcuts and direct > max(enough, 0.0) else direct

    def earliest_arrival(self, start: str, end: str, leaving: float, *, stop: StopTime, enough: float) -> float:
        """As `least_time`, with the factor of each departure. A vehicle may wait anywhere for a better one."""
        direct = self.arrival(start, end, leaving)
        if (direct <= enough and direct < NO_WAY) or not (self._has_shortcuts or self.changes(leaving, direct)):
            return direct
        return self._search(start, end, leaving, stop, self.arrival)[0]

    def quickest_way(self, start: str, end: str, leaving: float, stop: StopTime) -> tuple[str, ...]:
        """The places of the way that gives the earliest arrival, with both ends."""
        if not (self._has_shortcuts or self.time_dependent):
            return start, end
        before, way = self._search(start, end, leaving, stop, self.arrival)[1], [end]
        while way[-1] != start:
            way.append(before[way[-1]])
        return tuple(reversed(way))

    def least_with_turns(self, start: str, end: str) -> float:
        return self.at_best(self.base(start, end))

    def at_best(self, plain: float) -> float:
        """The least that a way takes with turns: each starts a trip, which has its own factor and is rounded anew."""
        return 0.0 if self.rounds_down and plain < NO_WAY else plain * self._best_factor

    def least_distance(self, start: str, end: str, *, turns: bool = False) -> float | None:
        """In a matrix or a graph, a way by other stops can be shorter than the direct one. `turns` open all roads."""
        if (distance := self.distance) is None or self.complete or start == end:
            return None if distance is None else distance(start, end)
        if self.along is not None and turns:
            return self.along.shortest(start, end)
        if self._stops_anywhere and start in self.network.numbers and end in self.network.numbers:
            return self.network.shortest_by_trips(start, end)
        return self._shortest(start, end, distance)

    def _shortest_by_detours(self, start: str, end: str, distance: Measure) -> float:
        return self._search(start, end, 0.0, no_stop, lambda a, b, so_far: so_far + distance(a, b))[0]

    def _least_by_detours(self, start: str, end: str, stop: StopTime) -> float:
        return self._search(start, end, 0.0, stop, lambda a, b, t: t + self._scaled(a, b, self._best_factor))[0]

    def arrival(self, start: str, end: str, leaving: float) -> float:
        """The earliest by the direct trip, for which a vehicle may await a better factor."""
        best = leaving + self.time(start, end, leaving)
        for change in self.changes(leaving, best):
            best = min(best, change + self.time(start, end, change))
        return best

    def _search(
        self, start: str, end: str, leaving: float, stop: StopTime, trip: Callable[[str, str, float], float]
    ) -> tuple[float, dict[str, str]]:
        """Dijkstra's search over the times at which the vehicle can leave each place. Also the place before each."""
        before = {end: start}
        arrival, best, frontier = trip(start, end, leaving), {start: leaving}, [(leaving, start)]
        while frontier and frontier[0][0] < arrival:
            t, here = heappop(frontier)
            for there in self._neighbours(here) if t == best[here] else ():
                reached = trip(here, there, t)
                if there == end:
                    arrival, before[end] = min((arrival, before[end]), (reached, here), key=itemgetter(0))
                elif (leaves := reached + stop(there)) < min(arrival, best.get(there, NO_WAY)):
                    best[there], before[there] = leaves, here
                    heappush(frontier, (leaves, there))
        return arrival, before

    def _scaled(self, start: str, end: str, factor: float) -> float:
        time = self.base(start, end) * factor
        if self._round is None or time == NO_WAY:
            return time
        # 3.0000000000000004 must not be rounded up to 4.
        return float(self._round(round(time, 9)))
