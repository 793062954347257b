"""Which files make a run, and which rides are its orders."""

import re
import shutil
from itertools import combinations
from pathlib import Path

import pytest

import dvrp
from dvrp.formats.sumo.log import READER
from dvrp.formats.sumo.parsing.values import moment
from dvrp_model import RULES
from specs.generate import can_show

from .runs import (
    CONFIG,
    DEMAND,
    EXAMPLE,
    NET,
    OUTPUTS,
    PLACES,
    ROUTES,
    STATISTICS,
    STOPS,
    TRIPS,
    copied,
    found,
    judged,
    notes,
    option,
)

ONLY_TRIPS = STOPS, ROUTES
SINGLE = '<ride waitingTime="20.00".*'


def assert_is_the_whole_example(path, **options):
    report, whole = dvrp.validate(path, **options), dvrp.validate(EXAMPLE)
    assert (report.verdict, report.rules, report.metrics) == ("conforms", whole.rules, whole.metrics)


def test_the_example_conforms_and_shows_what_the_reader_declares():
    report = dvrp.validate(EXAMPLE)
    assert (report.verdict, report.format) == ("conforms", "sumo")
    assert [report.metrics[key] for key in ("delivered", "vehicles", "wait_max", "distance")] == [6, 2, 109, 4468.18]
    for rule, status in report.rules.items():
        assert status == "not_applicable" or (status == "held") == can_show(READER.capabilities, RULES[rule])


@pytest.mark.parametrize("name", [CONFIG, *OUTPUTS])
def test_the_config_and_each_output_lead_to_the_whole_run(name):
    assert_is_the_whole_example(EXAMPLE / name)


def test_an_archive_is_read_in_place():
    assert_is_the_whole_example(shutil.make_archive("packed", "zip", ".", copied()))


def test_files_are_told_by_their_content():
    for index, file in enumerate(sorted(copied(without=[CONFIG]).iterdir())):
        file.rename(file.with_name(f"file{index}"))
    assert_is_the_whole_example("run")


@pytest.mark.parametrize("name", ["", CONFIG, "out/a_stops.xml", "out"])
def test_outputs_may_have_a_prefix_and_a_folder(name):
    run = copied(*option("output-prefix", "out/a_"), (CONFIG, "<end", '<output-prefix value="out/a_"/><end'))
    (run / "out").mkdir()
    for each in OUTPUTS:
        (run / each).rename(run / f"out/a_{each}")
    assert_is_the_whole_example(run / name)


@pytest.mark.parametrize("prefixes", [("a_", "b_"), ("TIME", "TIME")])
def test_the_runs_in_one_folder_are_kept_apart(prefixes):
    run = copied(without=OUTPUTS)
    for name, prefix, edits in zip("ab", prefixes, ([], [(STOPS, 'started="118', 'started="90')]), strict=True):
        other = copied(*option("output-prefix", prefix), *edits, to="other")
        for each in OUTPUTS:
            (other / each).rename(run / f"{name}_{each}")
    with pytest.raises(dvrp.InputError, match="outputs of 2 SUMO runs"):
        dvrp.validate(run)
    assert [dvrp.validate(run / f"{name}_{TRIPS}").verdict for name in "ab"] == ["conforms", "violates"]


def test_the_inputs_may_be_named():
    given = {"fleet": [EXAMPLE / DEMAND, EXAMPLE / PLACES], "network": EXAMPLE / NET}
    assert_is_the_whole_example(copied(without=[DEMAND, PLACES, NET]), **given)


def test_outputs_without_their_options_go_by_the_config():
    assert_is_the_whole_example(copied(*((each, "(?s)<!--.*?-->", "") for each in OUTPUTS)))


def test_the_options_may_be_in_metadata():
    edits = [(each, r"(?s)<!--.*?\n(.*?)-->\n(<\w+>)", r"\2<metadata>\1</metadata>") for each in OUTPUTS]
    assert_is_the_whole_example(copied(*edits, without=[CONFIG]))


def test_libsumo_has_its_own_name_for_the_options():
    run = copied(*((each, "sumoConfiguration", "libsumoConfiguration") for each in OUTPUTS), without=[CONFIG])
    (run / "other.net.xml").write_text("<net/>")
    assert_is_the_whole_example(run)
    assert "A program" in notes(dvrp.validate(run))


