import json
from pathlib import Path

import pytest

import dvrp
from tests.support.example_logs import assert_conforms_and_shows_what_its_reader_declares, edited

FAULTS = [
    ([("van", "passengers,2", "passengers,1")], "capacity"),
    ([("van", "parcels,1", "parcels,0")], "capacity"),
    ([("op-stats", "0,0,boarding,300", "0,1,boarding,300")], "same-vehicle"),
    ([("user", "1,60,60", "1,240,")], "assigned-open"),
    ([("user", "0,0,200.5,300", "0,0,30,300")], "assigned-open"),
    ([("op-stats", "1,1,0\n", "1,1;p_0,0\n")], "once-only"),
    ([("user", "0,0,200.5,300", "0,1,200.5,300")], "log-consistency"),
    ([("op-stats", "230.5,300,3;", "230.5,300,9;")], "log-consistency"),
    ([("op-stats", "route,230.5", "route,220")], "time-order"),
]  # fmt: skip


@pytest.mark.parametrize(("edits", "rule"), FAULTS)
def test_a_planted_fault_is_the_first_violation(edits, rule):
    assert edited("fleetpy", *edits).violations[0].rule == rule


def test_our_log_conforms_and_shows_what_the_table_of_formats_says():
    assert_conforms_and_shows_what_its_reader_declares("fleetpy")


def test_diversions_are_shown_and_promised_times_can_be_made_hard():
    report = edited("fleetpy", constraints=["latest-service"])
    assert "Diversions: 1 seen" in report.notes[0] and "2-0_op-stats.csv line 3" in report.notes[0]
    assert [(each.rule, each.order) for each in report.violations] == [("latest-service", "1")]


def test_without_the_vehicle_type_capacity_is_unchecked():
    edited("fleetpy")
    Path("log/data/vehicles/van.csv").rename("van.csv")
    assert dvrp.validate("log").rules["capacity"] == "unchecked"
    assert dvrp.validate("log", fleet=["van.csv"]).rules["capacity"] == "held"


def test_real_fleetpy_runs(shared):
    for name, expected in json.loads((shared / "logs/fleetpy/expected.json").read_text())["runs"].items():
        report = dvrp.validate(shared / "logs/fleetpy" / name, constraints=["latest-service"] * ("charge" in name))
        assert [report.metrics[key] for key in ("delivered", "rejected")] == [expected["served"], expected["rejected"]]
        assert [each.rule for each in report.violations] == ["latest-service"] * 11 * ("charge" in name)
        assert (report.rules["capacity"], "p_26" in str(report.unfinished)) == ("held", "rpp" in name)
