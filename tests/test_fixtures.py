"""What users stored with each version of a format still opens whole. The files in `fixtures/` are never edited."""

import sqlite3
from contextlib import closing

import pytest

import dvrp

from .helpers import ROOT

V1 = ROOT / "tests/fixtures/v1"


def test_version_1_of_an_instance_a_trace_and_a_decision_log():
    assert dvrp.simulate(V1 / "instance.json", "greedy").report.metrics["orders"] == 4
    assert dvrp.validate(V1 / "trace.jsonl").conforms
    assert dvrp.diff(V1 / "trace.jsonl", V1 / "decisions.jsonl")["same"]
    translated = dvrp.validate(V1 / "translated.jsonl")
    assert (translated.rules["capacity"], translated.rules["release-time"]) == ("violated", "unchecked")


def test_version_1_of_a_certificate(cli):
    assert cli("verify", V1 / "certificate.json", V1 / "trace.jsonl").code == 0


@pytest.mark.parametrize(("name", "file"), [("simulated", "trace.jsonl"), ("faulty", "translated.jsonl")])
def test_version_1_of_a_store(cli, name, file):
    with closing(sqlite3.connect("dvrp.db")) as store:
        store.executescript((V1 / "store.sql").read_text(encoding="utf-8"))
    assert [(run.name, run.verdict, run.policy, run.parent) for run in dvrp.Store().runs()] == [
        ("simulated", "conforms", "insertion", None),
        ("child", "conforms", "greedy", "simulated"),
        ("faulty", "violates", None, None),
    ]
    assert cli("export", name).out == (V1 / file).read_text(encoding="utf-8")
    assert dvrp.Store().add(V1 / file, "new").metrics == dvrp.validate(name).metrics
