"""MATSim, FleetPy and RidePy."""

import json
import re
import shutil
from pathlib import Path

import pytest

import dvrp
from dvrp.formats.registry import readers
from dvrp_model import RULES
from specs.generate import can_show
from tests.helpers import ROOT

LOGS = ROOT / "examples/logs"


def edited(kind, *edits, **options):
    """Each edit is part of a file's name, a pattern and its replacement."""
    shutil.copytree(LOGS / kind, "log", dirs_exist_ok=True)
    for part, old, new in edits:
        (path,) = (each for each in Path("log").rglob("*.*") if part in each.name)
        text, count = re.subn(old, new, path.read_text())
        assert count, old
        path.write_text(text)
    return dvrp.validate("log", **options)


OLD = ("events", r'.*type="passenger .*\n', "")  # before MATSim 13, only persons got on and off
FAULTS = [
    ("matsim", [("fleet", '"3"', '"2"')], "capacity"),
    ("matsim", [OLD, ("fleet", '"3"', '"2"')], "capacity"),
    ("matsim", [("events", r'(243.*"p3".*)"bus"', r'\1"spare"')], "same-vehicle"),
    ("matsim", [OLD, ("events", r'(243.*"p3".*)"bus"', r'\1"spare"')], "same-vehicle"),
    ("matsim", [("events", r'(?s)(  <event time=")40(.*?\n)(.*?)(  <event time="141)', r"\3\g<1>141\2\4")], "assigned-open"),
    ("matsim", [OLD, ("events", r'(?s)(  <event time=")40(.*?\n)(.*?)(  <event time="141)', r"\3\g<1>141\2\4")], "assigned-open"),
    ("matsim", [("events", r'(.*picked up.*"p3".*\n)', r"\1\1")], "once-only"),
    ("matsim", [("events", '"112.0"', '"110.0"')], "travel-time"),
    ("matsim", [("network", 'freespeed="10"', 'freespeed="9"')], "travel-time"),
    ("matsim", [("events", 'fromLink="bc"', 'fromLink="ca"')], "pickup-location"),
    ("matsim", [("events", '"30.0" latest', '"31.0" latest')], "earliest-service"),
    ("matsim", [("events", r'.*entered link" link="ca".*\n', "")], "log-consistency"),
    ("matsim", [("events", r'.*"30.0" type.*"p2".*\n', "")], "log-consistency"),
    ("matsim", [("events", r'.*Leaves.*"p3".*\n', "")], "log-consistency"),
    ("matsim", [("events", r'r2" vehicle="bus"/>(?=\n.*arrival)', 'r2" vehicle="spare"/>')], "log-consistency"),
    ("matsim", [("events", r'(.*"9.0")', r'<event time="7" type="DRT shift started" vehicle="bus"/><event time="8" type="DRT shift break started" vehicle="bus"/>\n\1')], "shift"),
    ("matsim", [("events", r'(.*"9.0")', 2 * r'<event time="7" type="DvrpVehicleCapacityChanged" vehicleId="bus" newCapacity="3"/>'.replace("3", "2") + r"\n\1")], "capacity"),
    ("ridepy", [("params", '"seat_capacity": 2', '"seat_capacity": 1')], "capacity"),
    ("ridepy", [("jsonl", r'(1.2, "request_id": 0, "vehicle_id": )0', r"\g<1>1")], "same-vehicle"),
    ("ridepy", [("jsonl", r'(?s)(\{[^\n]*Submission[^\n]*\n)(.*?)(\{[^\n]*Pickup[^\n]*)0.8([^\n]*\n)', r"\g<3>0.4\4\1\2")], "assigned-open"),
    ("ridepy", [("jsonl", r"(.*Pickup.*1.0,.*\n)", r"\1\1")], "once-only"),
    ("ridepy", [("params", '"velocity": 2.0', '"velocity": 1.9')], "travel-time"),
    ("ridepy", [("jsonl", r'.*Acceptance.*"request_id": 1.*\n', "")], "log-consistency"),
    ("fleetpy", [("van", "passengers,2", "passengers,1")], "capacity"),
    ("fleetpy", [("van", "parcels,1", "parcels,0")], "capacity"),
    ("fleetpy", [("op-stats", "0,0,boarding,300", "0,1,boarding,300")], "same-vehicle"),
    ("fleetpy", [("user", "1,60,60", "1,240,")], "assigned-open"),
    ("fleetpy", [("user", "0,0,200.5,300", "0,0,30,300")], "assigned-open"),
    ("fleetpy", [("op-stats", "1,1,0\n", "1,1;p_0,0\n")], "once-only"),
    ("fleetpy", [("user", "0,0,200.5,300", "0,1,200.5,300")], "log-consistency"),
    ("fleetpy", [("op-stats", "230.5,300,3;", "230.5,300,9;")], "log-consistency"),
    ("fleetpy", [("op-stats", "route,230.5", "route,220")], "time-order"),
]  # fmt: skip


@pytest.mark.parametrize(("kind", "edits", "rule"), FAULTS)
def test_a_planted_fault_is_the_first_violation(kind, edits, rule):
    assert edited(kind, *edits).violations[0].rule == rule


@pytest.mark.parametrize("kind", ["matsim", "ridepy", "fleetpy"])
def test_our_logs_conform_and_show_what_the_table_of_formats_says(kind):
    report = edited(kind)
    assert (report.verdict, report.format, report.metrics["rejected"]) == ("conforms", kind, 1)
    shows = next(reader.shows for reader in readers() if reader.name == kind)
    for rule, status in report.rules.items():
        assert status == "not_applicable" or (status == "held") == can_show(shows, RULES[rule])


