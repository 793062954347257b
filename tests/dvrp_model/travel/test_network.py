from itertools import pairwise, product
from math import inf
from random import Random

import networkx as nx
import pytest

from dvrp_model import Edge, Graph, Location
from dvrp_model.travel import Roads, search
from dvrp_model.travel.network import Network

MEASURES = {
    "ties and roads of no time": lambda draw: (float(draw.randrange(3)), float(draw.randrange(4))),
    "tenths": lambda draw: (draw.randrange(1, 9) / 10, draw.random()),
    "one speed": lambda draw: ((time := float(draw.randrange(1, 3))), 7 * time),
    "all alike": lambda draw: (0.7, 0.3),
}


def drawn(seed, measures):
    draw = Random(seed)
    edges = [Edge(str(draw.randrange(14)), str(draw.randrange(14)), *measures(draw)) for _ in range(30)]
    return Graph(edges=tuple(edges), directed=seed % 3 > 0)


def best_from(start, travel):
    """Time and distance, by going over the edges until nothing changes."""
    roads = [(each.start, each.end, each.time, each.distance) for each in travel.edges]
    roads += [] if travel.directed else [(b, a, time, distance) for a, b, time, distance in roads]
    times, lengths = {start: 0.0}, {start: 0.0}
    for _, (a, b, time, _) in product(range(14), roads):
        times[b] = min(times.get(b, inf), times.get(a, inf) + time)
    for _, (a, b, time, distance) in product(range(14), roads):
        if times.get(a, inf) + time == times[b]:
            lengths[b] = min(lengths.get(b, inf), lengths.get(a, inf) + distance)
    return times, lengths


@pytest.mark.parametrize("few_nodes", [0, 100])
@pytest.mark.parametrize("kind", MEASURES)
def test_times_and_distances_are_right_to_the_last_bit_however_far_a_search_goes(kind, few_nodes, monkeypatch):
    monkeypatch.setattr(search, "FEW_NODES", few_nodes)
    for seed in range(12):
        network = Network(travel := drawn(seed, MEASURES[kind]))
        roads = {road[:2]: road[2] for road in network.roads()}
        for start in network.nodes:
            times, lengths = best_from(start, travel)
            for end in network.nodes:
                assert network.time(start, end) == times.get(end, inf)
                assert network.distance(start, end) == lengths.get(end, inf)
                path = network.path(start, end)
                assert (sum(map(roads.get, pairwise(path))) if path else inf) == pytest.approx(times.get(end, inf))


def test_the_least_distance_by_stops_is_that_of_the_best_row_of_trips():
    for seed in range(12):
        travel = drawn(seed, MEASURES["ties and roads of no time"])
        nodes = Network(travel).nodes
        roads, trips = Roads(travel, list(map(Location, nodes))), nx.DiGraph()
        trips.add_weighted_edges_from((a, b, roads.distance(a, b)) for a, b in product(nodes, repeat=2))
        for start, least in nx.all_pairs_dijkstra_path_length(trips):
            assert {end: roads.least_distance(start, end) for end in nodes} == least


def test_a_short_trip_searches_a_small_part_of_a_large_network(monkeypatch):
    network = Network(Graph(edges=tuple(Edge(str(n), str(n + 1), 1.0) for n in range(5000))))
    assert network.time("0", "1") == 1
    reached, dijkstra = [], search.dijkstra

    def counting(*given, **named):
        sums = dijkstra(*given, **named)
        reached.append((sums < inf).sum())
        return sums

    monkeypatch.setattr(search, "dijkstra", counting)
    assert network.time("2000", "2010") == 10 and 0 < sum(reached) < 50
