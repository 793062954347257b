"""What an instance says of trips, stops and ticks, also after a vehicle has joined."""

import copy
import math
import pickle

import pytest
from msgspec.structs import replace

from dvrp_model import Factor, Manhattan, Vehicle
from dvrp_model.open_problem import OpenProblem
from tests.dvrp_model.test_travel import EDGES, RUSH, problem

DETOUR = {"kind": "matrix", "times": {"A": {"B": 9, "C": 1}, "C": {"B": 2}}, "distances": {"A": {"B": 8, "C": 3}, "C": {"B": 3}}}  # fmt: skip


def answers(made, start, end):
    trip = "v", start, end
    return made.travel_time(*trip, 0), made.least_time(*trip), made.distance(*trip), made.least_distance(*trip)


@pytest.mark.parametrize(
    ("changes", "start", "end", "expected"),
    [
        ({}, "A", "B", (4, 4, 4, 4)),
        ({}, "A", "A", (0, 0, 0, 0)),
        ({}, "A", "X", (None,) * 4),
        ({}, "X", "A", (None,) * 4),
        ({"travel": None}, "A", "B", (None,) * 4),
        ({"travel": None}, "A", "A", (0, 0, None, None)),
        ({"travel": DETOUR}, "A", "B", (9, 3, 8, 6)),
        ({"travel": DETOUR | {"distances": None}}, "A", "B", (9, 3, None, None)),
        ({"travel": {"kind": "manhattan", "factors": RUSH}}, "A", "B", (8, 2, 4, 4)),
        ({"travel": {"kind": "graph", "edges": EDGES}}, "A", "C", (5, 5, 7, 7)),
        ({"travel": {"kind": "graph", "edges": EDGES}, "diversion": True}, "A", "C", (5, 5, 7, 1)),
        ({"travel": {"kind": "manhattan", "round": "down"}, "diversion": True}, "A", "B", (4, 0, 4, 4)),
    ],
)
def test_the_stated_and_the_least_time_and_distance(changes, start, end, expected):
    assert answers(problem(**changes), start, end) == expected


@pytest.mark.parametrize(("span", "times"), [((-2, -1), [4]), ((-1, 0), [4, 8]), ((0, 9), [8]), ((-1, 10), [4, 8, 2])])
def test_a_trip_between_two_moments_has_one_time_for_each_factor(span, times):
    assert problem(travel={"kind": "manhattan", "factors": RUSH}).travel_times("v", "A", "B", *span) == times
    assert problem(travel=None).travel_times("v", "A", "B", *span) == []


@pytest.mark.parametrize("key", ["parking_time", "docking_time"])
@pytest.mark.parametrize(("vehicle", "place", "expected"), [(None, None, 1), (None, 2, 2), (3, None, 3), (3, 2, 3), (0, 2, 0), (None, 0, 0)])  # fmt: skip
def test_a_vehicles_own_time_goes_before_the_locations_and_that_before_the_instances(key, vehicle, place, expected):
    made = problem(v={key: vehicle}, B={key: place}, **{key: 1})
    joined = problem(B={key: place}, **{key: 1}).with_vehicle(Vehicle("x", "A", **{key: vehicle}))
    assert (getattr(made, key)("v", "B"), getattr(joined, key)("x", "B"), getattr(made, key)("w", "A")) == (expected, expected, 1)  # fmt: skip
    assert made.parking_time("v", "B") + made.docking_time("v", "B") == expected


@pytest.mark.parametrize(("t", "tick"), [(-20, 3), (2.5, 3), (3, 8), (7.9, 8), (8, 13), (1003.5, 1008)])
def test_the_next_tick_is_on_the_grid_and_later(t, tick):
    assert problem(decisions={"every": 5, "start": 3}).tick_after(t) == tick
    assert problem().tick_after(t) == math.inf


def test_a_tick_that_floats_put_just_after_a_time_is_still_the_next():
    assert problem(decisions={"every": 0.1}).tick_after(1.7) == 17 * 0.1 > 1.7


def test_without_a_marked_depot_each_vehicle_has_the_place_where_it_starts():
    def depots(made):
        return [
            place + vehicle for place in "ABC" for vehicle in "vw" if made.is_depot(place, vehicle)
        ], made.has_depots

    assert depots(problem(w={"location": "B"})) == (["Av", "Bw"], False)
    assert depots(problem(w={"location": "B"}, C={"depot": True})) == (["Cv", "Cw"], True)


@pytest.mark.parametrize("limit", [{"end_location": "B"}, {"max_duration": 0}, {"max_driving": 1}, {"max_distance": 1}])
def test_a_vehicle_that_joins_adds_to_what_the_fleet_has(limit):
    before = problem(v={"capacity": {"kg": 1}, **limit}, orders=[])
    travel = Manhattan(speed=2, factors=(Factor(5, 3),))
    joined = before.with_vehicle(Vehicle("x", "B", {"seats": 2}, travel=travel, **limit)).with_vehicle(
        Vehicle("y", "C")
    )
    for made in (joined, pickle.loads(pickle.dumps(joined)), copy.deepcopy(joined)):
        assert [made.travel_time(vehicle, "A", "B", 5) for vehicle in made.vehicles] == [4, 4, 6, 4]
        assert (made.dimensions, made.route_limited, made.time_dependent) == ({"kg", "seats"}, {"v", "x"}, True)
    assert (list(before.vehicles), before.route_limited, before.time_dependent) == (["v", "w"], {"v"}, False)
    assert not before.with_vehicle(Vehicle("y", "C")).time_dependent
    assert not problem(travel=None).with_vehicle(Vehicle("y", "C")).time_dependent


def test_a_new_place_has_its_own_times():
    before = problem(travel=None, A={"leave_time": 1})
    grown, place = OpenProblem(before), replace(before.locations["A"], id="D", leave_time=2.0)
    assert not grown.add_place(replace(place, docks=1.0), was_named=False, points_were_named=False)
    assert grown.add_place(place, was_named=False, points_were_named=False)
    assert (list(grown.locations), list(grown.slow_places)) == (list("ABCD"), ["A", "D"])
    assert "D" not in before.locations


def test_a_point_goes_by_the_name_of_the_location_at_it():
    assert [problem().listed_name(place) for place in ("(4, 3)", "(3, 4)", "B")] == ["C", "(3, 4)", "B"]
