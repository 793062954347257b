"""The road network: its edges, and the junctions between them."""

from collections.abc import Callable
from functools import cached_property
from math import inf
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.xml import Attributes, Elements, finite
from dvrp.formats.kit.roads import Road, RoadNetwork
from dvrp_model.log.stream import RoadMap

from .shapes import road_map
from .values import Stretch, edge_of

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


class DrivingTimes:
    """The least times between places. `turns` has the time across the junction from each edge to each that it joins."""

    def __init__(self, edges: dict[str, Edge], turns: dict[str, dict[str, float]]) -> None:
        self._edges, self._turns = edges, turns
        # Not every edge at a junction joins every other, so the nodes of the search are the starts of edges.
        self._graph = RoadNetwork()
        for start, ends in turns.items():
            for end, time in ends.items():
                self._graph.roads[start, end] = Road(start, end, edges[start].time + time)
        self._between: dict[tuple[str, str], float] = {}

    def onto(self, start: str, end: str) -> float:
        """From the end of one edge to the end of the next. Infinite if they do not join."""
        return self._turns[start].get(end, inf) + self._edges[end].time

    def least_time(self, start: Stretch, end: Stretch) -> float:
        """A place behind the vehicle on its own edge needs a loop."""
        first, last = self._edges[start.edge], self._edges[end.edge]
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
            return self._graph.least_time(start, end) - self._edges[start].time
        return min((time + self._graph.least_time(on, end) for on, time in self._turns[start].items()), default=inf)


class NetFile:
    """The edges of a `.net.xml`.

    `raised` has the top speed that signs give to an edge. Without `junctions`, a vehicle jumps across them.
    `two_way` has the reverse of each edge of a two-way track, and `reversals` of those on which a train can turn.
    """

    def __init__(self, file: File, *, raised: dict[str, float], junctions: bool) -> None:
        self.file, self.edges = file, dict[str, Edge]()
        self._raised, self._by_type = raised, dict[str, float]()
        self._inner_lanes: dict[str, Edge] = {}
        self._next_inner_lane: dict[str, str] = {}
        self._connections: list[tuple[str, str, str | None]] = []
        self._shapes: dict[str, str] = {}  # of each edge's first lane, which only a map needs
        self._type = ""
        self.two_way: dict[str, str] = {}
        Elements(file).read(self._element)
        self._junctions = junctions
        self.two_way = {edge: back for edge, back in self.two_way.items() if edge in self.edges}
        self.reversals = {start: end for start, end, _ in self._connections if self.two_way.get(start) == end}
        self.top_speed = max((edge.speed for edge in (*self.edges.values(), *self._inner_lanes.values())), default=0.0)

    @cached_property
    def times(self) -> DrivingTimes:
        """Seconds at the speed limits."""
        return self._ways(lambda edge: edge)

    @cached_property
    def lengths(self) -> DrivingTimes:
        """Metres, as the seconds at 1 m/s."""
        return self._ways(lambda edge: edge._replace(speed=1.0))

    def road_map(self) -> RoadMap:
        times = {name: edge.time for name, edge in self.edges.items()}
        return road_map(self._shapes, times, [(start, end) for start, end, _ in self._connections])

    def _ways(self, driven: Callable[[Edge], Edge]) -> DrivingTimes:
        turns: dict[str, dict[str, float]] = {edge: {} for edge in self.edges}
        for start, end, via in self._connections:
            if start in self.edges and end in self.edges:
                time = sum(driven(lane).time for lane in self._across(via)) if self._junctions else 0.0
                turns[start][end] = min(time, turns[start].get(end, inf))
        return DrivingTimes({name: driven(edge) for name, edge in self.edges.items()}, turns)

    def _element(self, tag: str, at: Attributes) -> None:
        if tag in ("type", "edge"):
            self._type = at.get("id" if tag == "type" else "type", "")
            if tag == "edge" and "bidi" in at:
                self.two_way[at["id"]] = at["bidi"]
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
            self._inner_lanes[at["id"]] = Edge(length=length, speed=speed, point=None)
        elif (other := self.edges.get(edge)) is not None:
            self.edges[edge] = Edge(length=min(length, other.length), speed=max(speed, other.speed), point=other.point)
        else:
            self._shapes[edge] = at.get("shape", "")
            end = self._shapes[edge].rpartition(" ")[2].split(",")
            point = (finite(end[0]), finite(end[1])) if len(end) > 1 else None
            self.edges[edge] = Edge(length=length, speed=speed, point=point)

    def _across(self, via: str | None) -> list[Edge]:
        lanes: list[str] = []
        while via is not None and via not in lanes:
            lanes.append(via)
            via = self._next_inner_lane.get(via)
        return [self._inner_lanes[lane] for lane in lanes if lane in self._inner_lanes]
