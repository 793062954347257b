import json
from pathlib import Path

import pytest

import dvrp
from tests.support.example_logs import assert_conforms_and_shows_what_its_reader_declares, edited

OLD = ("events", r'.*type="passenger .*\n', "")  # before MATSim 13, only persons got on and off
FAULTS = [
    ([("fleet", '"3"', '"2"')], "capacity"),
    ([OLD, ("fleet", '"3"', '"2"')], "capacity"),
    ([("events", r'(243.*"p3".*)"bus"', r'\1"spare"')], "same-vehicle"),
    ([OLD, ("events", r'(243.*"p3".*)"bus"', r'\1"spare"')], "same-vehicle"),
    ([("events", r'(?s)(  <event time=")40(.*?\n)(.*?)(  <event time="141)', r"\3\g<1>141\2\4")], "assigned-open"),
    ([OLD, ("events", r'(?s)(  <event time=")40(.*?\n)(.*?)(  <event time="141)', r"\3\g<1>141\2\4")], "assigned-open"),
    ([("events", r'(.*picked up.*"p3".*\n)', r"\1\1")], "once-only"),
    ([("events", '"112.0"', '"110.0"')], "travel-time"),
    ([("network", 'freespeed="10"', 'freespeed="9"')], "travel-time"),
    ([("events", 'fromLink="bc"', 'fromLink="ca"')], "pickup-location"),
    ([("events", '"30.0" latest', '"31.0" latest')], "earliest-service"),
    ([("events", r'.*entered link" link="ca".*\n', "")], "log-consistency"),
    ([("events", r'.*"30.0" type.*"p2".*\n', "")], "log-consistency"),
    ([("events", r'.*Leaves.*"p3".*\n', "")], "log-consistency"),
    ([("events", r'r2" vehicle="bus"/>(?=\n.*arrival)', 'r2" vehicle="spare"/>')], "log-consistency"),
    ([("events", r'(.*"9.0")', r'<event time="7" type="DRT shift started" vehicle="bus"/><event time="8" type="DRT shift break started" vehicle="bus"/>\n\1')], "shift"),
    ([("events", r'(.*"9.0")', 2 * r'<event time="7" type="DvrpVehicleCapacityChanged" vehicleId="bus" newCapacity="3"/>'.replace("3", "2") + r"\n\1")], "capacity"),
]  # fmt: skip


@pytest.mark.parametrize(("edits", "rule"), FAULTS)
def test_a_planted_fault_is_the_first_violation(edits, rule):
    assert edited("matsim", *edits).violations[0].rule == rule


def test_our_log_conforms_and_shows_what_the_table_of_formats_says():
    assert_conforms_and_shows_what_its_reader_declares("matsim")


def test_diversions_are_shown_and_promised_times_can_be_made_hard():
    report = edited("matsim", constraints=["latest-service"])
    assert "Diversions: 1 seen" in report.notes[0] and "line 13" in report.notes[0]
    assert [(each.rule, each.order) for each in report.violations] == [("latest-service", "r2")]


@pytest.mark.parametrize("edits", [[], [OLD], *(edits for edits, _ in FAULTS)])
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


def test_without_the_fleet_file_capacity_is_unchecked():
    edited("matsim")
    Path("log/fleet.xml").rename("fleet.xml")
    assert dvrp.validate("log").rules["capacity"] == "unchecked"
    assert dvrp.validate("log", fleet=["fleet.xml"]).rules["capacity"] == "held"


def test_without_the_network_travel_time_is_unchecked():
    edited("matsim")
    Path("log/network.xml").rename("network.xml")
    assert dvrp.validate("log").rules["travel-time"] == "unchecked"
    assert dvrp.validate("log", network="network.xml").rules["travel-time"] == "held"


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


def test_real_matsim_logs(shared):
    for name, expected in json.loads((shared / "logs/matsim/expected.json").read_text()).items():
        report, counted = dvrp.validate(shared / "logs/matsim" / name / expected["events_file"]), expected["counted"]
        assert (report.verdict, report.rules["capacity"], report.rules["travel-time"]) == ("conforms", "held", "held")
        found = [report.metrics[key] for key in ("delivered", "rejected", "vehicles", "distance")]
        assert found == pytest.approx([counted[key] for key in ("served", "rejected", "vehicles", "fleet_distance_m")])
