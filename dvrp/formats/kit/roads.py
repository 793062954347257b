"""A road network, and the quickest ways in it. networkx does the searches, and is loaded at the first."""

from collections.abc import Callable, Collection, Hashable
from functools import cached_property
from itertools import count
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

from msgspec import Struct

from dvrp_model.log.stream import RoadMap

if TYPE_CHECKING:
    from networkx import DiGraph

#: Ways whose times differ by less are equally quick.
TIE = 1e-7


class Road(Struct, frozen=True, gc=False):
    """One way from a node to a node. `time` is the least that it takes."""

    start: str
    end: str
    time: float
    length: float = 0.0


class Way(NamedTuple):
    """The time of the quickest ways between two nodes, and the lengths of the shortest and the longest of them."""

    time: float
    shortest: float
    longest: float


#: The time that a road takes in one search, or None if it may not be used.
TimeOf = Callable[[Road], float | None]


class RoadNetwork:
    """`roads` go by the system's own ids, and `points` has the coordinates of nodes. Add all, then search.

    `searched` counts the nodes that `quickest_ways` has visited, so that a reader can limit its effort.
    """

    def __init__(self) -> None:
        self.roads: dict[Hashable, Road] = {}
        self.points: dict[str, tuple[float, float]] = {}
        self.searched = 0

    def road_map(self) -> RoadMap:
        return RoadMap(self.points, [(road.start, road.end, road.time) for road in self.roads.values()])

    def least_time(self, start: str, end: str) -> float:
        """Infinite if there is no way."""
        import networkx

        if start == end:
            return 0.0
        try:
            return float(networkx.bidirectional_dijkstra(self._graph, start, end, weight="time")[0])
        except (networkx.NetworkXNoPath, networkx.NodeNotFound):
            return inf

    def quickest_ways(self, start: str, ends: Collection[str], time_of: TimeOf) -> dict[str, Way]:
        """The ways to those `ends` that can be reached. The search goes no further than the last of them."""
        import networkx

        if start not in self._graph:
            return {start: Way(0.0, 0.0, 0.0)} if start in ends else {}
        unreached, visited = set(ends), None

        def weight(node: str, _: str, data: dict[str, Any]) -> float | None:
            nonlocal visited
            if not unreached:  # networkx cannot stop at a set of nodes, but it stops where the roads end
                return None
            if node != visited:
                visited = node
                self.searched += 1
                unreached.discard(node)
            return time_of(data["road"])

        times: dict[str, float] = networkx.single_source_dijkstra_path_length(self._graph, start, weight=weight)
        turns = dict(zip(times, count()))
        return {end: self._way_to(end, times, turns, time_of) for end in ends if end in times}

    def _way_to(self, end: str, times: dict[str, float], turns: dict[str, int], time_of: TimeOf) -> Way:
        """Walks back over every road that lies on a quickest way, and then adds up their lengths from the start.

        `times` are those from the start, and `turns` the order in which the search came to the nodes.
        """
        roads_into: dict[str, list[Road]] = {}
        waiting = [end]
        while waiting:
            node = waiting.pop()
            if node in roads_into:
                continue
            roads_into[node] = []
            for before, data in self._graph.pred[node].items():
                time = time_of(data["road"]) if turns.get(before, inf) < turns[node] else None
                if time is not None and times[before] + time <= times[node] + TIE:
                    roads_into[node].append(data["road"])
                    waiting.append(before)
        shortest: dict[str, float] = {}
        longest: dict[str, float] = {}
        for node in sorted(roads_into, key=turns.__getitem__):
            shortest[node] = min((shortest[road.start] + road.length for road in roads_into[node]), default=0.0)
            longest[node] = max((longest[road.start] + road.length for road in roads_into[node]), default=0.0)
        return Way(float(times[end]), shortest[end], longest[end])

    @cached_property
    def _graph(self) -> "DiGraph[str]":
        """Of several roads between two nodes, the quickest."""
        import networkx

        graph: DiGraph[str] = networkx.DiGraph()
        for road in self.roads.values():
            if not graph.has_edge(road.start, road.end) or road.time < graph[road.start][road.end]["time"]:
                graph.add_edge(road.start, road.end, time=road.time, road=road)
        return graph
