"""`dvrp explain --decision`."""

import json

import pytest

import dvrp
from specs.faults import FAULTS, ONE
from specs.notation import action, instance, trace
from tests.helpers import ROOT, write
from tests.support.dispatched_runs import doomed, handed_over
from tests.support.snapshot_logs import snapshot_log


def times(plan):
    return [(visit["location"], visit["service_start"]) for visit in plan]


@pytest.mark.parametrize("stored", [False, True])
def test_a_dispatch_with_its_plans_limits_and_the_violation_that_follows(cli, stored):
    run = write(doomed("latest-service"))
    if stored:
        cli("import", run, "--name", run := "day")
    found = cli("explain", run, "--decision", "2", "--json").json["decision"]
    assert times(found["plans"]["v"]["before"]) == [("B", 4)]
    assert times(found["plans"]["v"]["after"]) == [("C", 7), ("B", 10), ("A", 14)]
    assert [(limit["rule"], limit["order"], limit["on"]) for limit in found["limits"]] == [
        ("latest-service", "o", True)
    ]
    assert [(fault["number"], fault["line"]) for fault in found["violations"]] == [(1, 9)]
    text = cli("explain", run, "--decision", "2").out
    assert "Decision 2 of 4: feasible, doomed (latest-service)" in text and "that it made unavoidable" in text
    assert "Orders that no plan delivers:\n  p" in cli("explain", run, "--decision", "3").out
    assert "Decision 2 (line 6) made it unavoidable" in cli("explain", run).out
    assert cli("explain", run, "--json").json["explanation"]["violation"]["decision"] == 2


def test_the_options_of_the_verdict_hold_for_the_forecast():
    assert [limit["on"] for limit in dvrp.explain(doomed(), decision=2)["decision"]["limits"]] == [False]
    assert "latest-service (rule off)" in str(dvrp.explain(doomed(), decision=2))
    assert [limit["on"] for limit in dvrp.explain(doomed(), decision=2, strict=True)["decision"]["limits"]] == [True]
    assert dvrp.explain(doomed(), decision=2, tolerance=5)["decision"]["limits"] == []


def test_an_infeasible_decision_and_one_that_moves_an_order():
    text = str(dvrp.explain(handed_over(), decision=2))
    assert "infeasible (capacity)" in text and "Its violations:\n  1. capacity" in text
    assert "moved p (v to w); rerouted v, w" in str(dvrp.explain(handed_over(), decision=3))
    assert repr(dvrp.explain(handed_over(), decision=3)) == "<Explanation of decision 3 in <events>>"


def test_a_plan_that_the_log_does_not_show_is_not_called_empty():
    found = dvrp.explain(trace("0 request o; 0 pickup v o; 1 send v:B-o w:C", "orders"), decision=1)
    assert [plans["before"] for plans in found["decision"]["plans"].values()] == [None, []]
    assert "not in the log" in str(found)


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.rule}/{fault.name}")
def test_every_decision_of_a_faulty_run_agrees_with_its_row(fault):
    run = dvrp.replay(fault.faulty())
    rows = run.report.to_dict()["decisions"]
    shown = [dvrp.explain(run, decision=row["number"]) for row in rows]
    assert [{key: found["decision"][key] for key in row} for found, row in zip(shown, rows, strict=True)] == json.loads(
        json.dumps(rows)
    )
    assert all("Decision" in str(found) and json.dumps(found, allow_nan=False) for found in shown)


def test_a_decision_log_with_a_decision_that_was_not_reached():
    log = ROOT / "specs/conformance/scenarios/reassignment.decisions.jsonl"
    assert dvrp.explain(log, decision=2)["decision"]["moved"] == dvrp.audit(log).to_dict()["decisions"][1]["moved"]
    header = {"format": "dvrp-decisions/1", "instance": instance()}
    write([header, {"t": 0, "action": action("+o v:Z+o")}, {"t": 5, "action": {}}])
    assert "infeasible (unknown-id" in str(dvrp.explain("run.jsonl", decision=1))
    text = " ".join(str(dvrp.explain("run.jsonl", decision=2)).split())
    assert "Decision 2 of 2: not judged" in text and "cannot be carried out" in text


def test_a_refused_action():
    result = dvrp.simulate(instance(v={"capacity": 0}), lambda _: action("+o v:A+o/B-o"))
    found = dvrp.explain(result, decision=1)["decision"]
    assert (found["refused"], [fault["rule"] for fault in found["violations"]]) == (True, ["capacity"])
    assert times(found["plans"]["v"]["after"]) == [("A", 0), ("B", 4)]
    assert dvrp.explain(result)["explanation"]["decision"]["number"] == 1


@pytest.mark.parametrize(
    ("run", "options", "words"),
    [
        (trace(ONE), {"decision": 2}, "this run has the decisions 1 to 1"),
        (trace(ONE), {"decision": 0}, "decision 0 is out of range"),
        (trace(ONE), {"decision": "1"}, "takes a number"),
        (trace(ONE), {"decision": 1, "violation": 1}, "does not go with"),
        (trace("0 request o", "orders"), {"decision": 1}, "neither actions nor dispatch records"),
    ],
)
def test_a_wrong_call_is_refused(run, options, words):
    with pytest.raises(dvrp.InputError, match=words):
        dvrp.explain(run, **options)


def test_a_snapshot_log():
    found = dvrp.explain(snapshot_log(trace(ONE, o={"latest_delivery": 3})), decision=1)["decision"]
    assert (times(found["plans"]["v"]["after"]), found["foreseen"]) == ([("A", 0), ("B", 4)], ["latest-service"])
