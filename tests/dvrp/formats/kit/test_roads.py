"""Quickest ways."""

from itertools import pairwise, permutations
from math import inf
from random import Random

import pytest

from dvrp.formats.kit.roads import Road, RoadNetwork, Way


def network_of(*roads):
    network = RoadNetwork()
    network.roads = {number: Road(*road) for number, road in enumerate(roads)}
    return network


@pytest.mark.parametrize("seed", range(20))
def test_ways_are_those_that_trying_all_finds(seed):
    draw = Random(seed)
    roads = {
        pair: (draw.randint(1, 3), draw.randint(1, 9)) for pair in permutations("abcdef", 2) if draw.random() < 0.4
    }
    network = network_of(*((*pair, *figures) for pair, figures in roads.items()))
    expected = {}
    for end in "def":
        paths = [("a", *via, end) for count in range(5) for via in permutations(set("bcdef") - {end}, count)]
        driven = [[roads[pair] for pair in pairwise(path)] for path in paths if set(pairwise(path)) <= roads.keys()]
        totals = [tuple(map(sum, zip(*path, strict=True))) for path in driven]
        least = min((time for time, _ in totals), default=inf)
        assert network.least_time("a", end) == least
        if lengths := [length for time, length in totals if time == least]:
            expected[end] = Way(least, min(lengths), max(lengths))
    assert network.quickest_ways("a", set("def")) == expected


def test_ways_that_differ_by_noise_are_equally_quick():
    network = network_of(("a", "b", 0.1, 1), ("b", "c", 0.2, 1), ("a", "c", 0.3, 7))
    assert network.quickest_ways("a", ["c"]) == {"c": Way(0.3, 2, 7)}


def test_a_search_can_have_dead_ends_and_other_times():
    network = network_of(("a", "b", 1, 1), ("b", "c", 1, 1), ("a", "c", 5, 7))
    assert network.quickest_ways("a", ["b", "c"], dead_ends={"a", "b"}) == {"b": (1, 1, 1), "c": (5, 7, 7)}
    assert network.quickest_ways("a", ["c"], time_of=lambda road: 3) == {"c": (3, 7, 7)}


def test_a_search_stops_at_its_last_end():
    network = network_of(*((str(node), str(node + 1), 1) for node in range(100)))
    assert network.quickest_ways("0", ["3"])["3"].time == 3
    assert network.searched == 4


def test_of_parallel_roads_the_quickest_counts_and_all_are_drawn():
    network = network_of(("a", "b", 5), ("a", "b", 2), ("a", "b", 3))
    assert (network.least_time("a", "b"), network.least_time("b", "a"), network.least_time("a", "x")) == (2, inf, inf)
    assert len(network.road_map().roads) == 3
