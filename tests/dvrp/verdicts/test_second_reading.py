"""A certificate needs both readings. Faults are planted in a copy of the model, which the simulator shares."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import dvrp
from specs.faults import ONE
from specs.notation import instance, shown, trace
from tests.dvrp.verdicts.test_completing import NO_RUN
from tests.helpers import COMMAND, ROOT, lowered, write
from tests.support.snapshot_logs import snapshot_log

AT_ONE_DOCK = instance(
    A={"docks": 1}, o={"pickup_duration": 4}, p={"pickup_duration": 4}, v={"capacity": 1}, w={"capacity": 1}
)
#: For each fault: a file of the model, its right and its wrong text, and the rule that the reference checker names.
PLANTED = {
    "a halved duration": (
        "timing.py",
        "origin.location) + duration",
        "origin.location) + duration / 2",
        "service-time",
    ),
    "a wrong travel time": ("travel/points.py", "abs(a[0] - b[0]) +", "0.9 * abs(a[0] - b[0]) +", "travel-time"),
    "a lost dock queue": ("problem.py", "docks) for each in special", "docks) for each in ()", "dock-capacity"),
}


def with_a_fault(folder, file, right, wrong):
    """A function that runs the command on a copy of dvrp with this edit to its model."""
    for package in ("dvrp", "dvrp_model", "validator", "store", "replay"):
        shutil.copytree(ROOT / package, folder / package)
    text = (path := folder / "dvrp_model" / file).read_text()
    assert text.count(right) == 1, right
    path.write_text(text.replace(right, wrong))
    environment = os.environ | {"PYTHONPATH": str(folder), "DVRP_DEBUG": ""}
    return lambda *words: subprocess.run(
        [*COMMAND, *words], env=environment, capture_output=True, text=True, check=False
    )


@pytest.mark.slow
@pytest.mark.parametrize("fault", PLANTED)
def test_a_fault_in_the_shared_model_passes_the_validator_and_gets_no_certificate(tmp_path, fault):
    *edit, rule = PLANTED[fault]
    faulty = with_a_fault(tmp_path / "copy", *edit)
    Path("day.json").write_text(json.dumps(AT_ONE_DOCK))
    assert faulty("simulate", "day.json", "--policy", "greedy", "--out", "run.jsonl").returncode == 0
    assert faulty("validate", "run.jsonl").returncode == 0

    refused = faulty("validate", "run.jsonl", "--certificate", "run.cert.json", "--db", "other.db")
    assert refused.returncode == 2 and not Path("run.cert.json").exists() and dvrp.Store("other.db").runs() == []
    assert "internal error" in refused.stderr and 'The validator says "conforms"' in refused.stderr
    assert '"violates: line' in refused.stderr and rule in refused.stderr


@pytest.mark.slow
def test_such_a_fault_also_shows_in_the_completion_of_a_partial_log(tmp_path, cli):
    faulty = with_a_fault(tmp_path / "copy", *PLANTED["a wrong travel time"][:3])
    write(trace("0 request o; 0 pickup v o; 3.7 deliver v o", "orders"))
    assert faulty("validate", "run.jsonl").returncode == 0
    refused = faulty("validate", "run.jsonl", "--certificate", "run.cert.json")
    assert refused.returncode == 2 and "a completion of the trace disagree" in refused.stderr

    assert cli("validate", write(trace(ONE), "true.jsonl"), "--certificate", "true.cert.json").code == 0
    assert "disagree" in faulty("verify", "true.cert.json", "true.jsonl").stderr


def rounded(lines):
    return [lines[0] | {"rounded": 1}, *lines[1:]]


TOO_FAST = "0 request o; 0 pickup v o; 3 deliver v o"


@pytest.mark.parametrize(
    ("lines", "options", "verdict", "second", "subject"),
    [
        (trace(ONE), [], "conforms", "agrees", "the trace"),
        (trace(ONE)[:6], [], "incomplete", "agrees", "the trace"),
        (trace(ONE, v={"capacity": 0}), [], "violates", "agrees", "the trace"),
        (trace(ONE, v={"capacity": 0}), ["--ignore", "capacity"], "conforms", "agrees", "the trace"),
        (trace(ONE, o={"max_ride": 1}), ["--strict"], "violates", "agrees", "the trace"),
        (trace(ONE, B={"x": 4.2}), ["--tolerance", 0.5], "conforms", "agrees", "the trace"),
        (lowered(trace(ONE), "execution"), ["--require", "plan-adherence"], "incomplete", "agrees", "the trace"),
        (trace(shown(ONE, "orders"), "orders"), [], "conforms", "agrees", "a completion of the trace"),
        (rounded(lowered(trace(ONE), "execution")), [], "conforms", "agrees", "a completion of the trace"),
        (rounded(trace(ONE)), [], "conforms", "not covered: its times are rounded", "a completion of the trace"),
        (trace(TOO_FAST, "orders"), [], "violates", "not covered: it violates", "the trace"),
        (trace(TOO_FAST, "orders", **NO_RUN), [], "conforms", "not covered: no completion was found", "the trace"),
        (snapshot_log(trace(ONE)), [], "conforms", "not covered: it is a log of snapshots", "the trace"),
        (trace(f"{ONE}; 4 finish v"), ["--ignore", "vehicle-phase"], "conforms", "not covered: line 15", "the trace"),
    ],
)
def test_a_certificate_says_what_was_read_again(cli, lines, options, verdict, second, subject):
    cli("validate", write(lines), "--certificate", "c.json", *options)
    made = json.loads(Path("c.json").read_text())
    assert (made["verdict"], made["second_reading"][: len(second)], made["second_reading_of"]) == (
        verdict,
        second,
        subject,
    )
    verified = cli("verify", "c.json", "run.jsonl")
    assert verified.code == 0 and f"second reading of {subject}: {second}" in verified.out


def test_a_rule_of_ones_own_is_no_disagreement(cli):
    Path("own.py").write_text("import dvrp\nnever = dvrp.rule('never', on='order_delivery')(lambda state, event: 'no')")
    for lines in (trace(ONE), trace(shown(ONE, "orders"), "orders")):
        assert cli("validate", write(lines), "--rule", "own.py:never", "--certificate", "c.json").code == 1
        assert json.loads(Path("c.json").read_text())["second_reading"] == "agrees"


def test_it_says_that_another_systems_log_is_read_in_translation(cli):
    done = cli("validate", ROOT / "examples/logs/matsim", "--certificate", "c.json")
    assert "dvrp's translation of the matsim log: agrees" in done.err


def test_a_claim_that_the_second_reading_agrees_is_checked(cli):
    cli("validate", write(snapshot_log(trace(ONE))), "--certificate", "c.json")
    write([json.loads(Path("c.json").read_text()) | {"second_reading": "agrees"}], "forged.json")
    done = cli("verify", "forged.json", "run.jsonl", "--json")
    assert done.code == 1 and [each["what"] for each in done.json["differences"]] == ["second_reading"]


REAL = ["fleetpy/more/groups", "matsim/drt_pooled_v0_10", "matsim/drt_three_modes_v12", "matsim/drt_shifts_v2026"]
REAL += ["sumo/shared_clock_times", "sumo/greedy_defaults", "sumo/prebooked_cut_short", "ridepy/grid_300.jsonl"]
REAL += ["ridepy/euclidean_300.jsonl", "dvrpsim/tutorial/tutorial_05.log", "dvrpsim/rmdp/run.log"]


@pytest.mark.parametrize("log", REAL)
def test_real_logs_that_break_no_rule_have_a_witness(cli, shared, log):
    assert cli("validate", shared / "logs" / log, "--certificate", "c.json").code in (0, 3)
    assert json.loads(Path("c.json").read_text())["second_reading"] == "agrees"
