"""The examples for those who write and train policies."""

import csv
import runpy
import shutil
from pathlib import Path

import pytest

import dvrp
from specs.notation import instance
from tests.helpers import ROOT

EXAMPLES = ROOT / "examples"


def test_the_rollout_policy_beats_greedy_in_a_study(cli):
    assert cli("experiment", EXAMPLES / "look_ahead.toml", "--csv", "study.csv", "--jobs", "1").code == 0
    rows = [row for row in csv.DictReader(Path("study.csv").read_text().splitlines()) if row["policy"] == "rollout"]
    assert [float(row["difference_high"]) < 0 for row in rows] == [True]


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--cancellations", "0.3", "--diversion", "--aboard", "1", "--docks", "1"],
        ["--vehicles", "1", "--seed", "2"],
    ],
)
def test_the_policy_on_or_tools_serves_every_order(cli, options):
    assert cli("generate", "--orders", "12", "--out", "day.json", *options).code == 0
    report = dvrp.simulate("day.json", f"{EXAMPLES}/policies/or_tools.py:decide").report
    assert (report.verdict, report.metrics["rejected"]) == ("conforms", 0)


def test_the_policy_on_or_tools_delivers_to_make_room_and_rejects_what_never_fits():
    made = instance(p={"release": 1}, q={"release": 2, "quantity": 2}, v={"capacity": 1}, w={"capacity": 0})
    report = dvrp.simulate(made, f"{EXAMPLES}/policies/or_tools.py:decide").report
    assert (report.verdict, report.metrics["delivered"], report.metrics["rejected"]) == ("conforms", 2, 1)


def test_training_improves_the_return(capsys):
    shutil.copytree(EXAMPLES, "examples")
    runpy.run_path("examples/train.py")
    before, after, verdict = (line.split()[-1] for line in capsys.readouterr().out.splitlines())
    assert float(after) > float(before) and verdict == "conforms" == dvrp.validate("episode.jsonl").verdict
