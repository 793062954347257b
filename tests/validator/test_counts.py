"""A rule's status follows from the facts that it has judged and skipped."""

from pathlib import Path

import pytest

import dvrp
from specs.notation import shown, trace

TWO_ORDERS = """
0 request o; 0 request p; 0 decide +o +p v:A+o+p/B-o-p
0 depart v A; 0 arrive v A; 0 start v; 0 pickup v o A; 0 pickup v p A; 0 finish v
0 depart v B; 4 arrive v B; 4 start v; 4 deliver v o B; 4 deliver v p B; 4 finish v
"""
EVIDENCE = ["full", "execution", "orders"]


def run(evidence, **changes):
    return dvrp.validate(trace(shown(TWO_ORDERS, evidence), evidence, **{"p": {}} | changes))


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_log_without_events_holds_no_rule(evidence):
    report = dvrp.validate(trace("", evidence, v={"capacity": 1}))
    assert "held" not in report.rules.values()
    assert {checks["checked"] for checks in report.checks.values()} == {0}


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_each_pickup_under_a_capacity_is_a_fact(evidence):
    assert run(evidence, v={"capacity": 2}).checks["capacity"] == {"checked": 2, "skipped": 0}
    without = run(evidence, w={"capacity": 2})
    assert (without.checks["capacity"]["checked"], without.rules["capacity"]) == (0, "not_applicable")


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_trip_to_an_unknown_place_is_skipped(evidence):
    report = run(evidence, B={"unknown": True})
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", "unchecked")
    assert report.checks["travel-time"]["skipped"] >= 1
    assert run(evidence, C={"unknown": True}).rules["travel-time"] == "held"


@pytest.mark.parametrize("evidence", EVIDENCE)
@pytest.mark.parametrize("changes", [{}, {"travel": None}, {"A": {"docks": 1}}, {"v": {"capacity": 1}}])
def test_every_status_follows_from_its_counts(evidence, changes):
    report = run(evidence, **changes)
    assert report.checks.keys() == report.rules.keys()
    for rule, status in report.rules.items():
        checked, skipped = report.checks[rule]["checked"], report.checks[rule]["skipped"]
        if status == "held":
            assert checked > 0 and skipped == 0, rule
        elif status == "not_applicable":
            assert (checked, skipped) == (0, 0), rule
        elif status == "violated":
            assert checked > 0, rule


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_the_extremes_name_their_vehicle_and_line(evidence):
    lines = trace(shown(TWO_ORDERS, evidence), evidence, p={"quantity": 2.5}, travel={"kind": "manhattan", "speed": 1})
    report = dvrp.validate(lines)
    assert (report.metrics["load_max"], report.metrics["speed_max"]) == (3.5, 1)
    heaviest, fastest = (lines[report.extremes[name].line - 1] for name in ("load_max", "speed_max"))
    assert (heaviest["event"], heaviest["order"], fastest["t"]) == ("order_pickup", "p", 4)
    assert {extreme.vehicle for extreme in report.extremes.values()} == {"v"}


def test_with_several_dimensions_the_largest_load_is_the_most_orders():
    assert run("orders", o={"quantity": {"kg": 30}}, p={"quantity": {"seats": 4}}).metrics["load_max"] == 2


def test_stated_durations_are_no_part_of_a_trips_speed():
    log = trace("0 request o; 0 pickup v o A; 5 deliver v o B", "orders", o={"delivery_duration": 2}, parking_time=1)
    assert dvrp.validate(log).metrics["speed_max"] == 2


def test_rounded_times_give_a_lower_bound_on_the_speed():
    head, *events = trace("0 request o; 0 pickup v o A; 4 deliver v o B", "orders")
    report = dvrp.validate([head | {"rounded": 4}, *events])
    assert (report.metrics["speed_max"], report.metric_marks["speed_max"]) == (0.5, "lower bound")


def test_without_distances_there_is_no_speed():
    assert run("orders", travel=None).metrics["speed_max"] is None


def test_a_log_that_ends_before_what_was_due_at_its_decision_point_holds_no_order_of_events():
    report = dvrp.validate(trace("0 request o; 0 decide -o", p={}))
    assert (report.verdict, report.rules["event-priority"]) == ("incomplete", "unchecked")


def test_a_row_that_cannot_be_read_is_a_skip(cli):
    rows = ["order,vehicle,pickup_time,dropoff_time,passengers", "a,v,0,10,1", "b,v,bad,10,9", "c,v,20,30,1"]
    Path("rides.csv").write_text("\n".join(rows))
    report = dvrp.validate("rides.csv", capacity=2)
    assert (report.rules["capacity"], report.checks["capacity"]) == ("unchecked", {"checked": 2, "skipped": 1})
    assert "  in part  " in cli("validate", "rides.csv", "--capacity", 2).out
    assert cli("validate", "rides.csv", "--capacity", 2, "--require", "capacity", "--allow-incomplete").code == 3
