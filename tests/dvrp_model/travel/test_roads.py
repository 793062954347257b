"""The quickest and the shortest ways, against a search of every sequence of stops."""

import math
from itertools import pairwise, permutations, product
from random import Random

import pytest

from dvrp_model import Edge, Euclidean, Factor, Graph, Haversine, Location, Manhattan, Matrix
from dvrp_model.travel import NO_WAY, Roads
from dvrp_model.travel.roads import no_stop

IDS = "ABCDE"
PLACES = [Location("A", 0, 0), Location("B", 4, 0), Location("C", 4, 3)]


def ways(start, end):
    others = [place for place in IDS if place not in (start, end)]
    return [(start, *stops, end) for count in range(len(others) + 1) for stops in permutations(others, count)]


def sparse(draw):
    return {a: {b: draw.choice([0, 0.25, 0.5, 1, 2, 5, 9]) for b in IDS if a != b and draw.random() < 0.6} for a in IDS}


def as_rows(table):
    return tuple(tuple(table[a].get(b) for b in IDS) for a in IDS)


def length(table, way):
    return sum(table[a].get(b, NO_WAY) for a, b in pairwise(way))


@pytest.mark.parametrize(("seed", "form"), list(product(range(4), [dict, as_rows])))
def test_a_matrix_may_have_a_better_way_by_other_stops(seed, form):
    draw = Random(seed)
    times, distances, stops = sparse(draw), {a: {} for a in IDS}, {place: draw.choice([0, 0.5, 1]) for place in IDS}
    for a in IDS:
        distances[a] = {b: draw.choice([0.25, 0.5, 3, 8]) for b in times[a]}
    roads = Roads(Matrix(form(times), form(distances)), [Location(place) for place in IDS])
    for start, end in permutations(IDS, 2):
        every = ways(start, end)
        assert roads.time(start, end, 0) == length(times, (start, end))
        assert roads.least_time(start, end) == min(length(times, way) for way in every)
        assert roads.least_distance(start, end) == min(length(distances, way) for way in every)
        with_stops = min(length(times, way) + sum(map(stops.get, way[1:-1])) for way in every)
        assert roads.least_time(start, end, stop=stops.get) == with_stops
    assert (roads.base("A", "A"), roads.time("A", "A", 0), roads.least_time("A", "A"), roads.least_distance("A", "A")) == (0, 0, 0, 0)  # fmt: skip
    assert roads.time("A", "nowhere", 0) == NO_WAY


@pytest.mark.parametrize("seed", range(6))
def test_a_vehicle_may_wait_anywhere_for_a_better_factor(seed):
    draw = Random(seed)
    times, factors = sparse(draw), {start: draw.choice([0.5, 2, 4]) for start in (1, 3, 6)}
    travel = Matrix(times, factors=tuple(Factor(*each) for each in factors.items()))
    roads = Roads(travel, [Location(place) for place in IDS])

    def arrival(way, t):
        for a, b in pairwise(way):
            factor = [1, *(factor for start, factor in factors.items() if start <= t)][-1]
            departures = [(t, factor), *((start, factor) for start, factor in factors.items() if start > t)]
            t = min(start + length(times, (a, b)) * factor for start, factor in departures) + 0.5
        return t - 0.5

    for (start, end), leaving in product(permutations(IDS, 2), (0, 1, 2.5)):
        found = roads.earliest_arrival(start, end, leaving, stop=lambda place: 0.5, enough=-NO_WAY)
        assert found == min(arrival(way, leaving) for way in ways(start, end))
        best = min(1, *factors.values())
        assert roads.least_time(start, end) == best * min(length(times, way) for way in ways(start, end))


def test_under_coordinates_a_stop_on_the_way_may_bring_a_better_factor():
    roads = Roads(Manhattan(factors=(Factor(0, 2), Factor(8, 1))), PLACES)
    assert roads.earliest_arrival("A", "C", 0, stop=no_stop, enough=0) == 11
    assert [roads.changes(*span) for span in ((-1, 0), (0, 7), (0, 8))] == [[0], [], [8]]


