"""What SUMO makes of its inputs: types that copy others, flows in intervals, positions, and parts of routes."""

import pytest

from .runs import DEMAND, NET, OUTPUTS, PLACES, ROUTES, STOPS, TRIPS, broken, found, judged, outcome

HELD, UNCHECKED, VIOLATED = ("conforms", "held"), ("conforms", "unchecked"), ("violates", "violated")


def copy_of(model, own='vClass="taxi"'):
    new = f'<vType id="van" {model}/><vType id="cab" refId="van" {own} '
    return DEMAND, '<vType id="cab" vClass="taxi" personCapacity="2" containerCapacity="1" ', new


def written_by(version):
    return [(name, "<!-- ", f"<!-- generated on a day by Eclipse SUMO sumo {version}\n") for name in OUTPUTS]


@pytest.mark.parametrize(
    ("model", "own", "expected"),
    [
        ('personCapacity="2" containerCapacity="1"', 'vClass="taxi"', HELD),
        ('personCapacity="1" containerCapacity="1"', 'vClass="bus"', VIOLATED),
        ('personCapacity="1" containerCapacity="1"', 'personCapacity="2"', HELD),
        ('vClass="truck"', 'vClass="taxi"', HELD),
        ('vClass="taxi"', 'vClass="truck"', VIOLATED),
    ],
)
def test_a_type_has_the_room_of_the_one_that_it_copies_whatever_its_class(model, own, expected):
    assert outcome(judged(copy_of(model, own)), "capacity") == expected


def test_a_copy_of_a_type_that_no_file_has_is_of_unknown_room():
    assert outcome(judged(copy_of(""), (DEMAND, '<vType id="van" />', "")), "capacity") == UNCHECKED


def test_a_copy_has_the_speeds_of_its_model():
    assert broken(judged(copy_of('vClass="truck" maxSpeed="5"'))) == {"travel-time"}
    slow = copy_of('vClass="truck" speedFactor="0.9" speedDev="0"')
    assert "the speed factor of cab1" in judged(slow).violations[0].message


@pytest.mark.parametrize(("version", "expected"), [("Version 1.27.1", VIOLATED), ("1.28.0", HELD)])
def test_earlier_versions_copy_no_type(version, expected):
    assert outcome(judged(copy_of('vClass="truck"'), *written_by(version)), "capacity") == expected


@pytest.mark.parametrize(
    ("before", "times", "after", "missing"),
    [
        ('<interval begin="0" end="100">', 'period="40"', "</interval>", 3),
        ('<interval begin="600" end="2000">', 'period="40"', "</interval>", 3),
        ('<interval begin="800" end="900">', 'period="40"', "</interval>", 0),
        ('<interval begin="500" end="1100">', 'number="4"', "</interval>", 2),
        ('<interval begin="0" end="100">', 'number="5" period="40"', "</interval>", 5),
        ('<interval begin="0" end="600">', 'begin="100" end="150" period="40"', "</interval>", 2),
        ('<interval begin="0" end="100"/>', 'period="100"', "", 7),
        ("", 'number="4"', "", 4),
    ],
)
@pytest.mark.parametrize(("kind", "ride"), [("person", "ride"), ("container", "transport")])
def test_a_flow_takes_the_times_that_it_lacks_from_its_interval_or_the_run(before, times, after, missing, kind, ride):
    flow = f'{before}<{kind}Flow id="q" {times}><{ride} from="AB" to="BC" lines="taxi"/></{kind}Flow>{after}'
    report = judged((DEMAND, "</routes>", f"{flow}</routes>"))
    assert report.verdict == ("incomplete" if missing else "conforms")
    assert (f"no output has {missing} of the flow q" in str(report.to_dict())) == bool(missing)


def test_the_taxis_of_a_flow_do_not_start_before_its_interval():
    flow = r'<interval begin="30" end="40"><flow id="cab1" type="cab" number="1">\1</flow></interval>'
    report = judged((DEMAND, '<vehicle id="cab1" type="cab" depart="0">(.*)</vehicle>', flow))
    assert "the time from which cab1 may drive" in report.violations[0].message


def market(attributes, kind="busStop"):
    renamed = [(name, "busStop", kind) for name in (PLACES, DEMAND, STOPS, ROUTES)]
    return [(PLACES, 'startPos="100" endPos="140"', attributes), *renamed]


#: The taxi stops for the market at 140 m, and this makes that the end of the lane.
SHORT_LANE = NET, '(id="BC_0" index="0" speed="10.00") length="300.00"', r'\1 length="140.00"'


