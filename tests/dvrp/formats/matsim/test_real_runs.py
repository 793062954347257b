"""Real runs, as they are and with planted faults."""

import gzip
import json
import re
from functools import cache
from pathlib import Path

import pytest

import dvrp

POOLED, MODES, SHIFTS, TAXI = "drt_pooled_v0_10", "drt_three_modes_v12", "drt_shifts_v2026", "taxi_reassignment_v2026"
TWICE = "log-consistency"


@pytest.mark.parametrize("name", [POOLED, MODES, SHIFTS, TAXI])
def test_a_real_run_and_its_export_conform_with_matsims_counts(shared, cli, name):
    counted = json.loads((shared / "logs/matsim/expected.json").read_text())[name]["counted"]
    report = dvrp.validate(shared / "logs/matsim" / name, strict=True)
    assert (report.verdict, report.evidence) == ("conforms", "execution" if "2026" in name else "orders")
    assert {report.rules[rule] for rule in ("capacity", "travel-time", TWICE)} == {"held"}
    found = [report.metrics[key] for key in ("delivered", "rejected", "vehicles", "distance")]
    assert found == pytest.approx([counted[key] for key in ("served", "rejected", "vehicles", "fleet_distance_m")])
    cli("export", shared / "logs/matsim" / name, "--out", "trace.jsonl")
    exported = dvrp.validate("trace.jsonl", strict=True)
    assert (exported.verdict, exported.rules, exported.metrics) == (report.verdict, report.rules, report.metrics)


@cache
def events_of(folder):
    """The first 9,000 lines of the taxi run have every kind of event, and the private cars are in no fault."""
    (file,) = folder.glob("*events.xml.gz")
    lines = gzip.decompress(file.read_bytes()).decode().splitlines(True)
    if folder.name == TAXI:
        end = next(index for index in range(9000, len(lines)) if lines[index][:22] != lines[index - 1][:22])
        return "".join([*lines[:end], lines[-1]])
    return "".join(line for line in lines if not re.search(r' vehicle="\d', line))


def planted(shared, name, *edits, config=None, side=None, **options):
    """Each edit is a pattern, whose first match is replaced. `side` edits all of a side file, as in `edited`."""
    folder = shared / "logs/matsim" / name
    text = events_of(folder)
    for old, new in edits:
        text, count = re.subn(old, new, text, count=1)
        assert count, old
    Path("events.xml").write_text(text)
    for file in folder.glob("*.xml*"):
        if side and side[0] in file.name:
            text, count = re.subn(*side[1:], file.read_text())
            assert count, side
            Path(file.name).write_text(text)
        elif "events" not in file.name and not Path(file.name).exists():
            Path(file.name).symlink_to(file)
    if config:
        parameters = "".join(f'<param name="{key}" value="{value}"/>' for key, value in config.items())
        module = "taxi" if name == TAXI else "drt"
        Path("config.xml").write_text(f'<config><module name="{module}">{parameters}</module></config>')
    return dvrp.validate("events.xml", **options)


def value(kind, attribute, new):
    return rf'(type="{kind}"[^>]* {attribute}=")[^"]*', rf"\g<1>{new}"


def lost(kind):
    return rf'\t<event time="[^"]*" type="{kind}[^>]*>\n', ""


def then(kind, attributes):
    """Another event follows the first of a kind."""
    return rf'\t<event (time="[^"]*") type="{kind}[^>]*>\n', rf"\g<0>\t<event \1 {attributes}/>\n"


FAULTS = [
    (TAXI, value("dvrpTaskEnded", "link", 385), TWICE),
    (TAXI, value("dvrpTaskEnded", "taskIndex", 7), TWICE),
    (TAXI, value("passenger dropped off", "person", "0000672"), TWICE),
    (TAXI, value("passenger picked up", "vehicle", "taxi_1_1"), "vehicle-phase"),
    (TAXI, value("DrtRequest submitted", "fromLink", 385), "pickup-location"),
    (TAXI, value("DrtRequest submitted", "toLink", 385), "delivery-location"),
    (TAXI, value("DrtRequest submitted", "load", 2), "capacity"),
    (TAXI, value("DrtRequest submitted", "person", "0000070,friend"), TWICE),
    (TAXI, value("DrtRequest submitted", "earliestDepartureTime", 230), "earliest-service"),
    (TAXI, value("DrtRequest submitted", "latestPickupTime", 228), "latest-service"),
    (TAXI, value("DrtRequest submitted", "maxRideDuration", 362), "ride-time"),
    (TAXI, value("DvrpVehicleCapacityChanged", "newCapacity", 2), TWICE),
    (TAXI, value("entered link", "link", "none"), "unknown-id"),
    (TAXI, ('"OCCUPIED_DRIVE"', '"EMPTY_DRIVE"'), TWICE),
    (TAXI, value("entered link", "link", 385), TWICE),
    (TAXI, then("entered link", 'type="drivingEnergyConsumption" vehicle="taxi_3_1" endCharge="-1"'), "battery"),
    (TAXI, then("entered link", 'type="missing_energy" vehicle="taxi_3_1" energy="9"'), "battery"),
    (SHIFTS, lost('DRT shift started"[^>]*"drt_13"'), "shift"),
    (SHIFTS, lost("DRT shift break started"), TWICE),
    (SHIFTS, lost("PassengerRequest scheduled"), TWICE),
    (SHIFTS, lost("DrtRequest submitted"), "unknown-id"),
    (SHIFTS, value("PassengerRequest scheduled", "vehicle", "drt_1"), TWICE),
    (MODES, lost("left link"), TWICE),
    (MODES, lost('PersonEntersVehicle" person="passenger'), "same-vehicle"),
    (MODES, value("PassengersRequest scheduled", "vehicle", "taxi_one_B"), TWICE),
    (MODES, value('actstart" person="taxi_one_A', "link", 114), TWICE),
    (POOLED, value("DrtRequest submitted", "fromLink", 52060), TWICE),
    (POOLED, value("DrtRequest rejected", "request", "drt_0"), "order-lifecycle"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "edit", "rule"), FAULTS)
