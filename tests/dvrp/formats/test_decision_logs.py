import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dvrp
from specs.notation import action, instance
from tests.helpers import broken, read, write
from tests.support.worlds import decision_log, deeds, random_run

EXECUTION = (
    "vehicle_departure",
    "vehicle_arrival",
    "service_start",
    "order_pickup",
    "order_delivery",
    "service_finish",
)


def log(*decisions, **changes):
    lines = [{"t": t, "action": action(text)} for t, text in decisions]
    return write([{"format": "dvrp-decisions/1", "instance": instance(**changes)}, *lines])


def test_the_decisions_of_dvrpsims_runs_give_those_runs(shared, cli):
    for path in (shared / "conformance/conforming").iterdir():
        given = shared / "conformance/decisions" / path.name
        source = given if given.exists() else write(decision_log(read(path)))
        assert dvrp.validate(source).verdict == "conforms", path
        derived = [json.loads(line) for line in cli("export", source).out.splitlines()]
        assert deeds(derived, EXECUTION) == deeds(read(path), EXECUTION), path


@given(st.integers(0, 10**9))
def test_the_decisions_of_our_runs_give_those_runs(seed):
    result, lines = random_run(seed, noise=False)
    report = dvrp.audit(write(decision_log(lines)))
    assert (report.verdict, report.metrics) == ("conforms", result.report.metrics)
    assert all(row.feasible for row in report.decisions)


def test_a_row_says_what_the_decision_changed(cli):
    path = log((0, "+o ~p=1 w:A+o@9/B-o"), (1, "+o -p w: v:A+o/B-o"), p={})
    first, second = cli("audit", path, "--json").json["decisions"]
    assert first.items() >= {"line": 2, "feasible": True, "accepted": ["o"], "postponed": ["p"], "moved": []}.items()
    assert (
        second.items() >= {"accepted": [], "rejected": ["p"], "moved": [{"order": "o", "from": "w", "to": "v"}]}.items()
    )
    assert "moved o (w to v)" in cli("audit", path, "--all").out
    assert dvrp.validate(path).rules["travel-time"] == "unchecked"


@pytest.mark.parametrize(
    ("decisions", "first"),
    [
        ([(0, "-o"), (1, ""), (2, "-p"), (3, "-q")], (3, "decision-trigger")),
        ([(0, "-o"), (3, "-p -q")], (3, "missed-event")),
        ([(0, "-o"), (2, "-p"), (1, "")], (4, "time-order")),
    ],
)
def test_a_decision_that_is_not_due_or_is_missing(decisions, first):
    assert broken(dvrp.validate(log(*decisions, p={"release": 2}, q={"release": 3})))[0] == first


def test_a_log_that_ends_before_a_decision_is_incomplete():
    assert dvrp.validate(log((0, "-o"), p={"release": 2})).verdict == "incomplete"


def test_how_far_the_rest_is_judged(cli):
    later = {"p": {"release": 1}, "q": {"release": 2}}
    overloaded = dvrp.audit(log((0, "+o v:A+o/B-o"), (1, "-p"), (2, "-q"), v={"capacity": 0}, **later))
    assert [row.feasible for row in overloaded.decisions] == [False, True, True]
    path = log((0, "+o v:A+o/B-o"), (1, "-p v:C/B-o"), (2, "-q"), **later)
    assert [row.feasible for row in dvrp.audit(path).decisions] == [True, False, None]
    assert "nothing after it could be judged" in " ".join(cli("audit", path).out.split())


@pytest.mark.parametrize("changes", [{"travel": None}, {"timing": "at_least"}, {"decisions": {"delay": "measured"}}])
def test_an_execution_that_does_not_follow_is_not_made_up(cli, changes):
    assert cli("validate", log((0, "-o"), **changes)).code == 2
