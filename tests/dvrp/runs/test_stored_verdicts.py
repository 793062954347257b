"""Every view of a stored run shows the verdict of `dvrp runs`, and `validate NAME` starts from its options."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import dvrp
from tests.helpers import EXAMPLE, ROOT, read, write

TRIPS = ROOT / "examples/logs/trips.csv"
RULES = """
import dvrp

@dvrp.rule("never-accept", "no order is accepted", on="decision_enforcement")
def never(state, event):
    return "it accepts" if event.action.accept else None
"""
TOWN = {
    "locations": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 3, "y": 4}],
    "vehicles": [{"id": "v", "location": "A", "capacity": 1}],
    "orders": [{"id": "a", "pickup": "A", "delivery": "B", "release": 1, "quantity": 2}],
    "travel": {"kind": "euclidean"},
}
OVERLOAD = {
    "accept": ["a"],
    "routes": {"v": {"next": [{"location": "A", "pickups": ["a"]}, {"location": "B", "deliveries": ["a"]}]}},
}


def as_the_release_stored_it():
    with closing(sqlite3.connect("dvrp.db")) as store, store:
        store.execute("UPDATE verdicts SET report = json_remove(report, '$.options', '$.rounded', '$.warnings')")


@pytest.fixture(params=["now", "release"])
def written_by(request):
    return as_the_release_stored_it if request.param == "release" else lambda: None


def too_fast(**header):
    """An order is delivered 0.25 sooner than the trip allows."""
    instance = TOWN | {"vehicles": [{"id": "v", "location": "A"}]}
    return write(
        [
            {"format": "dvrp-trace/1", "instance": instance, "evidence": "orders", **header},
            {"t": 1, "event": "order_request", "order": "a"},
            {"t": 1, "event": "order_pickup", "vehicle": "v", "order": "a"},
            {"t": 5.75, "event": "order_delivery", "vehicle": "v", "order": "a"},
        ]
    )


def in_the_viewer(cli, name):
    cli("replay", name, "--html", "run.html")
    return json.loads(re.search(r'id="data">(.*?)</script>', Path("run.html").read_text())[1])["report"]


def verdicts(cli, name):
    return {
        cli("runs", "--json").json["verdict"],
        cli("replay", name, "--json").json["verdict"],
        cli("replay", name).out.partition(":")[0],
        cli("explain", name, "--json").json["verdict"],
        cli("explain", name).out.partition(":")[0],
        cli("diff", name, name, "--json").json["verdicts"]["a"],
        in_the_viewer(cli, name)["verdict"],
        dvrp.replay(name).report.verdict,
    }


@pytest.fixture
def own_rule(cli, written_by):
    Path("mine.py").write_text(RULES)
    cli("import", EXAMPLE, "--name", "run", "--rule", "mine.py:never")
    written_by()


@pytest.mark.parametrize("option", [("--tolerance", 0.5), ("--ignore", "travel-time")])
def test_a_tolerance_or_a_waiver_holds_in_every_view(cli, written_by, option):
    assert cli("validate", too_fast()).code == 1
    cli("import", "run.jsonl", "--name", "run", *option)
    written_by()
    assert verdicts(cli, "run") == {"conforms"}
    assert cli("validate", "run").code == 0
    assert dvrp.validate("run").conforms


def test_a_constraint_of_a_later_verdict_holds_too(cli, written_by):
    Path("late.csv").write_text("order,vehicle,request_time,pickup_time,delivery_time,latest_pickup\na,v,0,9,10,5\n")
    cli("import", "late.csv", "--name", "run")
    assert cli("validate", "run", "--constraint", "latest-service", "--db", "dvrp.db").code == 1
    written_by()
    assert verdicts(cli, "run") == {"violates"}
    assert dvrp.validate("run").rules["latest-service"] == "violated"


def test_the_rounded_step_is_not_added_twice(cli, written_by):
    cli("import", too_fast(rounded=0.1), "--name", "run", "--tolerance", 0.01)
    written_by()
    assert dvrp.validate("run").tolerance == dvrp.validate("run.jsonl", tolerance=0.01).tolerance


def test_the_violations_of_an_own_rule_are_shown_without_its_code(cli, own_rule):
    Path("mine.py").unlink()
    assert verdicts(cli, "run") == {"violates"}
    assert cli("explain", "run", "--json").json["explanation"]["violation"]["rule"] == "never-accept"
    accepting = [row for row in dvrp.replay("run").decisions() if row["accepted"]]
    assert {(row["feasible"], row["rules"]) for row in accepting} == {(False, "never-accept")}
    assert "name it with --rule" in cli("explain", "run", "--out", "small.jsonl").err


def test_an_own_rule_that_is_not_named_again_is_unchecked(cli, own_rule):
    report = dvrp.validate("run")
    assert (report.verdict, report.rules["never-accept"]) == ("conforms", "unchecked")
    assert "it was violates, and is now conforms" in cli("validate", "run").out
    again = cli("validate", "run", "--rule", "mine.py:never")
    assert again.code == 1 and "differs" not in again.out
    assert cli("validate", "run", "--require", "never-accept", "--json").json["verdict"] == "incomplete"
    assert dvrp.validate("run", ignore=["never-accept"]).waived == {"never-accept": 0}


def test_a_tolerance_given_now_goes_first_even_if_it_is_the_default(cli):
    cli("import", too_fast(), "--name", "run", "--tolerance", 0.5)
    assert cli("validate", "run", "--tolerance", 1e-6).code == 1
    assert dvrp.validate("run", tolerance=1e-6).verdict == "violates"
    anew = cli("explain", "run", "--tolerance", 0, "--json").json
    assert (anew["verdict"], anew["stored_verdict"], anew["judged_anew"]) == ("violates", "conforms", True)


def test_requiring_a_rule_lifts_its_stored_waiver():
    assert dvrp.Store().add(TRIPS, "run", capacity=2, ignore=["capacity"]).conforms
    assert dvrp.validate("run", require=["capacity"]).verdict == "violates"


def test_strict_and_require_are_stored_and_can_be_lifted(cli):
    cli("import", TRIPS, "--name", "run", "--strict", "--require", "travel-time")
    options = cli("replay", "run", "--json").json["options"]
    assert (options["strict"], options["require"]) == (True, ["travel-time"])
    assert cli("validate", "run", "--allow-incomplete").code == 3
    options = cli("replay", "run", "--no-strict", "--ignore", "travel-time", "--json").json["options"]
    assert (options["strict"], options["require"]) == (False, [])


@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize("run", ["run", "run.jsonl"])
def test_a_refused_action_is_explained(cli, run, delay):
    instance = TOWN | {"decisions": {"on": ["order_request"], "delay": delay}}
    result = dvrp.simulate(instance, lambda state: OVERLOAD, name="run", out="run.jsonl")
    found = cli("explain", run, "--json", "--out", "small.jsonl").json
    assert (found["verdict"], found["stopped"]) == (result.report.verdict, result.stopped)
    fault = found["explanation"]["violation"]
    assert (found["explanation"]["refused"], fault["rule"], fault["t"]) == (True, "capacity", 1 + delay)
    assert dvrp.validate("small.jsonl").rules["capacity"] == "violated"
    text = cli("explain", run).out
    assert "The refused action, fault 1 of 1: capacity" in text and "No rule is broken" not in text


def test_a_refused_action_is_shown_by_replay(cli):
    dvrp.simulate(TOWN, lambda state: OVERLOAD, name="run")
    assert verdicts(cli, "run") == {"incomplete"}
    assert "capacity" in cli("replay", "run").out
    assert cli("replay", "run", "--json").json["refused_action"]["accept"] == ["a"]
    assert in_the_viewer(cli, "run")["refusals"][0]["rule"] == "capacity"
    assert [(row["feasible"], row["rules"]) for row in dvrp.replay("run").decisions()] == [(False, "capacity")]


def test_a_what_if_is_judged_with_the_options_of_its_parent(cli, own_rule):
    cli("validate", "run", "--tolerance", 0.5, "--db", "dvrp.db")
    report = dvrp.replay("run").what_if(1, "greedy").report
    assert (report.tolerance, report.rules["never-accept"]) == (0.5, "unchecked")


def test_a_run_without_events_has_its_verdict(cli):
    cli("import", write(read(EXAMPLE)[:1]), "--name", "run")
    assert verdicts(cli, "run") == {"incomplete"}
