"""Makes a network of nodes and edges, whichever form they come in."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from dvrp_model.instance import Edge, Graph, Location
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .network import Network

#: OSMnx's `travel_time` is in seconds. A `time` is in the unit of the log.
TIMES = ("time", "travel_time")
DISTANCES = ("distance", "length")
LARGEST = 1e100


def one_of(choices: Collection[str], given: Collection[str], error: Callable[[str], InputError]) -> str | None:
    found = [name for name in choices if name in given]
    if len(found) > 1:
        raise error(f"there is both `{found[0]}` and `{found[1]}`; keep the one that counts")
    return found[0] if found else None


class Collector:
    """`error` makes an error at the place that is being read. The first edge says which attributes all must have."""

    def __init__(self, name: str, error: Callable[[str], InputError]) -> None:
        self._name, self._error = name, error
        self._nodes: dict[str, Location] = {}
        self._ends: dict[str, str] = {}  # one text for each id, however many edges name it
        self._edges: list[Edge] = []
        self._time = ""
        self._distance: str | None = None

    def node(self, name: str, attributes: Mapping[str, Any]) -> None:
        if not name or name in self._nodes:
            raise self._error(f'two nodes have the id "{name}"' if name else "a node has an empty id")
        point = [self._number(attributes, key, -LARGEST, name) for key in "xy" if attributes.keys() & {"x", "y"}]
        self._nodes[name] = Location(name, x=point[0], y=point[1]) if point else Location(name)

    def edge(self, start: str, end: str, attributes: Mapping[str, Any], *, both_ways: bool = False) -> None:
        if not (start and end):
            raise self._error("an edge names a node with an empty id")
        if not self._edges:
            self._choose(attributes, start, end)
        start, end = self._ends.setdefault(start, start), self._ends.setdefault(end, end)
        time = self._number(attributes, self._time, 0.0, start, end)
        if self._distance is None and (stated := one_of(DISTANCES, attributes, self._error)):
            raise self._error(f"{_subject(start, end)} has a `{stated}`, but the first edge has none")
        distance = None if self._distance is None else self._number(attributes, self._distance, 0.0, start, end)
        self._edges.append(Edge(start, end, time, distance))
        if both_ways:
            self._edges.append(Edge(end, start, time, distance))

    def _choose(self, attributes: Mapping[str, Any], start: str, end: str) -> None:
        if (time := one_of(TIMES, attributes, self._error)) is None:
            has = f", only {names(map(str, attributes), 8)}" if attributes else ""
            how = "; OSMnx adds it with add_edge_speeds and add_edge_travel_times" if "length" in attributes else ""
            raise self._error(f"{_subject(start, end)} has no `time` or `travel_time`{has}{how}")
        self._time, self._distance = time, one_of(DISTANCES, attributes, self._error)

    def _number(self, attributes: Mapping[str, Any], key: str, least: float, *whose: str) -> float:
        if (value := attributes.get(key)) is None:
            raise self._error(f"{_subject(*whose)} has no `{key}`")
        try:
            if least <= (number := float(value)) <= LARGEST:
                return number
        except (TypeError, ValueError, OverflowError):
            pass
        kind = "a finite number" if least else "a finite number of zero or more"
        raise self._error(f'the `{key}` of {_subject(*whose)} is "{str(value)[:40]}", which is not {kind}')

    def network(self) -> Network:
        if not self._edges:
            raise InputError("the network has no edges", self._name)
        # The model knows a node by its edges, so one that has none gets a road to itself.
        alone = (name for name in self._nodes if name not in self._ends)
        loops = [Edge(name, name, 0.0, None if self._distance is None else 0.0) for name in alone]
        locations = (*self._nodes.values(), *(Location(name) for name in self._ends if name not in self._nodes))
        travel = Graph(edges=(*self._edges, *loops), directed=True)
        return Network(travel, locations, self._name, "s" if self._time == "travel_time" else None)


def _subject(*nodes: str) -> str:
    return f"the edge from {nodes[0]} to {nodes[1]}" if len(nodes) == 2 else f"the node {nodes[0]}"
