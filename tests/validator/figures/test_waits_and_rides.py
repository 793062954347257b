"""Waits, rides, empty distance and idle time."""

import statistics

import pytest

import dvrp
from specs.faults import BARE, DONE, ONE, SLOW, TIMED, WINDOW
from specs.notation import trace
from tests.helpers import lowered
from tests.support.cases import case
from tests.support.extended_run import LEVELS, extended
from tests.support.worlds import random_run

WAITS, RIDES = (tuple(f"{name}_{figure}" for figure in ("mean", "p95", "max")) for name in ("wait", "ride"))


def figures(report, *names):
    return [report.metrics[name] for name in names]


@pytest.mark.parametrize("evidence", LEVELS)
def test_the_figures_of_a_run_with_every_extension(evidence):
    report = dvrp.validate(extended(evidence))
    assert report.conforms
    assert figures(report, *WAITS) == pytest.approx([3.5, 5.75, 6])  # of p and 8: a starting load has no wait
    assert figures(report, *RIDES) == pytest.approx([14.5 / 3, 9.3, 10])  # docking at B is no part of a ride
    if evidence == "orders":
        assert figures(report, "empty_distance", "idle_time") == [1, None]
        assert report.metric_marks.items() >= {"empty_distance": "lower bound", "ride_max": "estimate"}.items()
    else:  # 7 waits for 1 and then for 9.5, and w is off duty for 4 of 15
        assert figures(report, "empty_distance", "idle_time") == [1 + 4, 10.5 + 11]
        assert report.metric_marks == {}


def test_a_window_does_not_shorten_the_wait():
    assert figures(case(SLOW, **WINDOW).report(), *WAITS, *RIDES) == [2, 2, 2, 4, 4, 4]


def test_a_ride_goes_from_the_end_of_loading_to_the_start_of_the_service():
    lines = trace(TIMED, o={"pickup_duration": 2}, docking_time=1)
    for log in (lines, lowered(lines, "execution"), lowered(lines, "orders")):
        assert figures(dvrp.validate(log), "wait_max", "ride_max") == [3, 4]


@pytest.mark.parametrize(("delivered", "ride"), [(9, 4), (10, 4), (22, 17)])
def test_on_order_evidence_a_second_delivery_shares_the_visit_unless_there_was_time_for_another(delivered, ride):
    run = f"0 request o; 0 request p; 2 pickup v o; 2 pickup v p; 8 deliver v o; {delivered} deliver v p"
    rows = dvrp.replay(trace(run, "orders", docking_time=2, p={"delivery_duration": 1}, timing="at_least")).orders()
    assert [row["ride"] for row in rows] == [4, ride]


def test_without_stated_durations_a_ride_is_exact_on_order_evidence():
    report = case(BARE, evidence="orders").report()
    assert report.metrics["ride_mean"] == 4 and report.metric_marks.keys().isdisjoint((*WAITS, *RIDES))


def test_with_no_pickup_or_delivery_there_is_no_wait_or_ride():
    assert figures(case("0 request o; 0 decide -o").report(), *WAITS, *RIDES) == [None] * 6


def test_a_repeated_pickup_and_a_delivery_without_one_add_nothing():
    run = "0 request o; 0 request p; 1 pickup v o; 3 pickup v o; 7 deliver v p"
    assert figures(case(run, evidence="orders", p={}).report(), "wait_max", "ride_max") == [1, None]


def test_a_vehicle_that_only_delivers_its_starting_load_is_used():
    run = "0 decide v:B-o; 0 depart v B; 4 arrive v B; 4 start v; 4 deliver v o; 4 finish v"
    report = case(run, v={"load": ["o"]}).report()
    assert figures(report, "vehicles_used", "wait_max", "ride_max", "empty_distance") == [1, None, 4, 0]


def test_a_distance_that_is_not_stated_has_no_empty_part():
    assert figures(case(ONE, travel=None).report(), "distance", "empty_distance") == [None, None]


@pytest.mark.parametrize(
    ("more", "w", "idle"),
    [
        ("", {}, 4),
        ("", {"available_from": 1, "available_until": 3.5}, 2.5),
        ("", {"available_from": 9}, 0),
        ('5 update w {"on_duty": false}; 7 update w {"on_duty": true}; 8 update w {"capacity": 1}', {}, 4 + 6),
        ('5 update w {"on_duty": false}; 6 update w {"on_duty": false}; 8 seen v B', {}, 4 + 5),
        ("5 depart w B; 9 arrive w B; 12 seen v B", {}, 8 + 5 + 3),  # the log leaves out a service of nothing
        ("5 depart w B; 9 arrive w B; 11 depart w A; 12 seen v B", {}, 8 + 5 + 2),
    ],
)
def test_a_vehicle_is_idle_only_on_duty(more, w, idle):
    assert case(f"{DONE}; {more}", evidence="execution", w=w).report().metrics["idle_time"] == idle


@pytest.mark.parametrize("seed", range(15))
def test_the_figures_of_random_runs_follow_from_their_events_on_every_level(seed):
    result, lines = random_run(seed, noise=False)
    report, run = result.report, dvrp.replay(lines)
    releases, started, boarded = {row["order"]: row["release"] for row in run.orders()}, {}, {}
    durations = {"wait": [], "ride": []}
    for event in lines[1:]:
        if event["event"] == "service_start":
            started[event["vehicle"]] = event["t"]
        elif event["event"] == "order_pickup":
            boarded[event["order"]] = event["t"]
            durations["wait"].append(event["t"] - releases[event["order"]])
        elif event["event"] == "order_delivery":
            durations["ride"].append(started[event["vehicle"]] - boarded.get(event["order"], run[0].t))
    for values, names in ((durations["wait"], WAITS), (durations["ride"], RIDES)):
        if len(values) > 1:
            p95 = statistics.quantiles(values, n=20, method="inclusive")[-1]
            assert figures(report, *names) == pytest.approx([statistics.fmean(values), p95, max(values)])
    execution, orders = (dvrp.validate(lowered(lines, evidence)) for evidence in ("execution", "orders"))
    assert figures(execution, *WAITS, *RIDES, "empty_distance") == figures(report, *WAITS, *RIDES, "empty_distance")
    assert figures(orders, *WAITS) == figures(report, *WAITS)
    if "ride_mean" not in orders.metric_marks:
        assert figures(orders, *RIDES) == pytest.approx(figures(report, *RIDES))
    if orders.metric_marks.get("empty_distance") == "lower bound":
        assert orders.metrics["empty_distance"] <= report.metrics["empty_distance"] + 1e-9
