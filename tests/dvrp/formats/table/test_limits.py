"""Speeds, rounding, and what else a table can state."""

import json
from pathlib import Path

import pytest

import dvrp
from tests.dvrp.formats.table.tables import DEGREES, judged, rows, said
from tests.helpers import broken

HEAD = "order,vehicle,pickup_time,dropoff_time"
FLEET = {
    "locations": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 10, "y": 0}],
    "vehicles": [{"id": "v", "location": "A", "capacity": 2, "loading": "lifo", "available_until": 30}],
    "travel": {"kind": "euclidean"},
}


def rules(report):
    return [each.rule for each in report.violations]


def test_a_bare_speed_that_no_vehicle_has_is_refused():
    text = rows(DEGREES, "1,v,1772438400,1772438410,47.5,19,47.6,19")
    with pytest.raises(dvrp.InputError, match="60 km per second here, which is 216,000 km/h"):
        judged(text, speed=60)
    assert rules(judged(text, speed="60km/h")) == ["travel-time"]


def test_a_speed_in_another_unit_than_x_and_y_is_refused():
    lines = [f"{n},v,0{n}:00,0{n}:10,0,0,5000,0" for n in range(5)]
    text = rows(f"{HEAD},pickup_x,pickup_y,dropoff_x,dropoff_y", *lines)
    with pytest.raises(dvrp.InputError, match="if x and y are in km"):
        judged(text, speed="60km/h")
    assert judged(text, speed="10m/s").conforms


def test_the_highest_speed_is_shown_without_a_top_speed():
    text = rows(f"{HEAD},pickup_x,pickup_y,dropoff_x,dropoff_y", "a,v,0,10,0,0,30,40")
    assert judged(text).metrics["speed_max"] == 5
    assert judged(text, metric="manhattan").metrics["speed_max"] == 7
    assert judged(rows(HEAD, "a,v,0,10")).metrics["speed_max"] is None


def minutes(count, seconds):
    """Rides that take some seconds at 60 km/h, and are logged as one minute."""
    return rows(
        DEGREES, *(f"{n},v{n},08:{2 * n:02},08:{2 * n + 1:02},0,1,{seconds / 60 / 111.195},1" for n in range(count))
    )


def test_whole_minutes_are_taken_as_rounded():
    assert "taken as rounded" in said(report := judged(minutes(10, 119), speed=60))
    assert (report.verdict, report.rounded) == ("conforms", 60)
    assert judged(minutes(10, 121), speed=60).verdict == "violates"
    assert judged(minutes(10, 119), speed=60, rounded=0).verdict == "violates"
    assert judged(minutes(9, 119), speed=60).verdict == "violates"
    assert judged(minutes(9, 119), speed=60, rounded="1min").conforms


@pytest.mark.parametrize(("capacity", "verdict"), [(2, "conforms"), (1, "violates")])
def test_stops_at_one_rounded_time_may_have_come_in_any_order(capacity, verdict):
    text = rows(f"{HEAD},pickup_x,pickup_y,dropoff_x,dropoff_y", "a,v,0,10,0,0,18,0", "b,v,10,20,11,0,28,0")
    assert judged(text, speed=1, rounded=10, capacity=capacity).verdict == verdict


@pytest.mark.parametrize(
    ("heading", "fits", "misfits", "rule"),
    [
        ("max_ride_time", 10, 9, "ride-time"),
        ("latest_arrival", 20, 19, "latest-service"),
        ("unloading_duration", 10, 11, "service-time"),
        ("assigned_vehicle", "v", "w", "log-consistency"),
    ],
)
def test_a_table_states_what_the_model_can(heading, fits, misfits, rule):
    reports = [judged(rows(f"{HEAD},{heading}", f"a,v,10,20,{value}"), strict=True) for value in (fits, misfits)]
    assert [rules(each) for each in reports] == [[], [rule]]


def test_capacities_by_dimension():
    head = f"{HEAD},seats,wheelchairs,capacity_seats,capacity_wheelchairs"
    assert broken(judged(rows(head, "a,van,0,9,1,1,4,1", "b,car,0,9,1,1,4,0"))) == [(3, "capacity")]


def test_orders_on_board_at_the_start():
    text = rows(HEAD, "a,v,,5", "b,v,6,9")
    assert "--aboard" in said(report := judged(text)) and report.verdict == "violates"
    assert judged(text, aboard=True, capacity=1).conforms
    assert rules(judged(text.replace("6,9", "4,9"), aboard=True, capacity=1)) == ["capacity"]


def test_an_order_that_is_requested_later_was_not_on_board():
    assert judged(rows(f"{HEAD},request_time", "a,v,1,2,0", "b,v,,9,5"), aboard=True).verdict == "violates"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["a,v,0,10,A,B", "b,v,0,10,A,B"], []),
        (["a,v,0,10,A,B", "b,v,0,20,A,A"], []),
        (["a,v,0,10,A,B", "b,v,1,21,A,A"], ["loading-order", "travel-time"]),
        (["a,v,9,19,B,A"], ["travel-time"]),
        (["a,v,25,35,A,B"], ["shift"]),
        (["a,w,0,10,A,B"], ["unknown-id"]),
    ],
)
def test_an_instance_with_only_the_fleet(lines, expected):
    report = judged(rows(f"{HEAD},from,to", *lines), instance=FLEET, strict=True)
    assert sorted(set(rules(report))) == expected


def test_a_place_that_the_fleets_instance_lacks_is_passed_over():
    report = judged(rows(f"{HEAD},from,to", "a,v,0,10,A,Z"), instance=FLEET)
    assert report.verdict == "incomplete" and "line 2" in said(report)


def test_unused_columns_reach_own_rules():
    seen = []
    rule = dvrp.rule("look", on="order_request")(lambda state, event: seen.append(state.order(event.order).meta))
    judged(rows(f"{HEAD},Fare,zip,note", "a,v,0,5,7.5,01234,", "b,v,6,9,8,10115,dog"), rules=[rule])
    assert seen == [{"Fare": 7.5, "zip": "01234", "note": None}, {"Fare": 8, "zip": "10115", "note": "dog"}]


def test_waits_need_request_times():
    assert judged(rows(HEAD, "a,v,4,5")).metrics["wait_mean"] is None
    assert judged(rows(f"{HEAD},request_time", "a,v,4,5,1")).metrics["wait_mean"] == 3


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize("speed", [None, 1])
def test_a_fleet_without_places(as_file, speed):
    fleet = {"vehicles": [{"id": "v", "capacity": 1}, {"id": "idle"}]}
    Path("fleet.json").write_text(json.dumps(fleet))
    places, cells = (",pickup_x,pickup_y,dropoff_x,dropoff_y", ",50,0,50,0") if speed else ("", "")
    options = {"instance": "fleet.json" if as_file else fleet, "speed": speed}
    assert judged(rows(HEAD + places, f"a,v,1,5{cells}"), **options).conforms
    assert rules(judged(rows(HEAD + places, f"a,v,1,5{cells}", f"b,v,2,6{cells}"), **options)) == ["capacity"]


def test_a_fleet_with_places_says_where_each_vehicle_starts():
    with pytest.raises(dvrp.InputError, match='"location" is missing'):
        judged(rows(HEAD, "a,v,1,5"), instance=FLEET | {"vehicles": [{"id": "v"}]})