def test_a_planted_fault_is_found(shared, name, edit, rule):
    assert rule in {each.rule for each in planted(shared, name, edit, strict=True).violations}


@pytest.mark.parametrize(
    ("name", "side", "rule"),
    [
        (SHIFTS, ("Fleet", 'capacity="6"', 'capacity="7"'), TWICE),
        (SHIFTS, ("Fleet", 't_0="0.0"', 't_0="30000"'), "shift"),
        (SHIFTS, ("Shifts", 'start="14400"', 'start="14401"'), "shift"),
        (SHIFTS, ("Shifts", 'duration="1800.0"', 'duration="1801"'), "shift"),
        (TAXI, ("taxis", 't_1="[^"]*"', 't_1="600"'), "shift"),
        (TAXI, ("network", 'freespeed="[^"]*"', 'freespeed="5"'), "travel-time"),
        (MODES, ("vehicles_A", 't_1="[^"]*"', 't_1="600"'), "shift"),
        (MODES, ("vehicles_A", 'capacity="[^"]*"', 'capacity="0"'), "capacity"),
    ],
)
def test_a_fault_against_a_side_file_is_found(shared, name, side, rule):
    assert {each.rule for each in planted(shared, name, side=side, strict=True).violations} == {rule}


def test_one_of_a_group_who_gets_off_elsewhere_is_found(shared):
    """The first rider gets a friend, in every event of the ride."""

    def with_friend(line):
        if "Request" in line[0]:
            return line[0].replace('"6655805"', '"6655805,friend"')
        return line[0] + line[0].replace('"6655805"', '"friend"')

    def group(whole):
        ride = r'\t<event time="29[5-7]\d\d\.0"(?!.*(?:walk|actType)).*"6655805".*\n'
        return re.sub(ride, with_friend, whole[0])

    assert planted(shared, SHIFTS, ("(?s).+", group)).conforms
    at_once = then('passenger picked up" person="friend', 'type="passenger dropped off" person="friend" request="drt_0" vehicle="drt_13"')  # fmt: skip
    report = planted(shared, SHIFTS, ("(?s).+", group), lost('passenger dropped off" person="friend'), at_once)
    assert "delivery-location" in {each.rule for each in report.violations}


@pytest.mark.parametrize("name", [MODES, SHIFTS, TAXI])
def test_a_link_that_is_left_too_soon_is_found(shared, name):
    """A second link is entered with the first. The drive as a whole takes as long as before."""
    passage = r'\t<event time="([^"]*)" type="entered link"[^>]* vehicle="(\w+)"[^>]*>\n'
    rest = r'((?:.*\n)*?)\t<event time="[^"]*"( type="left link"[^>]*"\2".*\n)\t<event time="[^"]*"(.*\n)'

    def hurry(found):
        first, at = found[0].partition("\n")[0], f'\t<event time="{found[1]}"'
        return f"{first}\n{at}{found[4]}{at}{found[5]}{found[3]}"

    assert [each.rule for each in planted(shared, name, (passage + rest, hurry)).violations] == ["travel-time"]


@pytest.mark.parametrize(
    ("name", "config"),
    [(MODES, {"stopDuration": 60, "mode": "drt_A"}), (SHIFTS, {"stopDuration": 30}), (TAXI, {"pickupDuration": 120, "dropoffDuration": 60})],
)  # fmt: skip
def test_stops_take_their_configured_time_and_not_a_second_more(shared, name, config):
    assert not planted(shared, name, config=config, strict=True).violations
    longer = {key: each if key == "mode" else each + 1 for key, each in config.items()}
    assert {each.rule for each in planted(shared, name, config=longer).violations} == {"service-time"}
