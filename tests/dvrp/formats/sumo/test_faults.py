"""Planted faults are found on their lines, and what SUMO allows raises no alarm."""

import pytest

import dvrp

from .runs import DEMAND, NET, PLACES, ROUTES, STATISTICS, STOPS, TRIPS, found, judged, notes, option

TWICE = "log-consistency"
SINGLE = r'(?s)    <personinfo id="single".*?</personinfo>\n'
ONE_SEAT = DEMAND, 'personCapacity="2"', 'personCapacity="1"'
FASTER_LAP = ROUTES, "54.00 88.00", "54.00 83.00"

FAULTS = {
    "too many persons": ([ONE_SEAT], ("capacity", TRIPS, 33)),
    "no room for containers": ([(DEMAND, ' containerCapacity="1"', "")], ("capacity", TRIPS, 36)),
    "a class with one seat": ([(DEMAND, '"taxi" personCapacity="2"', '"moped"')], ("capacity", TRIPS, 33)),
    "waits on another edge": ([(DEMAND, 'from="AB"', 'from="BC"')], ("pickup-location", TRIPS, 27)),
    "waits further on": ([(DEMAND, 'departPos="100"', 'departPos="111"')], ("pickup-location", TRIPS, 27)),
    "goes to another edge": ([(DEMAND, 'to="CD"', 'to="DA"')], ("delivery-location", TRIPS, 27)),
    "goes further": ([(DEMAND, 'arrivalPos="200"', 'arrivalPos="216"')], ("delivery-location", TRIPS, 27)),
    "the bus stop is further": (
        [(PLACES, '"100" endPos="140"', '"200" endPos="240"')],
        ("delivery-location", TRIPS, 30),
    ),
    "waits where the last stage ended": (
        [(TRIPS, '"403.00" arrivalPos="100', '"403.00" arrivalPos="200')],
        ("pickup-location", TRIPS, 41),
    ),
    "gets out between stops": ([(TRIPS, 'arrival="127.00"', 'arrival="100.00"')], ("delivery-location", TRIPS, 27)),
    "gets out elsewhere than the stop": (
        [(TRIPS, 'arrivalPos="200.00"', 'arrivalPos="20"')],
        ("delivery-location", TRIPS, 27),
    ),
    "gets out before getting in": ([(TRIPS, 'arrival="127.00"', 'arrival="10.00"')], ("same-vehicle", TRIPS, 27)),
    "gets in before being there": (
        [(TRIPS, '"single" depart="0.00"', '"single" depart="25.00"')],
        ("assigned-open", TRIPS, 27),
    ),
    "rides twice": ([(TRIPS, SINGLE, r"\g<0>\g<0>")], ("once-only", TRIPS, 30)),
    "a taxi that is nowhere": ([(TRIPS, '"cab1" depart="20', '"ghost" depart="20')], ("unknown-id", TRIPS, 27)),
    "an edge that is nowhere": ([(ROUTES, 'AB BC CD DA AB"', 'AB XY CD DA AB"')], ("unknown-id", ROUTES, 44)),
    "too quick between stops": ([(STOPS, 'started="118.00"', 'started="90.00"')], ("travel-time", STOPS, 29)),
    "too quick from the start": ([(STOPS, 'started="19.00"', 'started="5.00"')], ("travel-time", STOPS, 26)),
    "backs up on its edge": (
        [(STOPS, '"100.00"( parking="1" started="423)', r'"92.00"\1')],
        ("travel-time", STOPS, 34),
    ),
    "too quick on an edge": ([FASTER_LAP], ("travel-time", ROUTES, 44)),
    "edges that do not join": ([(NET, '<connection from="BC".*', "")], ("travel-time", ROUTES, 44)),
    "a stop ends before it starts": ([(STOPS, 'ended="62.00"', 'ended="2.00"')], ("time-order", STOPS, 27)),
    "stops overlap": ([(STOPS, 'ended="422.00"', 'ended="430.00"')], (TWICE, STOPS, 34)),
    "a stop off the route": ([(ROUTES, "106.00 147.00", "106.00 120.00")], (TWICE, STOPS, 28)),
    "a stop is missing": ([(STOPS, '.*"idling".*', "")], (TWICE, ROUTES, 52)),
    "one more gets in": ([(STOPS, 'loadedPersons="2" un', 'loadedPersons="3" un')], (TWICE, STOPS, 28)),
    "one is in from nowhere": ([(STOPS, 'initialPersons="2"', 'initialPersons="1"')], (TWICE, STOPS, 31)),
    "too few customers": ([(TRIPS, 'customers="4"', 'customers="3"')], (TWICE, TRIPS, 46)),
    "another wait": ([(TRIPS, '<ride waitingTime="20', '<ride waitingTime="10')], (TWICE, TRIPS, 27)),
    "another duration": ([(TRIPS, 'duration="107', 'duration="100')], (TWICE, TRIPS, 27)),
    "another taxi in the routes": ([(ROUTES, '"cab1" started="20', '"cab2" started="20')], (TWICE, TRIPS, 27)),
    "appears early": ([(DEMAND, '"single" depart="0"', '"single" depart="15"')], (TWICE, TRIPS, 27)),
    "a rider is not in tripinfo": ([(TRIPS, SINGLE, "")], (TWICE, ROUTES, 27)),
    "a ride is not in tripinfo": ([(TRIPS, '<ride waitingTime="21.*', "")], (TWICE, TRIPS, 38)),
    "before the taxi departs": ([(TRIPS, '"cab1" depart="0.00"', '"cab1" depart="30.00"')], (TWICE, TRIPS, 27)),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_found_on_its_line_and_survives_the_export(cli, name):
    edits, expected = FAULTS[name]
    report = judged(*edits)
    assert expected in found(report)
    cli("export", "run", "--out", "trace.jsonl")
    assert dvrp.validate("trace.jsonl").rules == report.rules


ALLOWED = {
    "boards 10 m away": [(DEMAND, 'departPos="100"', 'departPos="110"')],
    "gets out 10 m and a length away": [(DEMAND, 'arrivalPos="200"', 'arrivalPos="215"')],
    "a longer taxi": [(DEMAND, 'arrivalPos="200"', 'arrivalPos="220"'), (DEMAND, "speedDev", 'length="10" speedDev')],
    "a wider tolerance": [(DEMAND, 'departPos="100"', 'departPos="130"'), *option("ride.stop-tolerance", 30)],
    "anywhere on the edge": [(DEMAND, ' arrivalPos="200"', "")],
    "from the end of the edge": [(DEMAND, 'arrivalPos="200"', 'arrivalPos="-200"')],
    "a drawn position": [(DEMAND, 'departPos="100"', 'departPos="random"')],
    "an access": [(PLACES, "BC_0(.*)/>", r'AB_0\1><access lane="BC_0" pos="140"/></busStop>')],
    "a personTrip": [(DEMAND, '<ride from="AB"(.*)lines', r'<personTrip from="AB"\1modes')],
    "a step quicker": [(ROUTES, "54.00 88.00", "54.00 84.00")],
    "a fast driver": [FASTER_LAP, (TRIPS, 'speedFactor="1.00"', 'speedFactor="1.20"')],
    "a sign": [
        FASTER_LAP,
        (
            PLACES,
            "<busStop",
            '<variableSpeedSign id="s" lanes="BC_0"><step time="0" speed="12"/></variableSpeedSign><busStop',
        ),
    ],
    "a stop that never began": [
        (STOPS, "</stops>", '<stopinfo id="cab1" lane="CD_0" pos="1" started="-0.00" ended="-1"/></stops>')
    ],
    "rides without vehicles, as 1.14 writes them": [(ROUTES, ' vehicle="cab."', "")],
}


@pytest.mark.parametrize("name", ALLOWED)
def test_what_sumo_allows_conforms(name):
    report = judged(*ALLOWED[name])
    assert (report.verdict, found(report)) == ("conforms", set())


def test_a_drive_that_is_too_quick_is_reported_once():
    report = judged((STOPS, 'started="118.00"', 'started="30.00"'), without=[ROUTES])
    assert [(each.rule, each.line) for each in report.violations] == [("travel-time", 29)]


def test_without_stops_the_wanted_places_bound_the_drives():
    report = judged((TRIPS, '"127.00"(.*)duration="107', r'"50.00"\1duration="30'), without=[STOPS, ROUTES])
    assert found(report) == {("travel-time", TRIPS, 27)}


def test_the_stops_of_the_vehroute_output_stand_in_for_the_stop_output():
    report = judged((DEMAND, 'to="CD"', 'to="DA"'), without=[TRIPS, STOPS])
    assert found(report) == {("delivery-location", ROUTES, 27)}


@pytest.mark.parametrize(("lane", "position"), [("BC_0", 10), ("CD_0", 20), (":C_0_0", 1)])
def test_the_ride_in_a_removed_taxi_is_no_delivery(lane, position):
    removal = f'"cab1"\\1arrival="100" arrivalLane="{lane}" arrivalPos="{position}"\\2vaporized="teleport"'
    report = judged(
        (
            TRIPS,
            r'"cab1"( depart="0.00".*)arrival="-1.00" arrivalLane="" arrivalPos="-1.00"(.*)vaporized="\w*"',
            removal,
        ),
        (TRIPS, '"127.00"(.*)duration="107', r'"100.00"\1duration="80'),
        (TRIPS, "(?s)<containerinfo.*</containerinfo>", ""),
        (STOPS, '.*"cab1".*(single.*dropOff|dropOff|parcel).*', ""),
        without=[ROUTES],
    )
    assert found(report) == {("delivery-location", TRIPS, 27)}


def test_an_overload_by_containers_that_no_output_has_is_found_in_the_stops():
    report = judged((STOPS, 'Containers="1"', 'Containers="2"'))
    assert found(report) == {("capacity", STOPS, 30)}


@pytest.mark.parametrize(("teleported", "status"), [(None, "unchecked"), ("cab1", "unchecked"), ("car", "held")])
def test_a_run_with_teleports_says_that_most_cannot_be_seen(tmp_path, teleported, status):
    if teleported:
        (tmp_path / "warnings.log").write_text(f"Warning: Teleporting vehicle '{teleported}'; waited too long.\n")
    report = judged(
        (STATISTICS, '<teleports total="0"', '<teleports total="1"'), *option("error-log", "../warnings.log")
    )
    assert (report.verdict, report.rules["travel-time"]) == ("conforms", status)
    assert "most teleports cannot be seen from times" in notes(report)


def test_a_mesoscopic_run_leaves_places_and_times_unchecked():
    report = judged(FASTER_LAP, ONE_SEAT, *option("mesosim"))
    assert found(report) == {("capacity", TRIPS, 33)}
    assert {report.rules[rule] for rule in ("pickup-location", "delivery-location", "travel-time")} == {"unchecked"}
