"""An audit has one row for each decision: whether it was feasible, and what it changed."""

import json

import pytest

import dvrp
from specs.faults import (
    DELAY,
    LOAD,
    MOVED,
    ONE,
    P1,
    PLAN,
    UNLOAD,
)
from specs.notation import action, trace
from tests.support.cases import Case, case
from tests.support.runs import (
    PQ,
    THREE,
)


def test_a_bad_plan_that_is_restated_is_one_violation():
    run = "0 request o; 0 decide +o v:A+o@9; 1 decide v:A+o@9; 2 decide v:A+o@9"
    report = dvrp.audit(trace(run, v={"capacity": 0}, decisions={"every": 1}))
    assert [(each.rule, each.repeats) for each in report.violations] == [("capacity", 2)]
    assert [row.feasible for row in report.decisions] == [False] * 3


def test_an_audit_lists_a_changed_route_after_an_unchanged_one():
    rows = dvrp.audit(trace(f"{PLAN}; {LOAD}; 1 request p; 1 decide -p v:B-o w:C@9; {UNLOAD}", **P1)).decisions
    assert [row.rerouted for row in rows] == [["v"], ["w"]]


def rows(run, *fields, **given):
    return [tuple(getattr(row, name) for name in fields) for row in case(run, audit=True, **given).report().decisions]


def test_a_row_has_the_time_of_the_decision_point_and_the_line_of_the_enforcement():
    run = "0 request o; 0 point; 2 enforce +o; 3 request p; 3 point; 5 enforce -p"
    assert rows(run, "number", "t", "line", "file", p={"release": 3}, **DELAY) == [(1, 0, 4, None), (2, 3, 7, None)]


def test_a_row_lists_what_is_newly_accepted_rejected_and_postponed():
    run = f"{THREE}; 0 decide +o -p ~q=1; 1 decide +o +q"
    assert rows(run, "accepted", "rejected", "postponed", **PQ) == [(["o"], ["p"], ["q"]), (["q"], [], [])]


def test_a_row_lists_the_orders_that_move_to_another_vehicle():
    moves = [[(each.order, each.source, each.target) for each in moved] for (moved,) in rows(MOVED, "moved", **P1)]
    assert moves == [[], [("o", "w", "v")]]


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        pytest.param("0 request o; 0 decide v:C+o; 1 request p; 1 decide +o -p v:C", [["order-decision", "pickup-location"], []], id="its action"),
        pytest.param("0 request o; 0 decide +o; 0 decide; 1 request p; 1 decide -p", [[], ["decision-trigger"], []], id="its decision point"),
        pytest.param("0 request o; 0 start x; 0 decide +o", [[]], id="not an event before it"),
        pytest.param("0 request o; 0 point; 0 start x; 0 enforce +o", [[]], id="not an event during it"),
    ],
)  # fmt: skip
def test_a_decision_answers_only_for_the_rules_that_it_broke(run, expected):
    assert rows(run, "rules", "feasible", **P1) == [(rules, not rules) for rules in expected]


def test_decisions_that_were_not_reached_are_listed_and_leave_the_log_incomplete():
    report = Case("0 request o; 0 decide -o", options={"audit": True}, log={"unjudged": [(7, 2), (8, 3)]}).report()
    found = [(row.number, row.line, row.t, row.feasible) for row in report.decisions]
    assert found == [(1, 4, 0, True), (2, 7, 2, None), (3, 8, 3, None)]
    assert (report.verdict, report.unfinished) == ("incomplete", ["2 decisions from line 7 on could not be judged"])


@pytest.mark.parametrize(("refused", "expected"), [(action("+o v:C+o"), [(1, 3, False, ["pickup-location"])]), (action("+o"), [(1, 3, True, [])]), (None, [])])  # fmt: skip
def test_the_action_at_which_a_run_was_stopped_gets_a_row(refused, expected):
    run = f"0 request o; 0 point {json.dumps({'meta': {'stopped': 'time 0', 'refused_action': refused}})}"
    assert rows(run, "number", "line", "feasible", "rules") == expected
    assert any("stopped at time 0" in note for note in case(run).report().notes)


def test_only_an_audit_has_rows():
    assert "decisions" not in case(ONE).report().to_dict()
    assert len(case(ONE, audit=True).report().to_dict()["decisions"]) == 1