@pytest.mark.parametrize("kind", ["busStop", "trainStop", "containerStop", "parkingArea", "chargingStation"])
@pytest.mark.parametrize(
    ("attributes", "edits", "with_network", "without"),
    [
        ('startPos="-200" endPos="-160"', [], HELD, UNCHECKED),
        ('startPos="-60" endPos="-20"', [], VIOLATED, UNCHECKED),
        ('startPos="320" endPos="340" friendlyPos="true"', [SHORT_LANE], HELD, UNCHECKED),
        ('startPos="320" endPos="340" friendlyPos="true"', [], VIOLATED, UNCHECKED),
        ('startPos="320" endPos="340"', [SHORT_LANE], VIOLATED, VIOLATED),
        ('startPos="250" endPos="140" friendlyPos="true"', [], HELD, HELD),
        ('startPos="10" endPos="40" friendlyPos="true"', [], VIOLATED, VIOLATED),
    ],
)
def test_a_stopping_place_is_where_sumo_puts_it(kind, attributes, edits, with_network, without):
    # The errand ends on that lane too.
    edits = [*market(attributes, kind), *edits, *((name, '="250(.00)?"', '="130"') for name in (TRIPS, STOPS, ROUTES))]
    edits.append((DEMAND, 'arrivalPos="250"', 'arrivalPos="130"'))
    assert outcome(judged(*edits), "delivery-location") == with_network
    assert outcome(judged(*edits, without=[NET]), "delivery-location") == without


def test_a_position_that_counts_from_the_end_of_an_unknown_lane_is_unchecked_with_the_reason():
    edit = DEMAND, 'departPos="100"', 'departPos="-300"'
    assert outcome(judged(edit), "pickup-location") == HELD
    assert "for single, the lane's length decides" in judged(edit, without=[NET]).unchecked["pickup-location"]


def departs_from(index):
    route = '<route edges="AB BC CD DA AB" exitTimes="54.00 88.00 206.00 259.00 -1"'
    longer = '<route edges="CD DA AB BC CD DA AB" exitTimes="54.00 88.00 206.00 259.00 -1 -1 -1"'
    return (ROUTES, route, longer), (ROUTES, '<vehicle id="cab1"', f'<vehicle id="cab1" departEdge="{index}"')


@pytest.mark.parametrize("without", [[], [TRIPS], [STOPS]])
def test_exit_times_begin_at_the_depart_edge(without):
    assert outcome(judged(*departs_from(2), without=without), "travel-time") == HELD
    assert judged(*departs_from("random"), without=without).verdict == "conforms"
    assert "log-consistency" in broken(judged(*departs_from(1), without=without))
    too_quick = judged(*departs_from(2), (ROUTES, "54.00 88.00", "54.00 60.00"), without=without)
    assert "from the end of AB to the end of BC" in too_quick.violations[0].message


def test_a_route_that_was_replaced_before_the_departure_begins_at_the_depart_edge():
    assert judged(departs_from(2)[1]).verdict == "conforms"


def test_a_jump_in_a_route_that_a_distribution_names_leaves_travel_times_unchecked():
    routes = '<route id="r" edges="AB"><stop edge="AB" jump="1"/></route>'
    routes += '<routeDistribution id="d"><route refId="r"/></routeDistribution>'
    edit = DEMAND, '(<vehicle id="cab1" type="cab" depart="0").*', rf'{routes}\1 route="d"/>'
    assert outcome(judged(edit), "travel-time") == UNCHECKED


def waypoint(started, *, state="", plan=""):
    """cab1 leaves AB at 54 s, and BC at 88 s. The stop output has it at the end of BC."""
    times = f'started="{started}" ended="88"'
    stop = f'<stopinfo id="cab1" type="cab" lane="BC_0" pos="301" {times} {state}/>'
    planned = f'<stop edge="BC" startPos="100" endPos="200" {plan} {times}/>'
    return (STOPS, "<stops>", f"<stops>{stop}"), (ROUTES, '(<vehicle id="cab1".*)', rf"\1{planned}")


@pytest.mark.parametrize(
    "marks",
    [
        {"state": 'state="waypoint"'},
        {"state": 'state="skippedOnDemand"'},
        {"plan": 'speed="10"'},
        {"plan": 'onDemand="1"'},
    ],
)
def test_a_waypoint_begins_where_the_taxi_comes_in(marks):
    assert outcome(judged(*waypoint(65, **marks)), "travel-time") == HELD
    assert broken(judged(*waypoint(55, **marks))) == {"travel-time"}


def test_a_stop_that_is_no_waypoint_begins_where_the_taxi_stands():
    assert {rule for rule, _, _ in found(judged(*waypoint(65)))} == {"travel-time"}


def test_a_waypoint_is_known_from_the_route_file_alone():
    listed = DEMAND, '<route edges="AB"/>', '<route edges="AB BC"/><stop edge="BC" startPos="100" speed="10"/>'
    assert outcome(judged(waypoint(65)[0], listed, without=[ROUTES]), "travel-time") == HELD
