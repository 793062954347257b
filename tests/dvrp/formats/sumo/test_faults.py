"""Planted faults are found on their lines, and what SUMO allows raises no alarm."""

import pytest

import dvrp

from .runs import DEMAND, NET, PLACES, ROUTES, STATISTICS, STOPS, TRIPS, found, judged, notes, option

TWICE = "log-consistency"
SINGLE = r'(?s)    <personinfo id="single".*?</personinfo>\n'
ONE_SEAT = DEMAND, 'personCapacity="2"', 'personCapacity="1"'
FASTER_LAP = ROUTES, "54.00 88.00", "54.00 83.00"
FAST_DRIVER = TRIPS, 'speedFactor="1.00"', 'speedFactor="1.20"'
TOP_SPEED = DEMAND, "speedDev", 'maxSpeed="7" speedDev'
ONE_MORE_ABOARD = STOPS, r'initialPersons="(\d)', lambda found: f'initialPersons="{int(found[1]) + 1}'
WITH_A_DRIVER = [(DEMAND, 'type="cab"', 'type="cab" personNumber="1"'), ONE_MORE_ABOARD]
EARLIER = DEMAND, 'depart="200"', 'depart="150"'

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
    "stops overlap": ([(STOPS, 'ended="422.00"', 'ended="430.00"')], ("time-order", STOPS, 34)),
    "a stop off the route": ([(ROUTES, "106.00 147.00", "106.00 120.00")], (TWICE, STOPS, 28)),
    "a stop is missing": ([(STOPS, '.*"idling".*', "")], (TWICE, ROUTES, 52)),
    "one more gets in": ([(STOPS, 'loadedPersons="2" un', 'loadedPersons="3" un')], (TWICE, STOPS, 28)),
    "one is in from nowhere": ([(STOPS, 'initialPersons="2"', 'initialPersons="1"')], (TWICE, STOPS, 31)),
    "too few customers": ([(TRIPS, 'customers="4"', 'customers="3"')], (TWICE, TRIPS, 46)),
    "another wait": ([(TRIPS, '<ride waitingTime="20', '<ride waitingTime="10')], (TWICE, TRIPS, 27)),
    "another duration": ([(TRIPS, 'duration="107', 'duration="100')], (TWICE, TRIPS, 27)),
    "another taxi in the routes": ([(ROUTES, '"cab1" started="20', '"cab2" started="20')], (TWICE, TRIPS, 27)),
    "appears early": ([(DEMAND, '"single" depart="0"', '"single" depart="15"')], ("release-time", TRIPS, 26)),
    "a rider is not in tripinfo": ([(TRIPS, SINGLE, "")], (TWICE, ROUTES, 27)),
    "a ride is not in tripinfo": ([(TRIPS, '<ride waitingTime="21.*', "")], (TWICE, TRIPS, 38)),
    "a stop is not in the routes": ([(ROUTES, '.*"idling".*', "")], (TWICE, STOPS, 27)),
    "a ride is not in the routes": ([(ROUTES, '<ride from="DA" to="BC" arr.*', "")], (TWICE, TRIPS, 38)),
    "a rider is not in the routes": ([(ROUTES, '(?s)<person id="single".*?</person>', "")], (TWICE, TRIPS, 26)),
    "a ride that nobody planned": ([(DEMAND, '<ride to="BC".*', "")], (TWICE, TRIPS, 38)),
    "a taxi of another type": ([(TRIPS, 'vType="cab"', 'vType="DEFAULT_TAXITYPE"')], (TWICE, TRIPS, 43)),
    "a taxi starts early": (
        [(DEMAND, '"cab1" type="cab" depart="0', '"cab1" type="cab" depart="9')],
        (TWICE, TRIPS, 43),
    ),
    "a factor that cannot be drawn": ([FAST_DRIVER], (TWICE, TRIPS, 43)),
    "above its top speed on an edge": ([TOP_SPEED], ("travel-time", ROUTES, 44)),
    "above its top speed between stops": ([TOP_SPEED], ("travel-time", STOPS, 29)),
    "the driver takes a seat": (WITH_A_DRIVER, ("capacity", TRIPS, 33)),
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
    "a fast driver": [FASTER_LAP, FAST_DRIVER, (DEMAND, 'speedDev="0"', 'speedDev="0.1"')],
    "speedDev overrides a distribution": [
        FAST_DRIVER,
        (DEMAND, 'speedDev="0"', 'speedFactor="norm(1,0)" speedDev="0.1"'),
    ],
    "advice to catch a green light": [
        FASTER_LAP,
        (TRIPS, "taxi_cab1", "taxi_cab1 glosa_cab1"),
        *option("device.glosa.max-speedfactor", 1.2),
    ],
    "at its top speed": [(DEMAND, "speedDev", 'maxSpeed="10" speedDev')],
    "a program may change a type": [TOP_SPEED, FAST_DRIVER, *option("remote-port", 1)],
    "a calibrator may change a type": [
        TOP_SPEED,
        (PLACES, "<busStop", '<calibrator id="c" edge="AB" pos="1"><flow type="other"/></calibrator><busStop'),
    ],
    "a driver with a seat of its own": [*WITH_A_DRIVER, (DEMAND, 'personCapacity="2"', 'personCapacity="3"')],
    "a random offset": [EARLIER, *option("random-depart-offset", 50)],
    "a limit on persons": [EARLIER, *option("max-num-persons", 3)],
    "a rider whom a program adds": [
        (DEMAND, '(?s)<person id="single".*?</person>', ""),
        (ROUTES, ' departPos="100.00"', ""),
        *option("remote-port", 1),
    ],
    "edges in junctions that were not driven": [(ROUTES, 'AB BC CD DA AB"', 'AB :B_0 :B_1 BC CD DA AB"')],
    "a stage from before a saved state": [
        (TRIPS, '<ride waitingTime="77', '<stop duration="-1" arrival="-0.00" arrivalPos="0"/><ride waitingTime="77'),
        *option("load-state", "state.xml"),
    ],
    "a stop from before a saved state": [(STOPS, '.*"idling".*', ""), *option("load-state", "state.xml")],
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
        without=[ROUTES, STATISTICS],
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


