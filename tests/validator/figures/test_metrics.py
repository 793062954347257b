"""The figures of a run."""

import pytest

import dvrp
from specs.faults import (
    BARE,
    LOAD,
    ONE,
    P1,
    PLAN,
    TWO,
    UNLOAD,
    WINDOW,
)
from specs.notation import trace
from tests.support.cases import case
from tests.support.runs import (
    AT_A,
    PQ,
    THREE,
    created,
    plan,
    stop,
    unload,
)


def test_a_sources_own_figure_stands_in_only_where_the_events_give_none():
    header, *events = trace(BARE, "orders")
    metrics = dvrp.validate([header | {"reported": {"distance": 9, "waiting": 3}}, *events]).metrics
    assert (metrics["distance"], metrics["waiting"]) == (4, 3)


def test_metrics():
    run = f"{PLAN}; 0 depart v A; 0 arrive v A; 2 start v; 3 pickup v o; 3 finish v; 3 depart v B; "
    order = {"earliest_pickup": 2, "pickup_duration": 1, "due": 0, "latest_delivery": 5}
    metrics = dvrp.validate(trace(run + unload(7), o=order)).metrics
    assert metrics == {
        **{"prizes_lost": 0, "fixed_costs": 0},
        **{"orders": 1, "delivered": 1, "rejected": 0, "cancelled": 0, "open": 0, "vehicles": 2, "vehicles_used": 1},
        **{"decision_points": 1, "distance": 4, "moving": 4, "waiting": 2, "service": 1, "tardiness": 7},
        **{"late_services": 1, "lateness": 2, "end_time": 7, "load_max": 1, "speed_max": 1},
        **{"wait_mean": 3, "wait_p95": 3, "wait_max": 3, "ride_mean": 4, "ride_p95": 4, "ride_max": 4},
        **{"empty_distance": 0, "idle_time": 7},
    }


@pytest.mark.parametrize(("latest", "late"), [(1, 0), (0.75, 0.25)])
def test_on_order_evidence_a_service_starts_as_early_as_its_durations_allow(latest, late):
    instance = {"o": {"pickup_duration": 2}, "p": {"pickup_duration": 3, "latest_pickup": latest}}
    report = dvrp.validate(trace("0 request o; 0 request p; 3 pickup v o; 6 pickup v p", "orders", **instance))
    assert report.metrics["lateness"] == late


def test_an_order_that_is_forgotten_and_a_place_that_is_unknown_add_no_time_to_a_service():
    run = f"0 request o; {created(0)}; 0 pickup v o; 0 pickup v q; 4 deliver v q; 4 deliver v o"
    for lines in (run, f"{run} X"):
        assert dvrp.validate(trace(lines, "orders", o={"latest_delivery": 3.5})).metrics["lateness"] == 0.5


def test_a_latest_pickup_counts_on_a_vehicles_second_order_too():
    run = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p; {AT_A}; 2 start v; 2 pickup v o; 2 pickup v p"
    assert dvrp.validate(trace(run, p={"latest_pickup": 1}, **WINDOW)).metrics["lateness"] == 1


def test_times_and_distances_add_up_over_visits():
    run = f"""{plan(1)}/C; 1 depart v A; 1 arrive v A; 2 start v; 4 pickup v o; 4 finish v; 4 depart v B
        6 arrive v B; 7 start v; 9 deliver v o; 9 finish v; 9 depart v; 10.5 arrive v; 11.5 start v; 13.5 finish v"""
    changes = {"travel": {"kind": "manhattan", "speed": 2}, "parking_time": 1, "docking_time": 2, "o": {"release": 1}}
    report = case(run, **changes).report()
    found = [report.metrics[name] for name in ("distance", "moving", "waiting", "service", "end_time")]
    assert report.conforms and found == [4 + 3, 2 + 1.5, 3 * 1, 3 * 2, 13.5]


def test_every_order_is_counted_by_its_outcome():
    run = f"{THREE}; {created(0, 'r')}; {created(0, 's')}; 0 cancel p; 0 decide +o -q -r +s v:A+o/B-o; {LOAD}; {UNLOAD}"
    metrics = case(run, **PQ).report().metrics
    assert [metrics[name] for name in ("orders", "delivered", "cancelled", "rejected", "open")] == [5, 1, 1, 2, 1]
    assert [case("").report().metrics[name] for name in ("orders", "decision_points", "vehicles_used")] == [1, 0, 0]


def test_a_vehicle_is_used_only_if_it_handles_an_order():
    metrics = (
        case(f"{PLAN} w:A; 0 depart w A; {stop(0, 'w', 'A')}; {LOAD}; 1 request p; 1 decide -p", **P1).report().metrics
    )
    assert (metrics["vehicles_used"], metrics["decision_points"]) == (1, 2)


@pytest.mark.parametrize("travel", [None, {"kind": "matrix", "times": {"A": {"B": 4}}}, {"kind": "matrix", "times": {"A": {"B": 4}}, "distances": {"B": {"A": 4}}}])  # fmt: skip
def test_a_distance_that_the_instance_does_not_state_is_not_made_up(travel):
    metrics = case(ONE, travel=travel).report().metrics
    assert (metrics["distance"], metrics["moving"]) == (None, 4)


@pytest.mark.parametrize(
    ("o", "p", "expected"),
    [
        ({"latest_delivery": 3}, {"latest_delivery": 2}, (2, 1 + 2, 0)),
        ({"latest_delivery": 3.5}, {"latest_pickup": 0}, (0, 0, 0)),
        ({"due": 4}, {"due": 3}, (0, 0, 1)),
    ],
)
def test_lateness_counts_from_the_latest_times_and_tardiness_from_the_due_time(o, p, expected):
    metrics = case(TWO, o=o, p=p, tolerance=0.5).report().metrics
    assert (metrics["late_services"], metrics["lateness"], metrics["tardiness"]) == expected
