"""A run with dispatches in the store."""

from pathlib import Path

import pytest

import dvrp
from specs.faults import LOAD, UNLOAD
from specs.notation import shown, trace
from tests.helpers import write
from tests.store.test_store import query

RUN = f"0 request o; 0 send v:A+o/B-o w:C; {LOAD}; 1 send w:; {UNLOAD}"
LEVELS = ["execution", "orders"]


def sent(evidence, **changes):
    return trace(shown(RUN, evidence), evidence, **changes)


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_run_comes_back_as_it_was_written(cli, db, evidence):
    assert cli("import", write(sent(evidence)), "--name", "run", "--db", db).code == 0
    assert cli("export", "run", "--db", db).out == Path("run.jsonl").read_text()
    assert query(db, "SELECT t FROM events WHERE event = 'dispatch' ORDER BY step") == [(0,), (1,)]


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_stored_run_has_the_audit_of_its_file(evidence):
    lines = sent(evidence, o={"latest_delivery": 3}, constraints=["latest-service"])
    dvrp.Store().add(write(lines), "run")
    stored, original = dvrp.audit("run"), dvrp.audit("run.jsonl")
    assert (stored.decisions, stored.violations) == (original.decisions, original.violations)
    assert [(each.rule, each.decision) for each in stored.violations] == [("latest-service", 1)]


def test_a_stored_verdict_keeps_the_decision_behind_a_violation(cli):
    cli("audit", write(sent("orders", o={"latest_delivery": 3})), "--strict", "--db", "dvrp.db")
    assert [(each.rule, each.decision) for each in dvrp.replay("run").report.violations] == [("latest-service", 1)]


def test_a_visit_keeps_every_field_and_a_point_that_only_a_plan_names_is_a_location():
    lines = sent("orders")
    rest = {"location": {"x": 1, "y": 2}, "earliest_start": 3, "stay": 5, "rest": True}
    lines[2]["routes"]["w"]["next"] = [rest]
    dvrp.Store().add(lines, "run")
    dvrp.Store().export("run", "back.jsonl")
    assert list(dvrp.replay("back.jsonl").events()) == list(dvrp.replay(lines).events())
    assert query("dvrp.db", "SELECT x, y FROM locations WHERE NOT listed") == [(1, 2)]
