"""A fault that later events meet again is listed once, with the number of its repeats. Any other is listed each time."""

import pytest

from specs.faults import LOAD, PLAN
from tests.support.cases import case
from tests.support.runs import AT_A

TICKS = {"decisions": {"every": 1}}
RESTATED = '0 restate {"subject": "s", "sources": ["a", "b"], "values": [1, 2], "order": "o"}'
LATE = {"constraints": ["latest-service"], "o": {"latest_pickup": -1}}
OFF_PLAN = f"0 request o; 0 decide +o v:A/A; {AT_A}; 0 start v"


@pytest.mark.parametrize(
    ("run", "evidence", "given", "rule", "repeats"),
    [
        ("0 request o; 0 decide +o v:C+o@9; 1 decide v:C+o@9; 2 decide v:C+o@9", "full", TICKS, "pickup-location", [2]),
        ("0 request o; 0 decide +o v:C+o@9/B+o", "full", TICKS, "pickup-location", [0, 0]),
        ("0 request o; 0 request o; 0 request o", "orders", {}, "order-lifecycle", [0, 0]),
        ('0 change o {"changes": {}}; 0 change o {"changes": {}}', "orders", {}, "order-lifecycle", [1]),
        (f"{OFF_PLAN}; 0 pickup v o; 0 pickup v o", "full", {}, "plan-adherence", [0, 0]),
        ("0 request o; 0 pickup v o; 0 finish v; 0 pickup v o", "execution", {}, "vehicle-phase", [0, 0]),
        (f"{PLAN}; 0 pickup v o; 0 finish v; 0 pickup v o", "full", {}, "vehicle-phase", [0, 0]),
        (f"0 request o; 0 decide +o v:A+o/A+o; {AT_A}; 0 start v; 0 finish v; {AT_A}; 0 start v", "full", LATE, "latest-service", [0, 0]),
        (f"0 request o; 0 decide +o v:A+o/A+o; {AT_A}; 0 start v; 0 finish v; {AT_A}; 0 start v", "full", {"o": {"ready": 1}}, "earliest-service", [0, 0]),
        ("0 pickup v x; 0 deliver v x", "orders", {}, "unknown-id", [1]),
        ("0 pickup x o; 0 deliver x o", "orders", {}, "unknown-id", [0, 0]),
        ("0 seen x; 0 seen x", "orders", {}, "unknown-id", [0, 0]),
        ("0 request o; 0 pickup v o C; 0 pickup v o C", "orders", {}, "pickup-location", [0, 0]),
        ("0 request o; 0 assign w o; 0 pickup v o", "execution", {}, "log-consistency", [0]),
        ("0 seen v B; 1 seen v B", "execution", {}, "log-consistency", [1]),
        (f"{RESTATED}; {RESTATED}", "orders", {}, "log-consistency", [0, 0]),
        (f"{PLAN}; {LOAD}", "full", {"constraints": ["shift"], "v": {"available_from": 1}}, "shift", [5]),
        ("0 depart v B; 4 arrive v B; 4 depart v C; 7 arrive v C", "execution", {"constraints": ["route-limit"], "v": {"max_driving": 1}}, "route-limit", [1]),
        ("4 at v B; 7 at v C", "orders", {"constraints": ["route-limit"], "v": {"max_driving": 1}}, "route-limit", [1]),
    ],
)  # fmt: skip
def test_how_often_a_fault_is_listed(run, evidence, given, rule, repeats):
    assert [each.repeats for each in case(run, evidence=evidence, **given).report().violations if each.rule == rule] == repeats  # fmt: skip


def test_a_fault_of_the_initial_state_is_at_the_header():
    (found,) = case("", v={"load": ["o"], "capacity": 0}, start_time=-2).report().violations
    assert (found.rule, found.line, found.step, found.t) == ("capacity", 1, 0, -2)


@pytest.mark.parametrize("evidence", ["execution", "orders"])
@pytest.mark.parametrize(
    ("rule", "order", "words"),
    [
        ("latest-service", {"latest_delivery": 3}, "starts at 6 at the earliest, 3 after the order's latest time 3"),
        ("ride-time", {"max_ride": 3}, "ride of at least 4 from its pickup at 2"),
    ],
)
def test_a_late_service_in_a_partial_log_is_dated_by_its_start(rule, order, words, evidence):
    moves = "2 start v; 2 pickup v o; 2 finish v; 2 depart v B; 6 arrive v B; 6 start v" if evidence == "execution" else "2 pickup v o"  # fmt: skip
    run = case(f"0 request o; {moves}; 8 deliver v o", evidence=evidence, constraints=[rule], o=order | {"delivery_duration": 2})  # fmt: skip
    (found,) = run.report().violations
    assert (found.rule, found.vehicle, found.order) == (rule, "v", "o") and words in found.message


@pytest.mark.parametrize("evidence", ["execution", "orders"])
@pytest.mark.parametrize(("trip", "forgiven"), [(4, None), (4.25, ("v", 0.5))])
def test_what_the_tolerance_forgives_is_added_up(trip, forgiven, evidence):
    moves = (
        "0 depart v B; 4 arrive v B; 4 depart v A; 8 arrive v A" if evidence == "execution" else "4 at v B; 8 at v A"
    )
    found = case(moves, evidence=evidence, B={"x": trip}, tolerance=0.5).report().forgiven
    assert (found and (found.vehicle, found.total)) == forgiven


def test_each_restated_lateness_is_an_advisory_while_its_rule_is_off():
    late = RESTATED.replace('"order": "o"', '"rule": "latest-service"')
    report = case(f"{late}; {late}; {RESTATED}", evidence="orders").report()
    assert report.advisories == {"latest-service": 2}


def test_a_wrong_load_names_the_orders_that_differ():
    run = '0 request o; 0 request p; 0 pickup v o; 0 pickup v p; 0 seen v {"load": ["o", "q"]}'
    (found,) = case(run, evidence="orders", p={}, q={}).report().violations
    assert found.order == "p" and found.message.endswith("(differing: p, q)")