@pytest.mark.parametrize(("seed", "directed"), list(product(range(4), [False, True])))
def test_a_trip_in_a_graph_takes_the_shortest_of_the_quickest_paths(seed, directed):
    draw = Random(seed)
    pairs = draw.sample([(a, b) for a, b in permutations(IDS, 2) if directed or a < b], 7)
    edges = [Edge(a, b, draw.choice([0.5, 1, 1, 2]), draw.choice([0, 0.5, 1, 7])) for a, b in pairs]
    slower = [Edge(edge.start, edge.end, edge.time + 1, edge.distance) for edge in edges]
    roads = Roads(Graph((*slower[:3], *edges, *slower[3:]), directed=directed), [Location(place) for place in IDS])
    times, distances = {a: {} for a in IDS}, {a: {} for a in IDS}
    for edge in edges:
        for a, b in [(edge.start, edge.end)] if directed else permutations((edge.start, edge.end)):
            times[a][b], distances[a][b] = edge.time, edge.distance
    for start, end in permutations(IDS, 2):
        every = [(length(times, way), length(distances, way)) for way in ways(start, end)]
        assert (roads.time(start, end, 0), roads.distance(start, end)) == min(every)
        assert roads.least_distance(start, end, turns=True) == min(distance for _, distance in every)
    assert (roads.base("A", "A"), roads.distance("A", "A"), roads.base("off", "A")) == (0, 0, NO_WAY)
    assert roads.least_distance("off", "A", turns=True) == NO_WAY


def test_an_edge_without_a_time_takes_its_distance_over_the_speed():
    roads = Roads(Graph((Edge("A", "B", distance=6), Edge("B", "C", distance=0), Edge("C", "D", time=0)), speed=4), [])
    assert (roads.time("A", "D", 0), roads.time("D", "A", 0), roads.distance) == (1.5, 1.5, None)
    assert roads.least_distance("A", "B") is None


@pytest.mark.parametrize(
    ("way", "direct", "by_stops", "with_turns"),
    [(None, 2.8, 2.8, 2.8), ("up", 3, 3, 2.8), ("nearest", 3, 2, 0), ("down", 2, 2, 0)],
)
def test_each_trip_is_rounded_anew(way, direct, by_stops, with_turns):
    roads = Roads(Euclidean(round=way), [Location("A", 0, 0), Location("B", 1.4, 0), Location("C", 2.8, 0)])
    found = roads.time("A", "C", 0), roads.least_time("A", "C"), roads.least_with_turns("A", "C")
    assert found == (direct, by_stops, with_turns)
    assert roads.least_with_turns("A", "junction") == roads.time("A", "junction", 0) == NO_WAY


def test_rounding_down_makes_a_detour_quicker():
    roads = Roads(Euclidean(round="down"), [Location("A", 0, 0), Location("B", 1.6, 0), Location("C", 3.2, 0)])
    assert (roads.time("A", "C", 0), roads.least_time("A", "C")) == (3, 2)


def test_with_turns_a_whole_trip_may_have_the_best_factor():
    assert Roads(Manhattan(factors=(Factor(0, 3), Factor(50, 0.5))), PLACES).least_with_turns("A", "C") == 3.5


@pytest.mark.parametrize(
    ("way", "x", "whole"),
    [("up", 3 + 4e-16, 3), ("up", 3 + 3e-9, 4), ("down", 3 - 4e-16, 3), ("down", 3 - 3e-9, 2), ("nearest", 2.6, 3)],
)
def test_only_the_noise_of_floats_is_not_rounded(way, x, whole):
    places = [Location("A", 0, 0), Location("B", x, 0)]
    for travel in (Euclidean(round=way), Euclidean(round_distance=way)):
        assert Roads(travel, places).time("A", "B", 0) == whole
        assert Roads(travel, places).time("A", "junction", 0) == NO_WAY


@pytest.mark.parametrize(
    ("kind", "distance"), [(Euclidean, 5), (Manhattan, 7), (Haversine, 6371.0088 * math.acos(math.cos(math.radians(4)) * math.cos(math.radians(3))))]
)  # fmt: skip
def test_a_detour_stretches_the_distance_and_the_speed_gives_the_time(kind, distance):
    assert Roads(kind(), PLACES).time("A", "C", 0) == pytest.approx(distance, rel=1e-9)
    roads = Roads(kind(speed=4, detour=1.5), PLACES)
    found = roads.distance("C", "A"), roads.least_distance("C", "A"), roads.time("(4, 3)", "A", 0)
    assert found == pytest.approx((1.5 * distance, 1.5 * distance, 1.5 * distance / 4), rel=1e-9)


def test_an_unknown_place_has_no_row_and_may_be_as_near_as_one_likes():
    places = [Location("A"), Location("U", unknown=True), Location("B")]
    roads = Roads(Matrix(((0, 4), (5, 0)), ((0, 6), (7, 0))), places)
    assert [roads.time(*way, 0) for way in ("AB", "BA", "AU", "UB")] == [4, 5, 0, 0]
    assert [roads.distance(*way) for way in ("AB", "BA", "AU", "UB")] == [6, 7, 0, 0]
    assert roads.least_time("A", "B") == 4
