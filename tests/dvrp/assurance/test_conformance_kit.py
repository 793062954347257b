import json
import sys

import pytest

import dvrp
from dvrp.assurance import conformance_kit
from tests.helpers import ROOT, write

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
    rows = list(map(json.loads, result.out.splitlines()))
    failed = {row["scenario"] for row in rows if row["result"] == "failed"}
    assert {row["result"] for row in rows if row["group"] == "extensions"} == {"unsupported"}
    assert (result.code, failed) == (
        1,
        {"order-joins-waiting-visit", "order-leaves-waiting-visit", "departure-not-named"},
    )


def test_a_simulator_that_ignores_the_extensions_fails_their_scenarios(tmp_path):
    keys = {"load", "parking_time", "docking_time", "diversion", "updates", "after_cancellation"}

    def ignoring(decisions):
        lines = [
            json.loads(line, object_hook=lambda record: {k: v for k, v in record.items() if k not in keys})
            for line in decisions.read_text().splitlines()
        ]
        return conformance_kit.our_simulator(write(lines, tmp_path / "stripped.jsonl"))

    results = conformance_kit.certify(ignoring, list(conformance_kit.scenarios("extensions")))
    assert [each.scenario for each in results if each.result != "failed"] == ["numbers-and-points"]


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
