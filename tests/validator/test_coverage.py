"""A rule counts as held only if the log could have broken it."""

import pytest

import dvrp
from dvrp_model import RULES
from specs.faults import (
    BARE,
    DONE,
    ONE,
)
from specs.notation import trace
from tests.support.cases import case


@pytest.mark.parametrize(
    ("text", "evidence", "shown"), [(DONE, "execution", {"orders", "execution"}), (BARE, "orders", {"orders"})]
)
def test_a_rule_beyond_the_evidence_is_unchecked(text, evidence, shown):
    report = dvrp.validate(
        trace(
            text,
            evidence,
            A={"docks": 1},
            v={"capacity": 1, "loading": "lifo", "skills": ["ramp"]},
            o={"skills": ["ramp"]},
        )
    )
    for rule in RULES.values():
        if not rule.optional and rule.id != "log-consistency":
            assert report.rules[rule.id] == ("held" if rule.needs in shown else "unchecked")
    assert set(report.unchecked) == {rule for rule, status in report.rules.items() if status == "unchecked"}


@pytest.mark.parametrize(
    ("left_out", "rules"),
    [
        ("travel", {"travel-time", "missed-event", "event-priority"}),
        ("decisions", {"decision-trigger", "missed-event", "event-priority"}),
    ],
)
def test_what_the_instance_leaves_out_is_unchecked(left_out, rules):
    report = dvrp.validate(trace(ONE, **{left_out: None}))
    assert (report.verdict, set(report.unchecked)) == ("conforms", rules)


def test_places_that_the_log_does_not_name_are_unchecked():
    report = dvrp.validate(trace("0 request o; 0 pickup v o A; 4 deliver v o", "orders"))
    assert (report.rules["pickup-location"], report.rules["delivery-location"]) == ("held", "unchecked")


def test_decision_points_that_code_asked_for_leave_their_rule_unchecked():
    run = "0 request o; 0 decide +o" + '; 1 point {"callback": true}; 1 enforce' * 2
    report = dvrp.validate(trace(run, decisions={"on": ["order_request", "callback"]}))
    assert report.unchecked == {"decision-trigger": "a decision point was asked for by code that the log does not show"}


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("capacity", {"v": {"capacity": 1}}),
        ("loading-order", {"v": {"loading": "fifo"}}),
        ("dock-capacity", {"B": {"docks": 1}}),
        ("dock-queue", {"B": {"docks": 1}}),
        ("no-rejection", {"constraints": ["no-rejection"]}),
    ],
)
def test_a_rule_applies_only_if_the_instance_gives_it_something_to_break(rule, changes):
    assert [case(ONE, **each).report().rules[rule] for each in ({}, changes)] == ["not_applicable", "held"]
    assert case(ONE, ignore=[rule]).report().rules[rule] == "not_applicable"


def test_log_consistency_applies_only_to_a_log_that_states_something_twice():
    assert [case(run).report().rules["log-consistency"] for run in (ONE, f"{ONE}; 4 seen v B")] == [
        "not_applicable",
        "held",
    ]


def test_a_reader_may_say_what_its_source_cannot_show():
    report = case(ONE, header={"unchecked": {"capacity": "no fleet file", "no-such-rule": "whatever"}}).report()
    assert (report.rules["capacity"], report.unchecked) == ("unchecked", {"capacity": "no fleet file"})


def test_a_violation_counts_even_where_its_rule_is_unchecked():
    report = case(ONE, header={"unchecked": {"capacity": "no fleet file"}}, v={"capacity": 0}).report()
    assert (report.rules["capacity"], report.unchecked) == ("violated", {})


def test_under_lower_bounds_only_travel_time_needs_the_travel():
    assert set(case(ONE, travel=None, timing="at_least").report().unchecked) == {"travel-time"}


def test_one_vehicle_without_travel_leaves_travel_time_unchecked():
    own = {"travel": {"kind": "manhattan"}}
    assert "vehicle v" in case(ONE, travel=None, w=own).report().unchecked["travel-time"]
    assert case(ONE, travel=None, v=own).report().rules["travel-time"] == "held"  # w makes no trip
