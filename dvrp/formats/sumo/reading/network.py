"""The road network, and the least time that a way in it takes at the speed limits."""

from contextlib import suppress
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements, finite

from .values import Stretch, edge_of

if TYPE_CHECKING:
    from networkx import DiGraph

#: A lane with no speed at all is one whose limit is set during the run.
_UNLIMITED = 1e9


class Edge(NamedTuple):
    """The length of its shortest lane, the speed of its fastest, and where it ends."""

    length: float
    speed: float
    point: tuple[float, float] | None

    @property
    def time(self) -> float:
        return self.length / self.speed


class Network:
    """`raised` has the top speed that signs give to an edge. Without `junctions`, a vehicle jumps across them."""

    def __init__(self, file: File, *, raised: dict[str, float], junctions: bool) -> None:
        self.file, self.edges = file, dict[str, Edge]()
        self._raised, self._by_type = raised, dict[str, float]()
        self._inner_lanes: dict[str, float] = {}
        self._next_inner_lane: dict[str, str] = {}
        self._connections: list[tuple[str, str, str | None]] = []
        self._type = ""
        Elements(file).read(self._element)
        self._turns: dict[str, dict[str, float]] = {edge: {} for edge in self.edges}
        for start, end, via in self._connections:
            if start in self.edges and end in self.edges:
                time = self._across(via) if junctions else 0.0
                self._turns[start][end] = min(time, self._turns[start].get(end, inf))
        self._between: dict[tuple[str, str], float] = {}

    def _element(self, tag: str, at: Attributes) -> None:
        if tag in ("type", "edge"):
            self._type = at.get("id" if tag == "type" else "type", "")
        elif tag == "restriction":  # a speed for one class of vehicles
            self._by_type[self._type] = max(finite(at["speed"], 0), self._by_type.get(self._type, 0.0))
        elif tag == "lane":
            self._lane(at)
        elif tag == "connection" and not at["from"].startswith(":"):
            self._connections.append((at["from"], at["to"], at.get("via")))
        elif tag == "connection" and "via" in at:
            self._next_inner_lane[f"{at['from']}_{at['fromLane']}"] = at["via"]

    def _lane(self, at: Attributes) -> None:
        edge, length = edge_of(at["id"]), finite(at["length"], 0)
        speed = max(finite(at["speed"], 0), self._by_type.get(self._type, 0.0), self._raised.get(edge, 0.0))
        speed = speed if speed > 1e-6 else _UNLIMITED
        if edge.startswith(":"):
            self._inner_lanes[at["id"]] = length / speed
        elif (other := self.edges.get(edge)) is not None:
            self.edges[edge] = Edge(length=min(length, other.length), speed=max(speed, other.speed), point=other.point)
        else:
            end = at.get("shape", "").rpartition(" ")[2].split(",")
            point = (finite(end[0]), finite(end[1])) if len(end) > 1 else None
            self.edges[edge] = Edge(length=length, speed=speed, point=point)

    def _across(self, via: str | None) -> float:
        lanes: dict[str, float] = {}
        while via is not None and via not in lanes:
            lanes[via] = self._inner_lanes.get(via, 0.0)
            via = self._next_inner_lane.get(via)
        return sum(lanes.values())

    def onto(self, start: str, end: str) -> float:
        """From the end of one edge to the end of the next. Infinite if they do not join."""
        return self._turns[start].get(end, inf) + self.edges[end].time

    def least_time(self, start: Stretch, end: Stretch) -> float:
        """A place behind the vehicle on its own edge needs a loop."""
        first, last = self.edges[start.edge], self.edges[end.edge]
        if start.edge == end.edge and end.end >= start.start:
            return start.gap(end) / first.speed
        key = start.edge, end.edge
        if key not in self._between:
            self._between[key] = self._from_end_to_start(*key)
        return (
            max(0.0, first.length - start.end) / first.speed
            + self._between[key]
            + min(end.start, last.length) / last.speed
        )

    def _from_end_to_start(self, start: str, end: str) -> float:
        if start != end:
            return self._from_start_to_start(start, end) - self.edges[start].time
        return min((time + self._from_start_to_start(on, end) for on, time in self._turns[start].items()), default=inf)

    def _from_start_to_start(self, start: str, end: str) -> float:
        import networkx

        with suppress(networkx.NetworkXNoPath):
            return float(networkx.bidirectional_dijkstra(self._graph, start, end)[0])
        return inf

    @cached_property
    def _graph(self) -> "DiGraph[str]":
        import networkx

        graph: DiGraph[str] = networkx.DiGraph()
        graph.add_nodes_from(self.edges)
        for start, turns in self._turns.items():
            graph.add_weighted_edges_from((start, end, self.edges[start].time + time) for end, time in turns.items())
        return graph