def test_a_suffix_keeps_runs_and_their_warnings_apart():
    run = copied(*option("output-suffix", "TIME"), *option("error-log", "warnings.log"))
    for suffix, warning in ("1", ""), ("2", "Warning: Teleporting vehicle 'cab1'; waited too long."):
        (run / f"warnings{suffix}.log").write_text(warning)
        for each in OUTPUTS:
            shutil.copy(run / each, run / each.replace(".", f"{suffix}."))
    assert [dvrp.validate(run / f"tripinfo{each}.xml").rules["travel-time"] for each in "12"] == ["held", "unchecked"]


def test_a_rider_whose_type_is_scaled_down_may_be_left_out():
    rider = '<person id="x" type="few" depart="600"><ride from="AB" to="BC" lines="taxi"/></person>'
    assert judged((DEMAND, "</routes>", f'<vType id="few" scale="0.5"/>{rider}</routes>')).verdict == "conforms"


def test_riders_may_have_an_output_of_their_own():
    run = copied(*option("personinfo-output", "riders.xml"))
    text = (run / TRIPS).read_text()
    (run / "riders.xml").write_text(re.sub("(?s)<tripinfo .*</tripinfo>", "", text))
    (run / TRIPS).write_text(re.sub("(?s)<personinfo .*</personinfo>", "", text))
    assert_is_the_whole_example(run)


def test_an_included_file_is_read():
    run = copied((DEMAND, "(?s)<vType.*</vType>", '<include href="types.xml"/>'))
    (run / "types.xml").write_text(re.sub("(?s)<vehicle .*</person>", "", (EXAMPLE / DEMAND).read_text()))
    assert_is_the_whole_example(run)


def test_every_subset_of_the_files_conforms_and_claims_no_more_than_it_shows():
    files = TRIPS, STOPS, ROUTES, DEMAND, PLACES, NET
    for without in (set(each) for size in range(7) for each in combinations(files, size)):
        if {TRIPS, ROUTES} <= without:
            with pytest.raises(dvrp.InputError, match="--tripinfo-output"):
                judged(without=without)
            continue
        report = judged(without=without)
        assert (report.verdict, report.metrics["delivered"]) == ("conforms", 6), without
        assert (report.rules["capacity"] == "held") == (DEMAND not in without)
        assert report.rules["travel-time"] == "unchecked" or NET not in without
        assert report.rules["pickup-location"] == "unchecked" or not {STOPS, ROUTES} <= without


def test_the_report_says_what_would_check_more():
    report = judged(without=[STOPS, ROUTES, STATISTICS, DEMAND, NET])
    assert "--fleet" in report.unchecked["capacity"]
    assert "--network" in report.unchecked["travel-time"]
    assert "--stop-output" in report.unchecked["delivery-location"]
    assert all(f"--{each}-output" in notes(report) for each in ("stop", "vehroute", "statistic"))


def test_a_delivery_in_a_last_stop_that_was_not_written_is_unchecked():
    edits = [(each, '<stop-output.write-unfinished value="true"/>', "") for each in OUTPUTS]
    report = judged(*edits, (STOPS, '.*ended="-1".*', ""))
    assert (report.verdict, report.rules["delivery-location"]) == ("conforms", "unchecked")


@pytest.mark.parametrize(
    ("times", "verdict", "counts"),
    [
        ('waitingTime="-1" vehicle="NULL" depart="-1" arrival="-1"', "conforms", [5, 0, 0]),
        ('waitingTime="700" vehicle="NULL" depart="-1" arrival="-1"', "incomplete", [6, 1, 0]),
        ('waitingTime="20" vehicle="cab1" depart="20" arrival="-1"', "incomplete", [6, 1, 0]),
        ('waitingTime="90" vehicle="NULL" depart="-1" arrival="90"', "conforms", [6, 0, 1]),
        ('waitingTime="20" vehicle="cab1" depart="-1" arrival="20"', "conforms", [6, 0, 0]),
    ],
    ids=["not begun", "waits", "aboard", "gave up", "in and out at one stop"],
)
def test_rides_that_did_not_go_the_whole_way(times, verdict, counts):
    report = judged(
        (TRIPS, SINGLE, f"<ride {times}/>"), (TRIPS, '<taxi customers="2"', "<taxi"), without=[*ONLY_TRIPS, NET]
    )
    assert (report.verdict, [report.metrics[key] for key in ("orders", "open", "cancelled")]) == (verdict, counts)


