"""Completions and certificates of logs with dispatches."""

import json
from pathlib import Path

import pytest

import dvrp
from specs.faults import LOAD, UNLOAD
from specs.notation import shown, trace
from tests.helpers import read, write

RUN = f"0 request o; 0 send v:A+o/B-o; {LOAD}; 1 send v:B-o/C; {UNLOAD}"
MOVES, STEPS = trace(RUN, "execution"), trace(shown(RUN, "orders"), "orders")
LIMITS = {"constraints": ["latest-service", "plan-limits"], "o": {"latest_delivery": 20}}


def rounded(lines):
    return [lines[0] | {"rounded": 1}, *lines[1:]]


def plans(lines):
    return [each.routes for each in dvrp.replay(lines).events() if each.event == "dispatch"]


@pytest.mark.parametrize("lines", [MOVES, STEPS, rounded(MOVES), rounded(STEPS)])
def test_a_completion_keeps_the_dispatches_and_holds_the_steps_to_them(cli, lines):
    assert cli("complete", write(lines), "--out", "whole.jsonl").code == 0
    report = dvrp.validate("whole.jsonl")
    assert (report.verdict, report.evidence, report.rules["plan-adherence"]) == ("conforms", "execution", "held")
    assert plans(read("whole.jsonl")) == plans(lines)


def test_the_trips_that_a_completion_chose_bind_no_vehicle():
    run = "0 request o; 0 send v:A+o/B-o; 0 pickup v o; 1 send v:C/B-o; 4 deliver v o"
    dvrp.complete(trace(run, "orders"), "whole.jsonl")
    report = dvrp.validate("whole.jsonl")
    assert (report.verdict, report.rules["en-route-diversion"]) == ("conforms", "unchecked")


@pytest.mark.parametrize(
    ("lines", "verdict", "second"),
    [
        (MOVES, "conforms", "agrees"),
        (STEPS, "conforms", "agrees"),
        (rounded(MOVES), "conforms", "agrees"),
        (MOVES[:4], "incomplete", "agrees"),
        (trace(RUN.replace("B-o/C", "B"), "execution"), "violates", "agrees"),
        (trace(shown(RUN, "orders").replace("B-o/C", "B"), "orders"), "violates", "not covered: it violates"),
        (trace(RUN, "execution", **LIMITS), "conforms", "not covered: the rule plan-limits is on"),
        (trace(shown(RUN, "orders"), "orders", **LIMITS), "conforms", "not covered: the rule plan-limits is on"),
    ],
)
def test_a_certificate_is_made_and_verified(cli, lines, verdict, second):
    cli("validate", write(lines), "--certificate", "c.json")
    made = json.loads(Path("c.json").read_text())
    assert made["verdict"] == verdict and made["second_reading"].startswith(second)
    assert cli("verify", "c.json", "run.jsonl").code == 0


def test_plan_limits_as_an_option_is_not_covered_either(cli):
    cli("validate", write(STEPS), "--constraint", "plan-limits", "--certificate", "c.json")
    assert "plan-limits is on" in json.loads(Path("c.json").read_text())["second_reading"]


def test_a_certificate_does_not_fit_a_log_with_another_plan(cli):
    cli("validate", write(MOVES), "--certificate", "c.json")
    assert cli("verify", "c.json", write(trace(RUN.replace("B-o/C", "B-o"), "execution"), "other.jsonl")).code == 1
