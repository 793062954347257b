import json
from pathlib import Path

import pytest

from .runs import LEGS, USERS, change, configure, drop, example, found, judged, read, write


def outcome():
    return [judged().metrics[key] for key in ("rejected", "cancelled", "open")]


@pytest.mark.parametrize(
    ("cells", "counts"),
    [
        ({}, [1, 1, 0]),
        ({"fare": 150}, [1, 0, 1]),
        ({"offers": "0:"}, [2, 0, 0]),
        ({"offers": ""}, [1, 0, 1]),
        ({"offers": "", "decision_time": 240}, [1, 1, 0]),
        ({"request_id": "p_3", "rq_type": "BasicParcelRequest"}, [1, 0, 1]),
    ],
)
def test_how_a_request_without_a_vehicle_ends(cells, counts):
    example()
    change(USERS, 4, **cells)
    assert outcome() == counts


def test_an_empty_fare_says_nothing_where_nobody_has_one():
    example()
    write(
        USERS,
        [row | {"fare": "", "rq_type": row["rq_type"] if "p_" in row["request_id"] else "Own"} for row in read(USERS)],
    )
    assert (judged().verdict, outcome()) == ("incomplete", [1, 0, 1])
    drop(USERS, "fare")
    assert (judged().verdict, outcome()) == ("incomplete", [1, 0, 1])


#: Request 0 rides 110 s, where the direct route and boarding take 110; request 1 rides 99.5 of 99.5, and waits 140.5.
@pytest.mark.parametrize(
    ("parameters", "broken"),
    [
        ({}, [("latest-service", "1")]),
        ({"op_max_wait_time_2": 141}, []),
        ({"op_max_wait_time": float("nan")}, []),
        ({"op_max_wait_time": 90, "op_min_wait_time": 60}, []),
        ({"op_max_wait_time": None, "op_min_wait_time": 91}, [("earliest-service", "0")]),
        ({"op_max_wait_time": None, "op_parcel_latest_pickup_time": 90}, [("latest-service", "p_0")]),
        ({"op_max_wait_time": None, "op_parcel_latest_dropoff_time": 299}, [("latest-service", "p_0")]),
        ({"op_max_wait_time": None, "op_parcel_earliest_pickup_time": 91}, [("earliest-service", "p_0")]),
    ],
)
def test_waiting_limits(parameters, broken):
    example(**parameters)
    assert [(each.rule, each.order) for each in judged(strict=True).violations] == broken


def test_the_limits_of_a_parcel_count_from_its_request():
    example(op_max_wait_time=None, op_parcel_latest_pickup_time=40)
    change(USERS, 5, rq_time=60)
    assert found(strict=True) == []


@pytest.mark.parametrize(
    ("parameters", "too_long"),
    [
        ({"op_max_detour_time_factor": 10}, True),
        ({"op_max_detour_time_factor": 22}, False),  # 109.8, rounded up
        ({"op_max_detour_time_factor": 10, "op_add_constant_detour_time": 11}, False),
        ({"op_max_detour_time_factor": 10, "op_min_detour_time_window": 20}, False),
        ({"op_max_constant_detour_time": 15}, True),
        ({"op_max_detour_time_factor": 0}, False),
    ],
)
def test_detour_limits(parameters, too_long):
    example(op_const_boarding_time=10, op_max_wait_time=None, **parameters)
    assert ("0" in [each.order for each in judged(constraints=["ride-time"]).violations]) == too_long
    assert judged().verdict == "conforms" and judged().advisories.get("ride-time", 0) >= too_long


def test_a_traveller_s_own_detour_limit_replaces_the_operator_s():
    example(op_const_boarding_time=10, op_max_detour_time_factor=10, user_max_detour_time_factor=30)
    change(USERS, 3, rq_type="IndividualConstraintRequest")
    assert [each.order for each in judged(constraints=["ride-time"]).violations] == ["1"]


def test_a_direct_time_that_is_not_logged_comes_from_the_network():
    example(op_const_boarding_time=10, op_max_detour_time_factor=10)
    drop(USERS, "direct_route_travel_time")
    assert judged(constraints=["ride-time"]).rules["ride-time"] == "violated"
    configure(network_name="elsewhere")
    assert judged(constraints=["ride-time"]).rules["ride-time"] == "unchecked"


def serve_by_the_second_operator():
    for name in (USERS, LEGS):
        rows = [row | {"operator_id": row["operator_id"] and 1} for row in read(name)]
        write(name, [row | {"offers": "1" + row["offers"][1:]} if name == USERS else row for row in rows])
    Path("log", LEGS).rename("log/2-1_op-stats.csv")
    types = read("2_vehicle_types.csv")
    write("2_vehicle_types.csv", [*types, *(row | {"operator_id": 1} for row in types)])


def test_each_operator_has_its_own_limits():
    example(op_max_wait_time=[100, 141], op_const_boarding_time=[45, 30])
    serve_by_the_second_operator()
    assert found(strict=True) == []
    configure(op_max_wait_time=[141, 100])
    assert [(each.rule, each.vehicle) for each in judged(strict=True).violations] == [("latest-service", "1-0")]
    config = json.loads(Path("log/00_config.json").read_text())
    config["list_operator_attributes"] = [{"op_const_boarding_time": 20}, {"op_const_boarding_time": 45}]
    Path("log/00_config.json").write_text(json.dumps(config))
    assert ["30 in its leg, but 45" in each for each in found()] == [True] * 3
    assert judged().rules["service-time"] == "violated"


def test_a_stop_with_persons_and_parcels_has_the_shorter_boarding_time():
    example(op_const_boarding_time=45, op_parcel_const_boarding_time=30)
    assert [each.line for each in judged().violations] == [8]


@pytest.mark.parametrize(("end", "late"), [(200, ["1"]), (200.5, [])])
def test_an_offered_window_replaces_the_waiting_limit(end, late):
    example()
    for wait in (100, 500):
        configure(op_max_wait_time=wait)
        change(USERS, 6, offers=f"0:t_wait:95;fare:100;t_pickup_interval_end:{end}")
        assert [each.order for each in judged(strict=True).violations] == late


def test_a_traveller_s_own_waiting_limit_holds_beside_the_operator_s():
    example(user_max_wait_time=90)
    assert [each.order for each in judged(strict=True).violations] == ["1"]
    change(USERS, 3, rq_type="IndividualConstraintRequest")
    assert [each.order for each in judged(strict=True).violations] == ["0", "1"]
