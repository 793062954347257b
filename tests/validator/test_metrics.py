import pytest

import dvrp
from specs.faults import BARE, PLAN, UNLOAD, WINDOW
from specs.notation import trace
from tests.support.runs import AT_A, created


def test_a_sources_own_figure_stands_in_only_where_the_events_give_none():
    header, *events = trace(BARE, "orders")
    metrics = dvrp.validate([header | {"reported": {"distance": 9, "waiting": 3}}, *events]).metrics
    assert (metrics["distance"], metrics["waiting"]) == (4, 3)


def test_metrics():
    run = f"{PLAN}; 0 depart v A; 0 arrive v A; 2 start v; 3 pickup v o; 3 finish v; 3 depart v B; "
    order = {"earliest_pickup": 2, "pickup_duration": 1, "due": 0, "latest_delivery": 5}
    metrics = dvrp.validate(trace(run + UNLOAD.replace("4 ", "7 "), o=order)).metrics
    assert metrics == {
        **{"orders": 1, "delivered": 1, "rejected": 0, "cancelled": 0, "open": 0, "vehicles": 2, "vehicles_used": 1},
        **{"decision_points": 1, "distance": 4, "moving": 4, "waiting": 2, "service": 1, "tardiness": 7},
        **{"late_services": 1, "lateness": 2, "end_time": 7},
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
