from collections import Counter
from math import dist
from pathlib import Path
from random import Random

import networkx as nx

import dvrp


def has_a_schedule(nodes, route, longest_route, longest_ride):
    """By the definition: bounds on differences of times can be met if they form no negative cycle."""
    graph, stops = nx.MultiDiGraph(), [0, *route, 0]

    def at_most(later, earlier, amount):
        graph.add_edge(earlier, later, weight=amount + 1e-9)

    for index, node in enumerate(stops):
        place, service, earliest, latest = nodes[node]
        at_most(index, "zero", latest)
        at_most("zero", index, -earliest)
        if index + 1 < len(stops):
            at_most(index, index + 1, -service - dist(place, nodes[stops[index + 1]][0]))
        if 0 < node <= len(route) // 2:
            at_most(stops.index(node + len(route) // 2), index, service + longest_ride)
    at_most(len(stops) - 1, 0, longest_route)
    return not nx.negative_edge_cycle(graph)


def test_a_dial_a_ride_route_conforms_exactly_if_it_has_some_schedule():
    draw, seen, requests = Random(1), Counter(), 4
    for _ in range(150):
        order = draw.sample([*range(1, requests + 1)] * 2, 2 * requests)
        route = [each + requests * (each in order[:index]) for index, each in enumerate(order)]
        nodes = {0: ((0, 0), 0, 0, 400)}
        for index, node in enumerate(route):
            opens = 100 + 12 * index + draw.randint(-15, 15)
            window = (opens, opens + 20) if draw.random() < 0.4 else (0, 400)
            nodes[node] = ((draw.randint(-4, 4), draw.randint(-4, 4)), 2, *window)
        longest_route, longest_ride = draw.randint(60, 120), draw.randint(25, 60)
        rows = (
            f"{node} {x} {y} {service} {0 if not node else 1 if node <= requests else -1} {earliest} {latest}"
            for node, ((x, y), service, earliest, latest) in sorted(nodes.items())
        )
        Path("i").write_text("\n".join([f"1 {requests} {longest_route} 9 {longest_ride}", *rows]))
        Path("s").write_text(f"Route 1 : {' '.join(map(str, route))}")
        verdict = dvrp.validate("s", instance="i").verdict
        assert verdict == ("conforms" if has_a_schedule(nodes, route, longest_route, longest_ride) else "violates")
        seen[verdict] += 1
    assert min(seen["conforms"], seen["violates"]) > 30
