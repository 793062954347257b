"""Points as places ("Numbers as ids, and points as places" in specs/model.md)."""

import math

import pytest

from dvrp_model import Location, Matrix, Vehicle, VehicleDeparture
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.travel.points import as_point, haversine, manhattan, point_text
from tests.dvrp_model.test_travel import EDGES, problem

GRAPH = {"kind": "graph", "edges": EDGES}


@pytest.mark.parametrize(
    ("point", "text"),
    [((4, 5.5), "(4, 5.5)"), ((-0.0, -2), "(0, -2)"), ((1e-7, 1e100), "(1e-07, 1e+100)"), ((10.05, 0), "(10.05, 0)")],
)
def test_a_point_has_one_text(point, text):
    assert (point_text(point), as_point(text)) == (text, point)


@pytest.mark.parametrize("text", ["A", "(4.0, 5)", "(4,5)", "(04, 5)", "(1, 2) ", "(1.5e+100, 0)", "(0, -1.5e+100)"])
def test_any_other_text_is_no_point(text):
    assert as_point(text) is None


@pytest.mark.parametrize(
    ("given", "place"),
    [({"x": 4, "y": 3}, "first"), ({"x": 3, "y": 4}, "(3, 4)"), ({"x": 1e100, "y": 0.5}, "(1e+100, 0.5)"), (7, "7")],
)
def test_a_point_at_listed_locations_is_the_first_of_them(given, place):
    listed = [Location("half", x=3), Location("other half", y=4), Location("first", 4, 3), Location("second", 4, 3)]
    event = {"t": 0, "event": "vehicle_departure", "vehicle": "v", "to": given}
    assert IdNormalizer(listed).convert(event, VehicleDeparture).to == place


@pytest.mark.parametrize("given", [{"x": 1.5e100, "y": 0}, {"x": "1", "y": 0}, {"x": True, "y": 0}, {"x": 1, "z": 0}, {"x": 1, "y": 0, "z": 0}])  # fmt: skip
def test_a_point_is_two_numbers_within_the_limit(given):
    with pytest.raises(ValueError, match="to"):
        IdNormalizer().convert({"t": 0, "event": "vehicle_departure", "vehicle": "v", "to": given}, VehicleDeparture)


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("B", "(4.000000000003, 0)", True),
        ("(4.000000000003, 0)", "B", True),
        ("B", "(4.000000000005, 0)", False),
        ("A", "(1e-12, 0)", True),
        ("A", "(1.5e-12, 0)", False),
        ("(1, 2)", "(1.0000000000000002, 2)", True),
        ("A", "C", False),
        ("nowhere", "nowhere", True),
        ("nowhere", "(0, 0)", False),
        (None, "(0, 0)", False),
    ],
)
def test_a_point_is_another_place_if_they_agree_to_12_digits(first, second, same):
    assert problem(C={"x": 0, "y": 0}).same_place(first, second) is same


def test_a_place_without_a_position_is_no_point():
    assert not problem(travel=None, A={"y": None}).same_place("A", "(0, 0)")


@pytest.mark.parametrize(
    ("changes", "place", "known"),
    [
        ({}, "(1, 200)", True),
        ({}, "x", False),
        ({"travel": {"kind": "haversine"}}, "(170, -90)", True),
        ({"travel": {"kind": "haversine"}}, "(0, -90.5)", False),
        ({"w": {"travel": {"kind": "haversine"}}}, "(0, 90.5)", False),
        ({"w": {"travel": GRAPH}}, "(1, 2)", False),
        ({"travel": GRAPH}, "x", False),
        ({"travel": GRAPH, "diversion": True}, "x", True),
    ],
)
def test_the_places_that_a_run_may_name(changes, place, known):
    assert (place in problem(**changes).locations) is known


def test_a_vehicle_that_joins_with_a_matrix_leaves_no_points():
    joined = problem().with_vehicle(Vehicle("x", "A", travel=Matrix({})))
    assert "(1, 2)" not in joined.locations and "coordinates" in joined.no_such_place("(1, 2)")


def test_distances_between_points():
    assert manhattan((1, 7), (4, 2)) == 8
    assert haversine((10, 30), (-170, -30)) == pytest.approx(math.pi * 6371.0088)
    assert haversine((10, 30), (-170, 60)) == pytest.approx(math.pi * 6371.0088 / 2)
