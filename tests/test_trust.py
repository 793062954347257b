"""Exploration, the two readings, the conformance kit and certificates."""

import json
import shutil
import sys
from collections import Counter
from pathlib import Path

import pytest
from msgspec.structs import force_setattr

import dvrp
from dvrp.assurance.exploration import Bounds, explore
from dvrp.formats.settings import load_instance
from dvrp_model import RULES, TWELVE_EVENTS
from dvrp_model import events as ev
from dvrp_model.transition import STEPS
from specs.faults import ONE
from specs.notation import instance, trace
from tests import agreement
from tests.helpers import EXAMPLE, ROOT, write

STACK = ROOT / "specs/explore/stack.json"
KIT = ROOT / "specs/conformance"


def test_the_explored_instances_hold_and_use_every_event_and_rule():
    found = [agreement.explored(path) for path in agreement.INSTANCES]
    assert [(each.failure, each.partial) for each in found] == [(None, None)] * len(found)
    assert len({kind for each in found for kind in each.events}) == len(TWELVE_EVENTS)
    assert set().union(*(each.held for each in found)) == set(RULES) - {"log-consistency"}  # which is about logs


def test_the_two_readings_agree_and_every_rule_fires():
    fired = sum((agreement.compare(path, agreement.sample(path, 40)) for path in agreement.INSTANCES), Counter())
    assert set(RULES) - set(fired) <= {"log-consistency", "dock-queue", "dock-capacity", "latest-service"}


@pytest.mark.parametrize(
    "rule", ["travel-time", "earliest-service", "plan-adherence", "order-lifecycle", "decision-trigger"]
)
def test_a_rule_broken_on_purpose_makes_the_readings_disagree(rule):
    agreement.explored(STACK)
    original = RULES[rule].check
    force_setattr(RULES[rule], "check", lambda *_: None)
    try:
        with pytest.raises(AssertionError):
            agreement.compare(STACK, slice(0, None, 11))
    finally:
        force_setattr(RULES[rule], "check", original)


@pytest.mark.parametrize(
    ("kind", "damage", "check"),
    [
        (ev.OrderDelivery, lambda state, event: state.closed.clear(), "conserved"),
        (ev.ServiceFinish, lambda state, event: state.queues.update(B=("v", "w")), "stuck"),
        (ev.VehicleDeparture, lambda state, event: state.assigned.update(last=event.vehicle), "independent"),
    ],
)
def test_a_transition_broken_on_purpose_fails_the_exploration(monkeypatch, kind, damage, check):
    whole = STEPS[kind]
    monkeypatch.setitem(STEPS, kind, lambda state, event: (whole(state, event), damage(state, event)))
    assert explore(load_instance(ROOT / "specs/explore/docks.json"), Bounds()).failure.check == check


def test_a_users_invariant_fails_with_a_shortest_trace(cli):
    Path("mine.py").write_text(
        "def one_at_a_time(state, event):\n    return 'two on board' if len(state.carrier) > 1 else None"
    )
    result = cli("explore", write([instance(p={})], "i.json"), "--rule", "mine:one_at_a_time", "--wait", 0)
    assert result.code == 1 and "one-at-a-time: two on board" in result.out
    assert cli("replay", "counterexample.jsonl", "--json").json["step"] == 9
    assert [v.line for v in dvrp.validate("counterexample.jsonl", rules=["mine:one_at_a_time"]).violations] == [10]


def test_too_large_an_instance_gets_a_partial_answer(cli):
    cli("generate", "--orders", 40, "--vehicles", 9, "--every", 500, "--out", "large.json")
    result = cli("explore", "large.json", "--max-states", 200)
    assert result.code == 3 and "partial" in result.out and result.out.endswith(" states\n")


def test_the_kits_traces_get_their_verdicts():
    for name, expected in json.loads((KIT / "expected.json").read_text()).items():
        report = dvrp.validate(KIT / name)
        found = {"line": report.violations[0].line, "rule": report.violations[0].rule} if report.violations else {}
        assert {"verdict": report.verdict, **found} == expected, name


def test_our_simulator_passes_the_whole_kit(cli):
    result = cli("certify")
    assert (result.code, result.out.splitlines()[-1]) == (
        0,
        f"{len(list(KIT.glob('*/*.decisions.jsonl')))} passed, 0 failed, 0 unsupported",
    )


def test_the_kit_finds_the_three_faults_of_dvrpsim_and_no_other(cli):
    result = cli("certify", "--json", "--", sys.executable, ROOT / "examples/dvrpsim_adapter.py")
    failed = {row["scenario"] for row in map(json.loads, result.out.splitlines()) if row["result"] == "failed"}
    assert (result.code, failed) == (
        1,
        {"order-joins-waiting-visit", "order-leaves-waiting-visit", "departure-not-named"},
    )


@pytest.mark.parametrize(
    ("source", "code", "words"),
    [
        ("pass", 1, "got: no more events"),
        ("print('hello')", 1, "broken JSON"),
        ("print('[1]')", 1, "expected an object"),
        ("raise SystemExit(4)", 1, "status 4"),
        ("import time; time.sleep(60)", 1, "no end within"),
        ('print(\'{"unsupported": "no idea"}\')', 3, "no idea"),
    ],
)
def test_a_simulator_that_shows_nothing_passes_nothing(cli, source, code, words):
    result = cli(
        "certify",
        "--scenario",
        "one-order",
        "--timeout",
        0.5 if "sleep" in source else 60,
        "--",
        sys.executable,
        "-c",
        source,
    )
    assert result.code == code and words in result.out


def test_a_certificate_is_verified_with_the_options_it_records(cli):
    shutil.copy(ROOT / "examples/logs/trips.csv", "trips.csv")
    assert (
        cli(
            "validate",
            "trips.csv",
            "--capacity",
            2,
            "--ignore",
            "capacity",
            "--tolerance",
            0.5,
            "--certificate",
            "c.json",
        ).code
        == 0
    )
    made = json.loads(Path("c.json").read_text())
    assert (made["waived"], made["tolerance"], made["rules"]["travel-time"]) == ({"capacity": 2}, 0.5, "unchecked")
    assert cli("verify", "c.json", "trips.csv").code == 0
    assert "instance_sha256" in cli("verify", "c.json", "trips.csv", "--capacity", 3).out
    Path("trips.csv").write_bytes(Path("trips.csv").read_bytes() + b"\n")
    assert [each["what"] for each in cli("verify", "c.json", "trips.csv", "--json").json["differences"]] == [
        "log_sha256"
    ]


@pytest.mark.parametrize(
    ("edit", "code"),
    [
        ({"verdict": "conforms"}, 1),
        ({"violations": 0}, 1),
        ({"rules": {}}, 1),
        ({"metrics": {"distance": 3.9}}, 1),
        ({"tool_version": "0.0.1"}, 0),
        ({"format": "dvrp-certificate/2"}, 2),
        ({"own_rules": ["evil:code"]}, 2),
        ({"reading": {"instance": 7}}, 2),
    ],
)
def test_an_edited_certificate(cli, edit, code):
    cli("validate", write(trace(ONE, v={"capacity": 0})), "--certificate", "c.json")
    write([json.loads(Path("c.json").read_text()) | edit], "c.json")
    assert cli("verify", "c.json", "run.jsonl").code == code


def test_a_certificate_of_a_file_holds_for_its_stored_run(cli):
    cli("validate", EXAMPLE, "--certificate", "c.json"), cli("import", EXAMPLE, "--name", "kept")
    assert cli("verify", "c.json", "kept").code == 0
