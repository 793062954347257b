"""A road network, and the quickest ways in it. networkx does the searches, and is loaded at the first."""

from collections.abc import Callable, Collection, Container, Hashable
from functools import cached_property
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

    def quickest_ways(
        self,
        start: str,
        ends: Collection[str],
        *,
        dead_ends: Container[str] = (),
        time_of: Callable[[Road], float] | None = None,
    ) -> dict[str, Way]:
        """The ways to those `ends` that can be reached. The search goes no further than the last of them.

        No way leads through one of the `dead_ends`. `time_of` gives the roads other times than their own.
        """
        import networkx

        if start not in self._graph:
            return {start: Way(0.0, 0.0, 0.0)} if start in ends else {}
        unreached = set(ends)
        turns: dict[str, int] = {}  # of the nodes that the search has gone on from

        def weight(node: str, _: str, data: dict[str, Any]) -> float | None:
            """None closes a road. networkx cannot stop at a set of nodes, but it stops where all roads are closed."""
            if node not in turns:
                if not unreached:
                    return None
                unreached.discard(node)
                if node != start and node in dead_ends:
                    return None
                turns[node] = len(turns)
            time: float = data["time"] if time_of is None else time_of(data["road"])
            return time

        times: dict[str, float] = networkx.single_source_dijkstra_path_length(self._graph, start, weight=weight)
        self.searched += len(turns)
        return {end: self._way_to(end, times, turns, time_of) for end in ends if end in times}

    def _way_to(
        self, end: str, times: dict[str, float], turns: dict[str, int], time_of: Callable[[Road], float] | None
    ) -> Way:
        """Walks back over every road that lies on a quickest way, and then adds up their lengths from the start.

        `times` are those from the start, and `turns` the order in which the search went on from the nodes.
        """
        roads_into: dict[str, list[Road]] = {}
        waiting = [end]
        while waiting:
            node = waiting.pop()
            if node in roads_into:
                continue
            roads_into[node] = []
            for before, data in self._graph.pred[node].items():
                if turns.get(before, inf) >= turns.get(node, inf):
                    continue
                road = data["road"]
                if times[before] + (road.time if time_of is None else time_of(road)) <= times[node] + TIE:
                    roads_into[node].append(road)
                    waiting.append(before)
        shortest: dict[str, float] = {}
        longest: dict[str, float] = {}
        for node in sorted(roads_into, key=lambda node: turns.get(node, inf)):
            shortest[node] = min((shortest[road.start] + road.length for road in roads_into[node]), default=0.0)
            longest[node] = max((longest[road.start] + road.length for road in roads_into[node]), default=0.0)
        return Way(float(times[end]), shortest[end], longest[end])

    @cached_property
    def _graph(self) -> "DiGraph[str]":
        """Of several roads between two nodes, the quickest."""
        import networkx

        quickest: dict[tuple[str, str], Road] = {}
        for road in self.roads.values():
            if road.time <= quickest.setdefault((road.start, road.end), road).time:
                quickest[road.start, road.end] = road
        graph: DiGraph[str] = networkx.DiGraph()
        graph.add_edges_from((road.start, road.end, {"time": road.time, "road": road}) for road in quickest.values())
        return graph
