"""Real runs of dvrpsim, with the verdicts of a separate checker."""

import json
import random
import statistics

import pytest

import dvrp
from tests.helpers import broken, lowered, read


@pytest.mark.parametrize("folder", ["conforming", "planted", "found"])
def test_verdict_first_line_and_rules(shared, folder):
    cases = json.loads((shared / "conformance/expected.json").read_text())
    cases = {name: expected for name, expected in cases.items() if name.startswith(folder)}
    assert cases
    for name, expected in cases.items():
        report = dvrp.validate(shared / "conformance" / name)
        found = {"verdict": report.verdict, "events": report.events, "delivered": report.metrics["delivered"]}
        if report.violations:
            found["line"] = report.violations[0].line
            found["rules"] = sorted({rule for line, rule in broken(report) if line == found["line"]})
        assert {key: found.get(key) for key in expected} == expected, name


def test_one_fault_does_not_bury_the_report(shared):
    counts = [len(dvrp.validate(path).violations) for path in (shared / "conformance/planted").iterdir()]
    assert statistics.median(counts) <= 3


@pytest.mark.parametrize("evidence", ["execution", "orders"])
def test_conforming_runs_conform_on_less_evidence(shared, evidence):
    for path in (shared / "conformance/conforming").iterdir():
        assert dvrp.validate(lowered(read(path), evidence)).verdict == "conforms", path


def test_no_dropped_repeated_or_shifted_event_goes_unnoticed(shared):
    draw, counts = random.Random(1), []
    for path in sorted((shared / "conformance/conforming").iterdir())[:6]:
        lines = read(path)
        for _ in range(25):
            index = draw.choice([i for i, line in enumerate(lines[:-3]) if i and "expiration" not in line["event"]])
            event = lines[index]
            edit = draw.choice([[], [event, event], [event | {"t": event["t"] + draw.choice([-0.1, 0.1])}]])
            report = dvrp.validate([*lines[:index], *edit, *lines[index + 1 :]])
            assert report.verdict != "conforms", (path, index, edit)
            counts.append(len(report.violations))
    assert statistics.median(counts) <= 3
