"""Where a moving vehicle can turn ("Diversion" in specs/model.md)."""

import pytest

from dvrp_model import Edge, Euclidean, Graph, Haversine, Location, Manhattan
from dvrp_model.travel import NO_WAY, Roads
from dvrp_model.travel.points import as_point
from dvrp_model.travel.turns import least_from_the_way, next_turn, off_the_way, share_of_trip

PLACES = [Location("A", 1, 2), Location("B", 9, 8), Location("C", 9, 2), Location("twin", 1, 2)]
LINES, BLOCKS = Roads(Euclidean(speed=2), PLACES), Roads(Manhattan(speed=2), PLACES)
#: From A to B it is 8 by way of x and y, and by way of z. By way of C it is 10.
EDGES = tuple(Edge(*way, time) for way, time in {"Ax": 2, "xy": 4, "yB": 2, "Az": 5, "zB": 3, "AC": 1, "CB": 9}.items())
STREETS, ONE_WAY = Roads(Graph(EDGES), []), Roads(Graph(EDGES, directed=True), [])


@pytest.mark.parametrize(
    ("roads", "way", "share", "turn"),
    [
        (LINES, "AB", 0, ("A", 0)),
        (LINES, "AB", -1, ("A", 0)),
        (LINES, "AB", 0.25, ("(3, 3.5)", 0.25)),
        (LINES, "BA", 0.25, ("(7, 6.5)", 0.25)),
        (LINES, "AB", 1, ("B", 1)),
        (LINES, "AB", 1.5, ("B", 1)),
        (LINES, ("A", "twin"), 0.5, ("A", 0)),
        (BLOCKS, "AB", 0.25, ("(4.5, 2)", 0.25)),
        (BLOCKS, "AB", 0.75, ("(9, 4.5)", 0.75)),
        (BLOCKS, "BA", 0.25, ("(5.5, 8)", 0.25)),
        (BLOCKS, "BA", 0.75, ("(1, 5.5)", 0.75)),
        (STREETS, "AB", 0.125, ("z", 0.625)),
        (STREETS, "AB", 0.5, ("y", 0.75)),
        (STREETS, "AB", 0.625, ("y", 0.75)),
        (STREETS, "AB", 0.7, ("B", 1)),
        (STREETS, "Ay", 1 / 3, ("x", 1 / 3)),
        (STREETS, "Ay", 0.34, ("y", 1)),
        (ONE_WAY, "xB", 0.5, ("y", 4 / 6)),
        (ONE_WAY, "BA", 0.5, ("B", 0)),
    ],
)
def test_the_first_place_at_which_a_vehicle_can_turn(roads, way, share, turn):
    assert next_turn(roads, *way, share) == turn


@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
@pytest.mark.parametrize("end", [(40, 55), (-120, -30), (10.001, 20)])
def test_on_the_globe_a_turn_divides_the_great_circle(end, share):
    roads = Roads(Haversine(), [Location("A", 10, 20), Location("B", *end)])
    place, whole = next_turn(roads, "A", "B", share)[0], roads.distance("A", "B")
    assert abs(as_point(place)[1]) <= 90
    assert (roads.distance("A", place), roads.distance(place, "B")) == pytest.approx(
        (share * whole, (1 - share) * whole)
    )


@pytest.mark.parametrize(
    ("roads", "way", "place", "shares", "off"),
    [
        (LINES, "AB", "(3, 3.5)", (0.25, 0), (0, 0)),
        (LINES, "AB", "C", (0.8, 0.4), (2, (1.6**2 + 4.8**2) ** 0.5 / 2)),
        (LINES, ("A", "twin"), "A", (0, 0), (0, 0)),
        (LINES, ("A", "twin"), "C", (0, NO_WAY), (NO_WAY, 0)),
        (BLOCKS, "AB", "(1, 8)", (6 / 14, 0), (0, 0)),
        (BLOCKS, "AB", "(1, 9)", (0.5, 1 / 7), (1, 0)),
        (STREETS, "AB", "x", (0.25, 0), (0, 0)),
        (STREETS, "AB", "C", (0.125, 0.25), (2, 0)),
        (ONE_WAY, "xB", "A", (NO_WAY, NO_WAY), (NO_WAY, 0)),
    ],
)
def test_how_far_a_place_is_along_a_trip_and_off_it(roads, way, place, shares, off):
    assert share_of_trip(roads, *way, place) == pytest.approx(shares)
    assert off_the_way(roads, *way, place) == pytest.approx(off)


@pytest.mark.parametrize(
    ("roads", "way", "share", "goal", "least"),
    [
        (LINES, "AB", 0.5, "C", 2.5),
        (BLOCKS, "AB", 0.25, "A", 1.75),
        (BLOCKS, "AB", 0.25, "B", 5.25),
        (BLOCKS, "AB", 8 / 14, "C", 0),
        (STREETS, "AB", 0.75, "A", 6),
        (STREETS, "AB", 0.25, "x", 0),
        (STREETS, "AB", 0.5, "y", 2),
        (ONE_WAY, "AB", 0.25, "x", 0),
        (ONE_WAY, "AB", 0.25, "y", 4),
        (ONE_WAY, "BA", 0.5, "x", 0),
    ],
)
def test_the_least_time_from_the_road_to_a_goal(roads, way, share, goal, least):
    assert least_from_the_way(roads, *way, share, goal) == pytest.approx(least)