def test_diversions_are_shown_and_promised_times_can_be_made_hard():
    for kind, where, late in (("matsim", "line 13", "r2"), ("fleetpy", "2-0_op-stats.csv line 3", "1")):
        shutil.rmtree("log", ignore_errors=True)
        report = edited(kind, constraints=["latest-service"])
        assert "Diversions: 1 seen" in report.notes[0] and where in report.notes[0]
        assert [(each.rule, each.order) for each in report.violations] == [("latest-service", late)]


@pytest.mark.parametrize("edits", [[], [OLD], *(edits for kind, edits, _ in FAULTS if kind == "matsim")])
def test_matsim_stops_that_waited_on_disk_give_the_same_report(monkeypatch, edits):
    in_memory = edited("matsim", *edits)
    monkeypatch.setattr("dvrp.formats.files.spool.CHUNK", 1)
    assert edited("matsim", *edits) == in_memory


def test_an_instance_that_contradicts_itself_is_bad_input_to_every_command(cli):
    with pytest.raises(dvrp.InputError, match="ends before it starts"):
        edited("matsim", ("fleet", r't_0="[^"]*"', 't_0="1e9"'))
    for command in ("audit", "replay", "explain", "import", "what-if"):
        result = cli(command, "log")
        assert result.code == 2 and "ends before it starts" in result.err


def test_a_ridepy_acceptance_may_leave_out_a_place():
    assert edited("ridepy", (".jsonl", r'(Acceptance.*)"destination"', r'\1"other"')).conforms


def test_matsim_loads_with_dimensions():
    capacity = r'<event time="0" type="DvrpVehicleCapacityChanged" vehicleId="{}" newCapacity="seats=2,goods={}"/>'
    loads = (
        ("events", 'request="r1" person="p1,p2" from', 'load="seats=2" \\g<0>'),
        ("events", 'fromLink="bc"', 'load="goods=2" \\g<0>'),
    )
    for goods, verdict in ((2, "conforms"), (1, "violates")):
        first = (
            "events",
            '<events version="1.0">',
            r"\g<0>" + capacity.format("bus", goods) + capacity.format("spare", 0),
        )
        assert edited("matsim", first, *loads).verdict == verdict


@pytest.mark.parametrize(
    ("kind", "missing", "rule"),
    [
        ("matsim", "fleet.xml", "capacity"),
        ("matsim", "network.xml", "travel-time"),
        ("ridepy", "square_params.json", "capacity"),
        ("fleetpy", "data/vehicles/van.csv", "capacity"),
    ],
)
def test_what_a_missing_file_would_show_is_unchecked(kind, missing, rule):
    edited(kind)
    Path("log", missing).rename(Path(missing).name)
    assert dvrp.validate("log").rules[rule] == "unchecked"
    option = {
        "fleet.xml": {"fleet": ["fleet.xml"]},
        "network.xml": {"network": "network.xml"},
        "square_params.json": {"instance": missing},
    }
    assert dvrp.validate("log", **option.get(missing, {"fleet": ["van.csv"]})).rules[rule] == "held"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<events ", '<!DOCTYPE events [<!ENTITY x SYSTEM "fleet.xml">]><events ', "entities are never expanded"),
        ("</events>\n", "", "cut off"),
        ('time="112.0"', 'time="NaN"', "line 18: a value cannot be read"),
        (' toLink="ca"', "", "line 5: the attribute 'toLink' is missing"),
    ],
)
def test_bad_matsim_events(old, new, words):
    with pytest.raises(dvrp.InputError, match=words):
        edited("matsim", ("events", old, new))


def test_an_option_of_another_format_is_refused(cli):
    assert "is for table logs" in cli("validate", LOGS / "ridepy", "--capacity", 1).err


def test_real_matsim_logs(shared):
    for name, expected in json.loads((shared / "logs/matsim/expected.json").read_text()).items():
        report, counted = dvrp.validate(shared / "logs/matsim" / name / expected["events_file"]), expected["counted"]
        assert (report.verdict, report.rules["capacity"], report.rules["travel-time"]) == ("conforms", "held", "held")
        found = [report.metrics[key] for key in ("delivered", "rejected", "vehicles", "distance")]
        assert found == pytest.approx([counted[key] for key in ("served", "rejected", "vehicles", "fleet_distance_m")])


def test_real_ridepy_logs(shared):
    for expected in json.loads((shared / "logs/ridepy/expected.json").read_text())["runs"].values():
        report = dvrp.validate(shared / "logs/ridepy" / expected["events_file"], constraints=["latest-service"])
        found = [report.metrics[key] for key in ("delivered", "rejected", "distance")]
        assert found == pytest.approx([expected[key] for key in ("served", "rejected", "total_distance")])
        assert (report.verdict, report.rules["travel-time"]) == ("conforms", "held")


def test_real_fleetpy_runs(shared):
    for name, expected in json.loads((shared / "logs/fleetpy/expected.json").read_text())["runs"].items():
        report = dvrp.validate(shared / "logs/fleetpy" / name, constraints=["latest-service"] * ("charge" in name))
        assert [report.metrics[key] for key in ("delivered", "rejected")] == [expected["served"], expected["rejected"]]
        assert [each.rule for each in report.violations] == ["latest-service"] * 11 * ("charge" in name)
        assert (report.rules["capacity"], "p_26" in str(report.unfinished)) == ("held", "rpp" in name)
