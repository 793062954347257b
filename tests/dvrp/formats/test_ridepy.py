import json
from pathlib import Path

import pytest

import dvrp
from tests.support.example_logs import LOGS, assert_conforms_and_shows_what_its_reader_declares, edited

FAULTS = [
    ([("params", '"seat_capacity": 2', '"seat_capacity": 1')], "capacity"),
    ([("jsonl", r'(1.2, "request_id": 0, "vehicle_id": )0', r"\g<1>1")], "same-vehicle"),
    ([("jsonl", r'(?s)(\{[^\n]*Submission[^\n]*\n)(.*?)(\{[^\n]*Pickup[^\n]*)0.8([^\n]*\n)', r"\g<3>0.4\4\1\2")], "assigned-open"),
    ([("jsonl", r"(.*Pickup.*1.0,.*\n)", r"\1\1")], "once-only"),
    ([("params", '"velocity": 2.0', '"velocity": 1.9')], "travel-time"),
    ([("jsonl", r'.*Acceptance.*"request_id": 1.*\n', "")], "log-consistency"),
]  # fmt: skip


@pytest.mark.parametrize(("edits", "rule"), FAULTS)
def test_a_planted_fault_is_the_first_violation(edits, rule):
    assert edited("ridepy", *edits).violations[0].rule == rule


def test_our_log_conforms_and_shows_what_the_table_of_formats_says():
    assert_conforms_and_shows_what_its_reader_declares("ridepy")


def test_a_ridepy_acceptance_may_leave_out_a_place():
    assert edited("ridepy", (".jsonl", r'(Acceptance.*)"destination"', r'\1"other"')).conforms


def test_without_the_parameters_capacity_is_unchecked():
    edited("ridepy")
    Path("log/square_params.json").rename("square_params.json")
    assert dvrp.validate("log").rules["capacity"] == "unchecked"
    assert dvrp.validate("log", instance="square_params.json").rules["capacity"] == "held"


def test_an_option_of_another_format_is_refused(cli):
    assert "is for table logs" in cli("validate", LOGS / "ridepy", "--capacity", 1).err


def test_real_ridepy_logs(shared):
    for expected in json.loads((shared / "logs/ridepy/expected.json").read_text())["runs"].values():
        report = dvrp.validate(shared / "logs/ridepy" / expected["events_file"], constraints=["latest-service"])
        found = [report.metrics[key] for key in ("delivered", "rejected", "distance")]
        assert found == pytest.approx([expected[key] for key in ("served", "rejected", "total_distance")])
        assert (report.verdict, report.rules["travel-time"]) == ("conforms", "held")
