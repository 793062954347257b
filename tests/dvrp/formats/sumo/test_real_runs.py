"""Real runs, against the figures of an independent replay."""

import json

import pytest

import dvrp

from .runs import found

RUNS = {
    "greedy_defaults": ("conforms", set()),
    "shared_clock_times": ("conforms", set()),
    "prebooked_cut_short": ("incomplete", set()),
    "jam_teleport": ("violates", {("travel-time", "vehroutes.xml", 243)}),
    "overfull_v1_19": ("violates", {("capacity", "tripinfo.xml", 54)}),
    "taxi_removed": ("violates", {("delivery-location", "tripinfo.xml", 54)}),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_real_run_and_its_export_have_the_replays_verdict_and_figures(shared, cli, name):
    counted = json.loads((shared / "logs/sumo/expected.json").read_text())[name]["counted"]
    report = dvrp.validate(shared / "logs/sumo" / name)
    assert (report.verdict, found(report)) == RUNS[name]
    figures = [report.metrics[key] for key in ("orders", "delivered", "vehicles", "ride_mean", "cancelled")]
    expected = [counted[key] for key in ("requests", "delivered", "vehicles", "ride_mean_s")]
    assert figures == pytest.approx([*expected, len(counted["gave_up"])], abs=0.01)
    cli("export", shared / "logs/sumo" / name, "--out", "trace.jsonl")
    exported = dvrp.validate("trace.jsonl")
    assert (exported.verdict, exported.rules, exported.metrics) == (report.verdict, report.rules, report.metrics)
