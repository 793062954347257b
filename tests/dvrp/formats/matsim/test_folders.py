"""Which files of a folder go with a log."""

import shutil
from pathlib import Path

import pytest

import dvrp
from tests.support.example_logs import LOGS

#: Our files as MATSim names them, each with an edit that the events contradict.
FILES = {
    "output_config.xml": ("output_config.xml", '"30.0"', '"31.0"', "service-time"),
    "output_network.xml": ("network.xml", 'freespeed="10"', 'freespeed="9"', "travel-time"),
    "output_shifts.xml": ("shifts.xml", 'start="10"', 'start="11"', "shift"),
    "drt_vehicles.xml": ("fleet.xml", '"3"', '"4"', "log-consistency"),
}


def run(prefix, *, faulty=False, events="output_events.xml", folder="."):
    for name, (ours, old, new, _) in FILES.items():
        Path(prefix + name).write_text((LOGS / "matsim" / ours).read_text().replace(old, new if faulty else old))
    Path(folder).mkdir(parents=True, exist_ok=True)
    return shutil.copy(LOGS / "matsim/output_events.xml", Path(folder, prefix + events))


@pytest.mark.parametrize("place", [{}, {"events": "7.events.xml", "folder": "ITERS/it.7"}])
@pytest.mark.parametrize(("one", "other"), [("a.", "b."), ("v1.", "v1.5."), ("1.", "2."), ("Base.", "base2.")])
def test_each_run_in_a_folder_has_its_own_files(one, other, place):
    sound, faulty = dvrp.validate(run(one, **place)), run(other, faulty=True, **place)
    again = dvrp.validate(run(one, **place))
    assert again.conforms and again.rules == sound.rules and again.rules["service-time"] == "held"
    assert any(f"another run's id are not used: {other}" in note for note in again.notes)
    assert {each.rule for each in dvrp.validate(faulty).violations} == {rule for *_, rule in FILES.values()}


def test_a_run_without_an_id_does_not_take_the_files_of_one_with_an_id():
    run("b.", faulty=True)
    report = dvrp.validate(run(""))
    assert report.conforms and report.rules["service-time"] == "held"


@pytest.mark.parametrize("prefix", ["", "a."])
def test_the_shifts_of_an_iteration_go_before_those_of_the_run(prefix):
    events = run(prefix, events="7.events.xml", folder="ITERS/it.7")
    text = Path(f"{prefix}output_shifts.xml").read_text().replace('start="10"', 'start="11"')
    Path(f"ITERS/it.7/{prefix}7.output_shifts.xml").write_text(text)
    assert [each.rule for each in dvrp.validate(events).violations] == ["shift"]


def test_renamed_events_take_the_only_files_and_name_those_that_they_cannot_choose_from():
    Path(run("a.")).rename("events.xml")
    assert dvrp.validate("events.xml").rules["service-time"] == "held"
    run("b.")
    unchecked = dvrp.validate("events.xml").unchecked
    assert "a.output_config.xml, b.output_config.xml" in unchecked["service-time"]
    assert "a.output_network.xml, b.output_network.xml" in unchecked["travel-time"]


def test_a_table_of_rides_has_the_fleet_and_the_dimensions_of_its_own_run():
    run("a.")
    run("b.")
    load = '<parameterset type="load"><param name="dimensions" value="wheelchairs,passengers"/></parameterset>'
    Path("b.output_config.xml").write_text(f'<config><module name="drt">{load}</module></config>')
    Path("b.drt_vehicles.xml").write_text('<vehicles><vehicle id="bus" start_link="ab" capacity="9,2"/></vehicles>')
    for prefix, status in (("a.", "held"), ("b.", "violated")):
        table = shutil.copy(LOGS / "drt_legs.csv", f"{prefix}output_drt_legs_drt.csv")
        assert dvrp.validate(table).rules["capacity"] == status
