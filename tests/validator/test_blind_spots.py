"""A user's rule is held only by a log that can show all the events that it is for."""

import pytest

import dvrp
from specs.faults import ONE
from specs.notation import shown, trace
from tests.support.snapshot_logs import snapshot_log


def log(evidence, **header):
    head, *events = snapshot_log(trace(ONE)) if evidence == "snapshots" else trace(shown(ONE, evidence), evidence)
    return [head | header, *events]


@pytest.mark.parametrize(
    ("on", "evidence", "header", "status", "facts"),
    [
        ([], "orders", {}, "held", 3),
        ([], "snapshots", {}, "unchecked", 0),
        (["order_request", "order_pickup"], "orders", {}, "held", 2),
        (["order_request", "order_pickup"], "snapshots", {}, "unchecked", 0),
        (["order_request"], "snapshots", {}, "held", 1),
        (["order_request", "order_cancellation"], "orders", {}, "held", 1),
        (["order_request", "order_cancellation"], "orders", {"may_omit": ["order_cancellation"]}, "unchecked", 0),
        (["order_request"], "orders", {"may_omit": ["order_request"]}, "held", 1),
        (["order_rejection"], "orders", {}, "not_applicable", 0),
        (["order_rejection"], "execution", {}, "not_applicable", 0),
        (["order_rejection"], "full", {}, "unchecked", 0),
        (["order_rejection", "order_assignment", "decision_enforcement"], "full", {}, "held", 1),
        (["order_rejection", "decision_enforcement"], "orders", {}, "not_applicable", 0),
        (["order_assignment", "decision_enforcement"], "orders", {}, "unchecked", 0),
        (["decision_enforcement"], "orders", {}, "unchecked", 0),
        (["vehicle_update"], "full", {}, "unchecked", 0),
        (["vehicle_diversion"], "execution", {}, "not_applicable", 0),
    ],
)
def test_the_status_of_a_rule_that_finds_nothing(on, evidence, header, status, facts):
    rule = dvrp.rule("mine", on=on, needs="orders")(lambda state, event: None)
    report = dvrp.validate(log(evidence, **header), rules=[rule])
    assert (report.rules["mine"], report.checks["mine"]["checked"]) == (status, facts)
    assert bool(report.warnings) == (status == "unchecked")


@pytest.mark.parametrize("on", ["vehicle_departure", "vehicle_arrival", "vehicle_diversion", "service_finish"])
def test_a_rule_on_a_move_needs_execution_evidence(on):
    assert dvrp.rule(on=on)(lambda state, event: None).needs == "execution"


def made(*hooks):
    return type("Mine", (), {"check": lambda self, state, event: None} | dict.fromkeys(hooks, lambda self, state: None))


@pytest.mark.parametrize("hooks", [(), ("at_start",), ("at_end",), ("at_start", "at_end", "start", "finish")])
def test_each_hook_is_a_fact(hooks):
    report = dvrp.validate(log("orders"), rules=[dvrp.rule(on="order_cancellation")(made(*hooks))])
    assert report.checks["mine"]["checked"] == len(hooks[:2])


@pytest.mark.parametrize("name", ["start", "on_start", "at_the_start", "end", "on_end", "at_the_end", "finalize"])
def test_a_hook_that_would_never_be_called_is_refused(name):
    with pytest.raises(ValueError, match="is at_start" if "start" in name else "is at_end"):
        dvrp.rule()(made(name))


@pytest.mark.parametrize(
    ("options", "verdict", "status", "warned"),
    [
        ({}, "conforms", "not_applicable", False),
        ({"require": ["shift"]}, "incomplete", "unchecked", True),
        ({"constraints": ["shift"]}, "conforms", "held", False),
        ({"constraints": ["shift"], "ignore": ["shift"]}, "conforms", "unchecked", False),
        ({"strict": True, "require": ["shift"]}, "conforms", "held", False),
    ],
)
def test_a_required_rule_must_be_on_and_checked(options, verdict, status, warned):
    report = dvrp.validate(trace(ONE, v={"available_until": 9}), **options)
    assert (report.verdict, report.rules["shift"], bool(report.warnings)) == (verdict, status, warned)
