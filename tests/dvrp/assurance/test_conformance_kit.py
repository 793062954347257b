import json
import sys

import pytest

import dvrp
from tests.helpers import ROOT

KIT = ROOT / "specs/conformance"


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
