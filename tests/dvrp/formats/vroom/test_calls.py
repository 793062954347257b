import gzip
import json
from pathlib import Path

import pytest

import dvrp
from tests.helpers import broken, needs, read, write

from .against_vroom import compare, disagreement
from .sample import CALLS


def test_each_call_is_judged_alone_and_is_one_row():
    report = dvrp.audit(CALLS)
    assert [(row.number, row.line, row.feasible, row.rules, row.rejected) for row in report.decisions] == [
        (1, 1, True, [], ["job 3"]),
        (2, 2, True, [], []),
        (3, 3, False, ["capacity"], ["job 3"]),
    ]
    assert broken(report) == [(3, "capacity")] and report.violations[0].decision == 3
    assert report.metrics["orders"] == 12 and report.metrics["wait_mean"] is None and report.sha256
    assert dvrp.validate(CALLS).decisions is None
    waived = dvrp.audit(CALLS, ignore=["capacity"])
    assert waived.conforms and waived.waived == {"capacity": 1} and waived.rules["capacity"] == "unchecked"
    assert dvrp.audit(CALLS, constraints=["no-rejection"]).decisions[0].rules == ["no-rejection"]


def test_one_call_without_matrices_leaves_travel_times_unchecked():
    calls = read(CALLS)[:2]
    assert dvrp.validate(write(calls), require=["travel-time"]).conforms
    del calls[1]["request"]["matrices"]
    report = dvrp.validate(write(calls))
    assert report.conforms and report.unchecked["travel-time"].startswith("line 2: the request has no durations")
    assert report.checks["travel-time"]["checked"] and report.checks["travel-time"]["skipped"]
    assert dvrp.validate(write(calls), require=["travel-time"]).verdict == "incomplete"


@pytest.mark.parametrize("position", [0, 1])
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda line: line[:200], "JSON"),
        (lambda line: line.replace('"setup": 60', '"setup": NaN', 1), "(at request.jobs[0].setup)"),
        (lambda line: "[]", "expected an object"),
        (lambda line: line.replace('"response"', '"answer"'), 'the key "response" is missing'),
        (lambda line: line.replace('"capacity"', '"max_weight": 3, "capacity"'), 'unknown key "max_weight"'),
        (lambda line: line.replace('"id": ', '"id": 1', 7), "the response is for another request"),
        (lambda line: json.dumps({"request": {}, "response": {"code": 2, "error": "Invalid vehicles."}}), "Invalid v"),
    ],
)
def test_a_call_that_cannot_be_judged_has_a_row_and_nothing_is_held(position, edit, cause):
    lines = CALLS.read_text().splitlines()[:2]
    lines[position] = edit(lines[position])
    Path("calls.jsonl").write_text("\n".join(lines) + "\n")
    report = dvrp.audit("calls.jsonl")
    assert report.verdict == "incomplete" and "held" not in report.rules.values()
    assert [row.feasible for row in report.decisions] == [[None, True], [True, None]][position]
    assert report.unfinished[0].startswith(f"line {position + 1} could not") and cause in report.unfinished[0]


@pytest.mark.parametrize("others", [{"gap": float("nan"), "bound": -float("inf")}, {"t": 1, "event": "solve"}])
def test_other_keys_are_ignored(others):
    Path("calls.jsonl").write_text("".join(json.dumps(others | call) + "\n" for call in read(CALLS)))
    assert [row.feasible for row in dvrp.audit("calls.jsonl").decisions] == [True, True, False]


def test_a_file_with_no_call_to_judge_is_refused():
    with pytest.raises(dvrp.InputError, match=r"line 1.*no solution"):
        dvrp.audit(write([{"request": {}, "response": {"code": 2, "error": "Invalid vehicles."}}]))


@pytest.mark.parametrize(
    "command",
    [
        *(["replay"], ["explain"], ["export"], ["import"], ["inspect"], ["complete", "--out", "whole.jsonl"]),
        *(["validate", "--db", "runs.db"], ["audit", "--certificate", "proof.json"]),
    ],
)
def test_what_needs_one_run_refuses_a_file_of_calls(cli, command):
    result = cli(command[0], CALLS, *command[1:])
    assert result.code == 2 and "independent calls" in result.err


def test_the_real_runs_get_the_verdict_of_vroom(shared):
    path = shared / "logs/vroom/runs.jsonl.gz"
    runs, report = [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()], dvrp.audit(path)
    assert len(runs) == 126
    for run, row in zip(runs, report.decisions, strict=True):
        assert row.feasible is (not run["causes"]) and disagreement(run["causes"], row.rules) == ([], []), row
        assert "precedence" not in run["causes"] or row.rules == ["same-vehicle"]


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 60), marks=pytest.mark.slow)])
def test_random_requests_get_the_verdict_of_vroom(seeds):
    try:
        import vroom  # noqa: F401
    except ImportError:
        needs("pyvroom")
    found = [(seed, *result) for seed in seeds for result in compare(seed)]
    assert [result for result in found if result[-1]] == []
    assert {(mode, bool(causes)) for _, mode, causes, _ in found} == {
        ("solver", False),
        ("plan", False),
        ("plan", True),
        ("planted", True),
    }
