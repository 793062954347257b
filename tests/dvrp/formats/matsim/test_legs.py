"""The tables `drt_legs` and `drt_trips`."""

import shutil
from pathlib import Path

import pytest

import dvrp
from tests.support.example_logs import LOGS

OLD = """departureTime,personId,vehicleId,fromLinkId,fromX,fromY,toLinkId,toX,toY,waitTime,arrivalTime,travelTime
0.0,p1,bus,ab,600,0,ca,0,0,40.0,252.0,212.0
50.0,p3,bus,bc,600,800,ca,0,0,101.0,252.0,101.0
"""


def legs(old="", new="", text=None, **options):
    text = text or (LOGS / "drt_legs.csv").read_text(encoding="utf-8")
    assert old in text
    Path("legs.csv").write_text(text.replace(old, new, 1), encoding="utf-8")
    return dvrp.validate("legs.csv", **options)


def test_a_group_is_one_order_and_those_who_get_off_come_first():
    report = legs(capacity=3)
    assert (report.verdict, report.format, report.metrics["delivered"]) == ("conforms", "matsim-legs", 3)
    assert report.advisories == {"latest-service": 1} and "not used: travelDistance_m." in report.notes[0]
    assert [(each.rule, each.line, each.t) for each in legs(capacity=2).violations] == [("capacity", 4, 151)]


def test_a_table_of_an_old_version_has_no_request_ids():
    assert legs(text=OLD, capacity=2).conforms
    assert [(each.rule, each.order) for each in legs(text=OLD, capacity=1).violations] == [("capacity", "p3@50.0")]


def test_the_wait_of_a_prebooked_rider_may_count_from_the_earliest_departure():
    report = legs("200.0;200.0;p3", "200.0;252.0;p3", capacity=3)
    assert report.conforms and report.metrics["ride_mean"] == legs(capacity=3).metrics["ride_mean"]


@pytest.mark.parametrize("submitted", ["5", ""])
def test_the_times_of_a_group_are_compared_as_numbers(submitted):
    assert legs("5.0;30.0;p2", f"{submitted};30.0;p2").conforms


def test_capacities_come_from_the_fleet_file_beside_it():
    assert legs().rules["capacity"] == "unchecked"
    shutil.copy(LOGS / "matsim/fleet.xml", ".")
    assert legs().rules["capacity"] == "held"


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("252.0;101.0", "252.0;100.0", "log-consistency"),
        ("p2;r1;bus", "p2;r1;cab", "log-consistency"),
        ("p2;r1", "p1;r1", "once-only"),
        ("52.0;343.0;91.0", "51.0;343.0;92.0", "log-consistency"),
        ("1000;50;", "1000;152;", "earliest-service"),
        ("101.0;252.0;101.0", "101.0;150.0;-1.0", "same-vehicle"),
    ],
)
def test_a_fault_in_the_table_is_found(old, new, rule):
    assert rule in {each.rule for each in legs(old, new).violations}


@pytest.mark.parametrize(
    ("old", "new", "options", "words"),
    [
        ("r2;bus", "r2;null", {}, "line 4: .* teleported"),
        ("readyForPickupTime", "time", {}, "lacks the column readyForPickupTime or departureTime"),
        ("101.0;252.0", "soon;252.0", {}, 'line 4: column "waitTime"'),
        ("", "", {"capacity": "many"}, "a number of seats"),
    ],
)
def test_a_bad_table_is_refused(old, new, options, words):
    with pytest.raises(dvrp.InputError, match=words):
        legs(old, new, **options)


def test_a_real_table_has_the_rides_that_matsim_counted(shared):
    report = dvrp.validate(shared / "logs/matsim/drt_pooled_v0_10/0.drt_trips.csv")
    assert (report.verdict, report.rules["capacity"], report.metrics["delivered"]) == ("conforms", "held", 13)
