"""The roads of an instance, and the ways along them on which trips are drawn."""

from collections.abc import Collection, Iterable

from dvrp_model import Edge, Graph
from dvrp_model.problem import Problem
from dvrp_model.travel.network import Network

Point = tuple[float, float]
#: One way, with its time.
Road = tuple[str, str, float]
#: With more trips times roads, the search would take longer than the rest, so trips are drawn straight.
MOST_SEARCH = 500_000_000


def roads_of(problem: Problem) -> list[Road]:
    """Those of the first graph that a vehicle travels on."""
    for roads in problem.roads.values():
        if roads is not None and isinstance(roads.travel, Graph):
            return [road[:3] for road in roads.network.roads()]
    return []


def quickest_ways(roads: list[Road], trips: Collection[tuple[str, str]]) -> dict[tuple[str, str], list[str]]:
    """The nodes of each trip that has a way."""
    if not 0 < len(trips) * len(roads) <= MOST_SEARCH:
        return {}
    network = Network(Graph(edges=tuple(Edge(*road) for road in roads), directed=True))
    return {trip: path for trip in trips if (path := network.path(*trip))}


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
