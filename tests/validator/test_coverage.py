import pytest

import dvrp
from dvrp_model import RULES
from specs.faults import (
    BARE,
    DONE,
    ONE,
)
from specs.notation import trace


@pytest.mark.parametrize(
    ("text", "evidence", "shown"), [(DONE, "execution", {"orders", "execution"}), (BARE, "orders", {"orders"})]
)
def test_a_rule_beyond_the_evidence_is_unchecked(text, evidence, shown):
    report = dvrp.validate(trace(text, evidence, A={"docks": 1}, v={"capacity": 1, "loading": "lifo"}))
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
    assert report.unchecked == {
        "decision-trigger": "2 decision point(s) were asked for by code that the log does not show"
    }
