"""The roads of an instance, and the ways along them on which trips are drawn."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from dvrp_model import Graph
from dvrp_model.problem import Problem

Point = tuple[float, float]
#: One way, with its time.
Road = tuple[str, str, float]
#: With more trips times roads, the search would take longer than the rest, so trips are drawn straight.
MOST_SEARCH = 50_000_000


def roads_of(problem: Problem) -> list[Road]:
    """Those of the first graph that a vehicle travels on."""
    for roads in problem.roads.values():
        if roads is not None and isinstance(roads.travel, Graph):
            return [(start, end, edge["time"]) for start, end, edge in roads.network.graph.edges(data=True)]
    return []


def quickest_ways(roads: list[Road], trips: Collection[tuple[str, str]]) -> dict[tuple[str, str], list[str]]:
    """The nodes of each trip that has a way."""
    if not 0 < len(trips) * len(roads) <= MOST_SEARCH:
        return {}
    import networkx as nx  # slow to load

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_weighted_edges_from(sorted(roads, key=lambda road: -road[2]))  # of parallel roads the last one stays
    ways = {}
    for trip in trips:
        with suppress(nx.NetworkXNoPath, nx.NodeNotFound):
            ways[trip] = nx.bidirectional_dijkstra(graph, *trip)[1]
    return ways


def times_from(starts: Iterable[str], roads: list[Road]) -> dict[tuple[str, str], float]:
    """To every node, whichever way the roads lead."""
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph()
    graph.add_weighted_edges_from(roads)
    return {
        (start, end): time
        for start in starts
        for end, time in nx.single_source_dijkstra_path_length(graph, start).items()
    }