@pytest.mark.parametrize(
    ("rider", "verdict"),
    [
        ('<container id="late" depart="600"><transport from="AB" to="BC" lines="taxi"/></container>', "incomplete"),
        (
            '<personFlow id="late" begin="600" period="100"><ride from="AB" to="BC" lines="taxi"/></personFlow>',
            "incomplete",
        ),
        ('<person id="late" depart="700"><ride from="AB" to="BC" lines="taxi"/></person>', "conforms"),
        ('<person id="late" depart="600"><ride from="AB" to="BC" lines="bus"/></person>', "conforms"),
    ],
)
def test_a_rider_who_was_due_and_is_in_no_output_leaves_the_run_incomplete(rider, verdict):
    report = judged((DEMAND, "</routes>", f"{rider}</routes>"))
    assert (report.verdict, "late" in " ".join(report.unfinished)) == (verdict, verdict == "incomplete")


def test_a_rider_who_gave_up_goes_on_from_there():
    gave_up = '<ride waitingTime="143" vehicle="NULL" depart="-1" arrival="343"/>'
    edits = (TRIPS, '<ride waitingTime="77.*', gave_up), (DEMAND, 'from="CD" to="DA"', 'from="DA" to="AB"')
    counts = STOPS, r'edPersons="1"(.*errand \(3)', r'edPersons="0"\1'
    report = judged(
        *edits, counts, (STOPS, r'initialPersons="1"(.*errand \(3)', r'initialPersons="0"\1'), without=[ROUTES]
    )
    assert (report.verdict, report.metrics["cancelled"]) == ("conforms", 1)


def test_a_ride_by_bus_is_no_order():
    bus = '<tripinfo id="bus" depart="0" arrival="90" devices="tripinfo_bus person_bus"/>'
    rider = '<personinfo id="b" depart="0"><ride waitingTime="5" vehicle="bus" depart="5" arrival="80"/></personinfo>'
    report = judged((TRIPS, "</tripinfos>", f"{rider}{bus}</tripinfos>"), without=[*ONLY_TRIPS, DEMAND])
    assert (report.verdict, report.metrics["orders"]) == ("conforms", 6)


def test_the_members_of_a_flow_have_its_plan():
    flow = (
        DEMAND,
        r'(?s)<person id="single" depart="0"(.*?)to="CD"(.*?)</person>',
        r'<personFlow id="f" end="1" number="1"\1to="DA"\2</personFlow>',
    )
    report = judged(flow, (TRIPS, '"single"', '"f.0"'), without=[ROUTES])
    assert (found(report), report.unfinished) == ({("delivery-location", TRIPS, 27)}, [])


@pytest.mark.parametrize(
    ("text", "t"), [("90.5", 90.5), ("00:01:30.50", 90.5), ("1:00:00:29", 86429), ("-1.00", None), ("-00:00:01", None)]
)
def test_times(text, t):
    assert moment(text) == t


@pytest.mark.parametrize(
    ("edit", "line", "cause"),
    [
        ((TRIPS, 'depart="20.00" arrival', 'depart="soon" arrival'), 27, "a value cannot be read"),
        ((TRIPS, ' vehicle="cab1" depart="230', ' depart="230'), 36, "'vehicle' is missing"),
        ((STOPS, 'pos="11.60"', 'pos="nan"'), 27, "not a finite number"),
        ((ROUTES, "54.00 88.00", "54.00 1:2"), 44, "is not a time"),
        ((STOPS, "</stops>\n", ""), 37, "cut off"),
        ((STOPS, "(?s)^.*$", ""), 1, "not SUMO's XML"),
        ((DEMAND, 'personCapacity="2"', 'personCapacity="-2"'), 2, "below 0"),
        ((DEMAND, "<routes>", '<!DOCTYPE routes [<!ENTITY a "b">]><routes>'), 1, "entities are never expanded"),
        ((NET, 'length="400.00"', 'length=""'), 17, "a value cannot be read"),
    ],
)
def test_damage_is_refused_with_its_file_and_line(edit, line, cause):
    with pytest.raises(dvrp.InputError, match=cause) as refusal:
        judged(edit)
    assert (Path(refusal.value.file).name, refusal.value.line) == (edit[0], line)


def test_another_network_is_not_held_against_the_run():
    report = judged((NET, '"(AB|BC|CD|DA)', r'"other\1'))
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", "unchecked")
    with pytest.raises(dvrp.InputError, match="not the network of this run"):
        dvrp.validate("run", network=f"run/{NET}")


def test_a_config_that_was_never_run_is_refused():
    with pytest.raises(dvrp.InputError, match="no output of a SUMO run"):
        dvrp.validate(copied(without=OUTPUTS) / CONFIG)
