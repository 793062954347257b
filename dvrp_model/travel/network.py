"""Quickest paths between the nodes of a graph."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from math import isclose
from typing import TYPE_CHECKING, Final
from weakref import WeakValueDictionary

from ..instance import Graph
from .measures import NO_WAY

if TYPE_CHECKING:
    from .search import Search

#: The node at its other end, its time and its distance.
Road = tuple[int, float, float]
TIME: Final = 1
DISTANCE: Final = 2

_in_use: "WeakValueDictionary[int, Network]" = WeakValueDictionary()


def network_of(travel: Graph) -> "Network":
    """A table is tried in several orders, each as a problem of its own. They share their searches."""
    network = _in_use.get(id(travel))
    if network is None:
        network = _in_use[id(travel)] = Network(travel)
    return network


class Network:
    """Of several edges between two nodes it has the quickest, and of those the shortest."""

    def __init__(self, travel: Graph) -> None:
        self._travel = travel  # so that no other graph gets its id
        self.nodes = list(dict.fromkeys(node for edge in travel.edges for node in (edge.start, edge.end)))
        self.numbers = {node: number for number, node in enumerate(self.nodes)}
        into: list[dict[int, Road]] = [{} for _ in self.nodes]
        for edge in travel.edges:
            time = edge.time if edge.time is not None else (edge.distance or 0.0) / travel.speed
            a, b, distance = self.numbers[edge.start], self.numbers[edge.end], edge.distance or 0.0
            for start, end in [(a, b)] if travel.directed else [(a, b), (b, a)]:
                if start not in into[end] or (time, distance) < into[end][start][1:]:
                    into[end][start] = start, time, distance
        self._into = [tuple(roads.values()) for roads in into]
        self.has_distances = all(edge.distance is not None for edge in travel.edges)
        self.time = lru_cache(maxsize=1 << 16)(self._time)
        self.distance = lru_cache(maxsize=1 << 16)(self._distance)

    def roads(self) -> Iterator[tuple[str, str, float, float]]:
        """The start, end, time and distance of each, once for each direction."""
        for end, roads in zip(self.nodes, self._into, strict=True):
            yield from ((self.nodes[start], end, time, distance) for start, time, distance in roads)

    def _time(self, start: str, end: str) -> float:
        return self._least(self._by_time, start, end)

    def shortest(self, start: str, end: str) -> float:
        """The least distance by any roads, however slow."""
        return self._least(self._by_distance, start, end)

    def _least(self, search: "Search", start: str, end: str) -> float:
        if start == end or start not in self.numbers or end not in self.numbers:
            return 0.0 if start == end else NO_WAY
        return search.reaching(self.numbers[start], self.numbers[end])(self.numbers[end])

    def _distance(self, start: str, end: str) -> float:
        """The least distance of a quickest path."""
        if start == end or self.time(start, end) == NO_WAY:
            return 0.0 if start == end else NO_WAY
        first, last = self.numbers[start], self.numbers[end]
        times = self._by_time.reaching(first, last)
        onward = self._best_roads(self._by_time, first, last, TIME)
        lengths = {first: 0.0}
        waiting = sorted(onward, key=times)
        rank = {node: turn for turn, node in enumerate(waiting)}
        for turn, node in enumerate(waiting):
            so_far = lengths.get(node, NO_WAY)
            for there, _, distance in onward[node]:
                if so_far + distance < lengths.get(there, NO_WAY):
                    lengths[there] = so_far + distance
                    if rank[there] <= turn:  # it has had its turn, as roads of no time allow
                        waiting.append(there)
        return lengths[last]

    def _best_roads(self, search: "Search", first: int, last: int, weight: int) -> dict[int, list[Road]]:
        """The roads out of each node that lie on a path with the least sum between two."""
        sums, closed = search.reaching(first, last), search.closed
        onward: dict[int, list[Road]] = {last: []}
        waiting = [last]
        for node in waiting:
            reached = sums(node)
            for road in self._into[node]:
                if sums(before := road[0]) + road[weight] == reached and (before, node) not in closed:
                    if before not in onward:
                        onward[before] = []
                        waiting.append(before)
                    onward[before].append((node, road[TIME], road[DISTANCE]))
                    if self._has_one_speed and before != node:
                        break
        return onward

    @cached_property
    def _has_one_speed(self) -> bool:
        """Whether paths of one time have one distance, to the last bit. A grid has very many, and one will do then."""
        kinds = {road[1:] for end, roads in enumerate(self._into) for road in roads if road[0] != end}
        sums_are_exact = all(each % 1 == 0 and each < 2**20 for kind in kinds for each in kind)
        speeds = {distance / time if time and distance else None for time, distance in kinds}
        return len(speeds) == 1 and None not in speeds and (len(kinds) == 1 or sums_are_exact)

    def _best_path(self, search: "Search", start: str, end: str, weight: int) -> Iterator[tuple[int, Road]]:
        """Each node but the last, with the road out of it. There must be a way."""
        node, last = self.numbers[start], self.numbers[end]
        onward = self._best_roads(search, node, last, weight)
        while node != last:
            road = onward[node][0]  # it leads to a node that was found earlier, and so never in a circle
            yield node, road
            node = road[0]

    def path(self, start: str, end: str) -> list[str]:
        """The nodes of a quickest path, with both ends. Empty if there is none."""
        if start == end or self.time(start, end) == NO_WAY:
            return [start] if start == end else []
        return [*(self.nodes[node] for node, _ in self._best_path(self._by_time, start, end, TIME)), end]

    def shortest_by_trips(self, start: str, end: str) -> float:
        """The least distance if each node is a stop. A road is a trip unless its ends have a quicker way."""
        search = self._by_trips
        while (least := self._least(search, start, end)) < NO_WAY:
            path = self._best_path(search, start, end, DISTANCE)
            slow = [(a, b) for a, (b, time, _) in path if self.time(self.nodes[a], self.nodes[b]) < time]
            if not slow:
                break
            search.close(slow)
        return least

    def next_node(self, start: str, end: str, done: float) -> tuple[float, str]:
        """The time and name of the next node after `done` time on a trip: the latest on any quickest path."""
        last = self.numbers[end]
        times = self._by_time.reaching(self.numbers[start], last)
        found, seen, ahead = [], {last}, [last]
        while ahead:  # back along the quickest paths, up to the edges on which the vehicle can be
            node = ahead.pop()
            for before, time, _ in self._into[node]:
                if isclose(times(before) + time, times(node), rel_tol=1e-12):
                    if times(before) < done:
                        found.append((times(node), self.nodes[node]))
                    elif before not in seen:
                        seen.add(before)
                        ahead.append(before)
        return max(found)

    @cached_property
    def _by_time(self) -> "Search":
        return self._search(TIME)

    @cached_property
    def _by_distance(self) -> "Search":
        return self._search(DISTANCE)

    @cached_property
    def _by_trips(self) -> "Search":
        return self._search(DISTANCE)

    def _search(self, weight: int) -> "Search":
        from .search import Search  # SciPy is slow to load, and only graphs need it

        roads = [road for roads in self._into for road in roads]
        ends = [end for end, roads in enumerate(self._into) for _ in roads]
        return Search(len(self.nodes), [road[0] for road in roads], ends, [road[weight] for road in roads])
