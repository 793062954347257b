"""A graph of networkx as a network, and as the `travel` of an instance from Python."""

from numbers import Real
from typing import Any

from dvrp.formats.files import json_text
from dvrp.formats.files.rows import whole
from dvrp_model import Instance, Location
from dvrp_model.log.errors import InputError
from dvrp_model.travel.points import point_text

from .collecting import Collector
from .network import Network

NAME = "the networkx graph"


def is_graph(value: object) -> bool:
    """networkx is slow to load, and so is not asked."""
    return any(kind.__module__ == "networkx.classes.graph" for kind in type(value).__mro__)


def from_graph(graph: Any) -> Network:
    roads = Collector(NAME, lambda cause: InputError(cause, NAME))
    ids = {node: _id(node) for node in graph}
    for node, attributes in graph.nodes(data=True):
        roads.node(ids[node], attributes)
    for start, end, attributes in graph.edges(data=True):
        roads.edge(ids[start], ids[end], attributes, both_ways=not graph.is_directed())
    return roads.network()


def _id(node: Any) -> str:
    """A pair of numbers, as in a grid, has the id of that point."""
    if isinstance(node, tuple) and len(node) == 2 and all(isinstance(each, Real) for each in node):
        return point_text(node)
    return node if isinstance(node, str) else whole(str(node))


def with_graphs(instance: Any) -> Any:
    """An instance as a dict, with the graphs that stand for its `travel` or its vehicles' turned into records."""
    if not isinstance(instance, dict):
        return instance
    fleet = instance.get("vehicles")
    holders = [instance, *(fleet if isinstance(fleet, list | tuple) else ())]
    graphs = {id(graph): graph for each in holders if isinstance(each, dict) and is_graph(graph := each.get("travel"))}
    if not graphs:
        return instance
    clock = {key: instance[key] for key in ("time_unit", "calendar") if key in instance}
    timed: Instance = json_text.convert({"vehicles": (), **clock}, Instance)
    networks = {key: from_graph(graph).on_the_clock_of(timed) for key, graph in graphs.items()}
    locations: tuple[Location, ...] = json_text.convert(instance.get("locations", ()), tuple[Location, ...])
    for network in networks.values():
        locations = network.with_locations(locations)

    def converted(holder: Any) -> Any:
        network = networks.get(id(holder.get("travel"))) if isinstance(holder, dict) else None
        return holder if network is None else holder | {"travel": network.travel}

    vehicles = {"vehicles": list(map(converted, holders[1:]))} if holders[1:] else {}
    return converted(instance) | vehicles | {"locations": locations}
