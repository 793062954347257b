"""The objectives of the benchmarks."""

import pytest

import dvrp
from specs.faults import (
    LOAD,
    ONE,
    PLAN,
    TWO,
)
from specs.notation import trace
from tests.support.cases import case
from tests.support.runs import (
    AT_A,
    load,
    stop,
    unload,
)

LATE = f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v; 6 deliver v o; 6 finish v"


@pytest.mark.parametrize(
    ("kind", "order", "score"),
    [
        ("icaps", {"due": 0.4}, 4 / 2 + 10),  # 3.6 s late at the arrival
        ("icaps", {"due": 4}, 4 / 2),
        ("same-day", {"latest_delivery": 4}, 1),
        ("same-day", {"latest_delivery": 3.9}, 0),
        ("meal-delivery", {"due": 5}, 1),
    ],
)
def test_scores(kind, order, score):
    run = trace(LATE, objective={"kind": kind}, o=order | {"delivery_duration": 2})
    assert dvrp.validate(run).metrics["score"] == pytest.approx(score)
    assert dvrp.validate(run[:-2]).metrics["score"] == (0 if kind == "same-day" else None)


def test_the_figures_of_the_meal_delivery_benchmark():
    changes = {"o": {"earliest_pickup": 0}, "A": {"approach_time": 1, "leave_time": 1}}
    changes |= {"v": {"available_from": 0, "pickups_until": 12}, "w": {"available_from": 30, "pickups_until": 90}}
    run = f"0 request o; {AT_A}; 0 start v; 2 pickup v o; 3 finish v; 3 depart v B; {unload(7)}"
    objective = {"kind": "mdrp", "pay_per_order": 10, "pay_per_hour": 15}
    metrics = dvrp.validate(trace(run, "execution", objective=objective, **changes)).metrics
    expected = {"total_payment": 10 + 15, "click_to_door_mean": 7, "click_to_door_max": 7, "ready_to_pickup_mean": 1}
    expected |= {"utilization_mean": (4 + 2) / 12 / 2, "orders_per_bundle_mean": 1}
    assert {name: metrics[name] for name in expected} == expected


def test_tardiness_adds_up_and_an_icaps_order_is_as_late_as_its_last_item():
    run = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-o-p; {load(0, 'op')}; {unload(4, 'op')}"
    for group, overtime in (({}, 0.75), ({"group": "g"}, 0.5)):
        lines = trace(run, o={"due": 3.5} | group, p={"due": 3.75} | group, objective={"kind": "icaps"})
        del lines[0]["instance"]["vehicles"][1]
        metrics = dvrp.validate(lines).metrics
        assert (metrics["tardiness"], metrics["overtime"]) == (0.75, overtime)
        assert metrics["score"] == pytest.approx(4 + overtime * 10_000 / 3600)


@pytest.mark.parametrize(("o", "p", "served"), [({}, {"latest_delivery": 4}, 2), ({}, {"latest_delivery": 3}, 1)])
def test_the_same_day_score_counts_the_orders_served_in_time(o, p, served):
    assert case(TWO, objective={"kind": "same-day"}, o=o, p=p).report().metrics["score"] == served


def test_an_icaps_run_without_distances_or_with_orders_left_has_overtime_but_no_score():
    for changes in ({"travel": None}, {"p": {"release": 9}}):
        metrics = case(ONE, objective={"kind": "icaps"}, o={"due": 3}, **changes).report().metrics
        assert (metrics["overtime"], metrics["score"]) == (1, None)


MDRP = {"kind": "mdrp", "pay_per_order": 10, "pay_per_hour": 15}


def test_the_meal_delivery_figures_are_means_over_orders_bundles_and_couriers():
    run = f"""1 request o; 2 request p; 2 decide +o +p v:A+o+p/B-o/C-p; 2 depart v A; 2 arrive v A; 3 start v
        4 pickup v o; 4 pickup v p; 6 finish v; 6 depart v B; {unload(10)}; 10 depart v C; {stop(13, "v", "C", "deliver p")}"""
    changes = {"o": {"release": 1}, "p": {"release": 2, "earliest_pickup": 3, "delivery": "C"}, "decisions": None}
    changes |= {"A": {"approach_time": 1, "leave_time": 2}, "v": {"available_from": 2, "pickups_until": 42}}
    report = case(run, objective=MDRP, **changes).report()
    expected = {
        "total_payment": 2 * 10,  # more than 40 minutes at 15 an hour
        "click_to_door_mean": (9 + 11) / 2,
        "click_to_door_max": 11,
        "ready_to_pickup_mean": (3 + 0) / 2,
        "utilization_mean": (3 + 4 + 3) / 40,  # w has no shift
        "orders_per_bundle_mean": 2,
    }
    assert report.conforms and {name: report.metrics[name] for name in expected} == expected


def test_a_meal_delivery_run_without_work_has_no_means():
    metrics = case("", objective=MDRP, v={"pickups_until": 120}).report().metrics
    assert (metrics["total_payment"], metrics["utilization_mean"]) == (2 * 15, 0)
    means = ("click_to_door_mean", "click_to_door_max", "ready_to_pickup_mean", "orders_per_bundle_mean")
    assert [metrics[name] for name in means] == [None] * 4
