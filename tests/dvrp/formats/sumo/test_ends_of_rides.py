"""Where a ride really ends: before a personTrip, and when its taxi leaves the network."""

import pytest

from .runs import DEMAND, NET, ROUTES, STOPS, TRIPS, broken, judged, outcome

#: The errand's first ride ends on DA at 100 m, and a personTrip follows at once.
IN_A_ROW = [
    (DEMAND, r'<stop duration="60"/>\s*<ride (.*) lines="taxi"/>', r'<personTrip \1 modes="taxi"/>'),
    (TRIPS, '<stop duration="60.00" .*', ""),
    (ROUTES, '<stop lane="DA_0" endPos="100.00" duration="60.00" .*', ""),
    (TRIPS, 'waitingTime="21.00"', 'waitingTime="81.00"'),
]
#: The errand walks to DA at 100 m instead, and nobody is in cab2 meanwhile.
AFTER_A_WALK = [
    *IN_A_ROW,
    (DEMAND, '<ride from="CD" to="DA" arrivalPos="100" lines="taxi"/>', '<walk edges="CD DA" arrivalPos="100"/>'),
    (TRIPS, '<ride waitingTime="77.00".*', '<walk depart="200.00" arrival="343.00" arrivalPos="100.00"/>'),
    (TRIPS, 'customers="4"', 'customers="3"'),
    (ROUTES, '<ride from="CD" to="DA".*', '<walk edges="CD DA" arrivalPos="100.00" started="200.00" ended="343.00"/>'),
    *((name, r".*errand \(3\).*", "") for name in (STOPS, ROUTES)),
    ("statistics.xml", "<rideStatistics.*", ""),
]


def overwritten(position):
    return TRIPS, 'arrival="343.00" arrivalPos="100.00"', f'arrival="343.00" arrivalPos="{position}"'


def picked_up_at(position):
    return [
        (STOPS, 'pos="100.00"( parking="1" started="423.00")', rf'pos="{position}"\1'),
        (ROUTES, r'startPos="100.00" endPos="100.00"(.*pickup errand \(4)', rf'endPos="{position}"\1'),
        *((name, '"423.00"', '"424.00"') for name in (STOPS, ROUTES)),
    ]


@pytest.mark.parametrize("kerb", [10, 290])
@pytest.mark.parametrize("without", [[], [NET], [DEMAND], [STOPS], [TRIPS]])
def test_a_rider_waits_where_the_last_taxi_stopped(kerb, without):
    assert outcome(judged(*IN_A_ROW, overwritten(kerb), without=without), "pickup-location") == ("conforms", "held")
    at_the_kerb = judged(*IN_A_ROW, overwritten(kerb), *picked_up_at(kerb), without=without)
    assert "pickup-location" in broken(at_the_kerb)


def test_only_the_kerb_before_a_person_trip_is_excused():
    assert broken(judged(*IN_A_ROW, overwritten(200))) == {"delivery-location", "pickup-location"}
    assert broken(judged(*IN_A_ROW[1:], overwritten(290))) == {"delivery-location", "pickup-location"}


def test_the_route_file_has_the_end_of_the_walk_before_a_person_trip():
    assert outcome(judged(*AFTER_A_WALK, overwritten(10)), "pickup-location") == ("conforms", "held")
    assert broken(judged(*AFTER_A_WALK, overwritten(10), *picked_up_at(10))) == {"pickup-location"}


def test_a_pickup_after_a_walk_whose_end_is_lost_is_unchecked():
    report = judged(*AFTER_A_WALK, overwritten(10), without=[DEMAND])
    assert outcome(report, "pickup-location") == ("conforms", "unchecked")
    assert "for errand, SUMO has overwritten" in report.unchecked["pickup-location"]


def test_the_last_ride_of_a_person_trip_goes_to_its_arrival_position():
    assert broken(judged(*IN_A_ROW, (DEMAND, 'arrivalPos="250"', 'arrivalPos="50"'))) == {"delivery-location"}


def leaves_the_network_at(position):
    """cab1 makes no stop for the parcel, which is to go to AB at 300 m."""
    arrival = f'arrival="310.00" arrivalLane="AB_0" arrivalPos="{position}"'
    return [
        *((name, ".*dropOff parcel.*", "") for name in (STOPS, ROUTES)),
        (TRIPS, '(id="cab1".*)arrival="-1.00" arrivalLane="" arrivalPos="-1.00"', rf"\1{arrival}"),
        (TRIPS, 'customers="2"', 'customers="1"'),
        (ROUTES, '<vehicle id="cab1"', '<vehicle id="cab1" arrival="310.00"'),
        (ROUTES, "259.00 -1", "259.00 310.00"),
    ]


def test_a_rider_who_is_carried_past_the_place_is_delivered_where_the_taxi_leaves():
    assert outcome(judged(*leaves_the_network_at(310)), "delivery-location") == ("conforms", "held")
    [violation] = judged(*leaves_the_network_at(400)).violations
    assert (violation.rule, violation.order) == ("delivery-location", "parcel")
    assert "AB at 400 m" in violation.message


def test_the_vehroute_output_does_not_say_where_a_taxi_leaves():
    report = judged(*leaves_the_network_at(400), without=[TRIPS])
    assert outcome(report, "delivery-location") == ("conforms", "unchecked")
    assert "for parcel, the taxi leaves the network" in report.unchecked["delivery-location"]


@pytest.mark.parametrize(("attribute", "verdict"), [('arrivalEdge="4"', "conforms"), ("", "violates")])
def test_a_taxi_that_ends_at_its_arrival_edge_is_not_removed(attribute, verdict):
    edits = [
        (ROUTES, 'DA AB" exitTimes="(.*) 310.00"', r'DA AB BC" exitTimes="\1 310.00 -1"'),
        (ROUTES, '<vehicle id="cab1"', f'<vehicle id="cab1" {attribute}'),
        (ROUTES, 'to="AB" arrivalPos="300.00"', 'busStop="unknown"'),
    ]
    assert judged(*leaves_the_network_at(400), *edits, without=[TRIPS, DEMAND]).verdict == verdict
