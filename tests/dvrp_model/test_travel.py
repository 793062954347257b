import math

import msgspec
import pytest

import dvrp
from dvrp_model import Euclidean, Instance, Location, initial_state
from dvrp_model.travel import Roads
from specs.notation import instance, trace

EDGES = [{"from": "A", "to": "x", "distance": 2}, {"from": "x", "to": "B", "distance": 2}]
EDGES += [{"from": "B", "to": "C", "distance": 3, "time": 1}, {"from": "A", "to": "C", "distance": 1, "time": 9}]
RUSH = [{"from": 0, "factor": 2}, {"from": 10, "factor": 0.5}]


def problem(**changes):
    return initial_state(msgspec.convert(instance(**changes), Instance)).problem


@pytest.mark.parametrize(
    ("travel", "time", "distance"),
    [
        ({"kind": "euclidean", "speed": 2}, 2.5, 5),
        ({"kind": "euclidean", "speed": 2, "round": "nearest"}, 2, 5),
        ({"kind": "euclidean", "speed": 2, "round": "up"}, 3, 5),
        ({"kind": "manhattan", "speed": 4, "round": "down"}, 1, 7),
        ({"kind": "manhattan", "speed": 0.7, "detour": 0.1, "round": "up"}, 1, 0.7),
        ({"kind": "manhattan", "factors": RUSH}, 14, 7),
        ({"kind": "matrix", "times": {"A": {"C": 0}}}, 0, None),
        ({"kind": "matrix", "times": [[0, 1, 2], [1, 0, None], [5, 3, 0]], "distances": {"A": {"C": 8}}}, 2, 8),
        ({"kind": "matrix", "times": {"C": {"A": 1}}}, math.inf, None),
        ({"kind": "graph", "edges": EDGES, "speed": 2}, 3, 7),
        (
            {"kind": "graph", "edges": [{"from": "C", "to": p, "time": 1} for p in "AB"], "directed": True},
            math.inf,
            None,
        ),
    ],
)
def test_from_a_to_c(travel, time, distance):
    made = problem(travel=travel)
    assert made.travel_time("v", "A", "C", 0) == time
    assert made.distance("v", "A", "C") == pytest.approx(distance)
    assert made.travel_time("v", "C", "C", 0) == 0


def test_the_factor_is_that_of_the_departure():
    made = problem(travel={"kind": "manhattan", "factors": RUSH})
    assert [made.travel_time("v", "A", "B", t) for t in (-1, 0, 9.9, 10)] == [4, 8, 8, 2]


def test_a_degree_of_longitude_shrinks_with_the_latitude():
    made = problem(travel={"kind": "haversine"}, A={"x": 0, "y": 60}, B={"x": 1, "y": 60}, C={"x": 0, "y": 61})
    assert made.distance("v", "A", "B") == pytest.approx(55.6, abs=0.01)
    assert made.distance("v", "A", "C") == pytest.approx(111.2, abs=0.01)


def test_a_vehicle_may_have_its_own_travel():
    made = problem(w={"travel": {"kind": "manhattan", "speed": 2}})
    assert [made.travel_time(vehicle, "A", "B", 0) for vehicle in "vw"] == [4, 2]


def test_on_order_evidence_a_vehicle_may_have_taken_a_quicker_detour():
    travel = {"kind": "matrix", "times": {"A": {"B": 9, "C": 1}, "C": {"B": 2}}}
    verdicts = [
        dvrp.validate(trace(f"0 request o; 0 pickup v o; {t} deliver v o", "orders", travel=travel)).verdict
        for t in (3, 2.9)
    ]
    assert verdicts == ["conforms", "violates"]


@pytest.mark.parametrize(
    ("way", "decimals", "x", "distance"),
    [("nearest", 0, 2.5, 3), ("nearest", 0, 2.49, 2), ("down", 1, 0.3, 0.3), ("down", 1, 2.59, 2.5), ("up", 0, 2.1, 3)],
)
def test_a_rounded_distance_gives_the_time(way, decimals, x, distance):
    travel = Euclidean(speed=2, round_distance=way, distance_decimals=decimals)
    roads = Roads(travel, [Location("A", 0, 0), Location("B", x, 0)])
    assert (roads.distance("A", "B"), roads.time("A", "B", 0)) == (distance, distance / 2)


def test_rounded_distances_can_make_a_detour_shorter():
    roads = Roads(
        Euclidean(round_distance="nearest"), [Location("A", 0, 0), Location("B", 1.4, 0), Location("C", 2.8, 0)]
    )
    assert (roads.time("A", "C", 0), roads.least_time("A", "C"), roads.least_distance("A", "C")) == (3, 2, 2)
