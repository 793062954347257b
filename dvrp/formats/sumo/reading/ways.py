"""The least time that a way in the road network takes."""

from contextlib import suppress
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from .values import Stretch

if TYPE_CHECKING:
    from networkx import DiGraph


class Edge(NamedTuple):
    """The length of its shortest lane, the speed of its fastest, and where it ends."""

    length: float
    speed: float
    point: tuple[float, float] | None

    @property
    def time(self) -> float:
        return self.length / self.speed


class Ways:
    """`turns` has the time across the junction from each edge to each that it joins."""

    def __init__(self, edges: dict[str, Edge], turns: dict[str, dict[str, float]]) -> None:
        self._edges, self._turns = edges, turns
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
            return self._from_start_to_start(start, end) - self._edges[start].time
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
        graph.add_nodes_from(self._edges)
        for start, turns in self._turns.items():
            graph.add_weighted_edges_from((start, end, self._edges[start].time + time) for end, time in turns.items())
        return graph