@pytest.mark.parametrize("without", [[], [STATISTICS]])
def test_warnings_that_are_summed_up_may_be_of_a_taxi(tmp_path, without):
    (tmp_path / "warnings.log").write_text("Warning: 1 total messages of type: Teleporting vehicle '%'; waited.\n")
    options = *option("error-log", "../warnings.log"), *option("aggregate-warnings", 0)
    report = judged((STATISTICS, '<teleports total="0"', '<teleports total="1"'), *options, without=without)
    assert report.rules["travel-time"] == "unchecked"


@pytest.mark.parametrize(
    ("edits", "without", "expected"),
    [
        ([(TRIPS, SINGLE, "")], [DEMAND], (TWICE, STATISTICS, 34)),
        ([(TRIPS, '<ride waitingTime="20.*', "")], [STATISTICS], (TWICE, TRIPS, 26)),
        ([(TRIPS, '<ride waitingTime="77.*', '<walk arrival="343"/>')], [STATISTICS, NET], (TWICE, TRIPS, 38)),
    ],
    ids=["the statistics count it", "the only ride", "after a walk"],
)
def test_a_lost_ride_is_found_without_stops_and_routes(edits, without, expected):
    assert found(judged(*edits, without=[STOPS, ROUTES, *without])) == {expected}


def test_a_random_offset_has_its_limit():
    assert found(judged(EARLIER, *option("random-depart-offset", 40))) == {("release-time", TRIPS, 38)}


def test_a_driver_whom_only_the_stops_have_is_no_fault():
    assert judged(ONE_MORE_ABOARD, without=[DEMAND, ROUTES]).verdict == "conforms"


def test_a_mesoscopic_run_leaves_places_and_times_unchecked():
    report = judged(FASTER_LAP, ONE_SEAT, *option("mesosim"))
    assert found(report) == {("capacity", TRIPS, 33)}
    assert {report.rules[rule] for rule in ("pickup-location", "delivery-location", "travel-time")} == {"unchecked"}
