"""The examples for those who write and train policies."""

import csv
import runpy
import shutil
from pathlib import Path

import pytest

import dvrp
from specs.notation import instance, trace
from tests.helpers import ROOT

EXAMPLES = ROOT / "examples"
BATTERY = f"{EXAMPLES}/rules/battery_range.py:BatteryRange"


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
        ["--service-requests", "0.5", "--cancellations", "0.3"],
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


@pytest.mark.parametrize("policy", ["first_idle.py:decide", "or_tools.py:decide", "rollout.py:Rollout"])
def test_the_policies_serve_service_requests(policy):
    made = instance(o={"pickup": None, "quantity": 9}, p={"release": 1}, v={"capacity": 1}, w={"capacity": 1})
    report = dvrp.simulate(made, f"{EXAMPLES}/policies/{policy}").report
    assert (report.verdict, report.metrics["delivered"]) == ("conforms", 2)


def test_the_electric_fleet_keeps_its_range_only_under_the_policy_that_charges():
    fleet = EXAMPLES / "electric_fleet.json"
    result = dvrp.simulate(fleet, f"{EXAMPLES}/policies/charging.py:decide", rules=[BATTERY])
    assert (result.report.verdict, result.report.rules["battery-range"]) == ("conforms", "held")
    assert dict(dvrp.replay(result)[-1].closed) == {"eggs": "rejected"} | dict.fromkeys(
        ("fruit", "fish", "boiler", "ice", "crates"), "delivered"
    )
    assert dvrp.simulate(fleet, "insertion", rules=[BATTERY]).report.rules["battery-range"] == "violated"


@pytest.mark.parametrize(("leaves", "status"), [(6, "held"), (5.9, "violated")])
def test_a_battery_takes_time_to_charge(leaves, status):
    """It arrives with 1 of its range of 5, and needs 4."""
    run = f"0 depart v B; 4 arrive v B; {leaves} depart v A; {leaves + 4} arrive v A"
    electric = {"v": {"meta": {"range": 5, "charge_rate": 1.5}}, "B": {"meta": {"charger": True}}, "orders": []}
    assert dvrp.validate(trace(run, "execution", **electric), rules=[BATTERY]).rules["battery-range"] == status


def test_training_improves_the_return(capsys):
    shutil.copytree(EXAMPLES, "examples")
    runpy.run_path("examples/train.py")
    before, after, verdict = (line.split()[-1] for line in capsys.readouterr().out.splitlines())
    assert float(after) > float(before) and verdict == "conforms" == dvrp.validate("episode.jsonl").verdict
