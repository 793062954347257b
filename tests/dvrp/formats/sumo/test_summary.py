"""SUMO's statistics as claims."""

import json
from pathlib import Path

import pytest

from .runs import DEMAND, ROUTES, STATISTICS, STOPS, TRIPS, broken, copied, judged, option

#: The five rides of persons wait 336 s in all, and take 472 s.
ONLY_PERSONS = [
    *((name, r"(?s)<container(info)? .*</container(info)?>", "") for name in (DEMAND, TRIPS, ROUTES)),
    *((name, ".*Off parcel.*|.*pickup parcel.*", "") for name in (STOPS, ROUTES)),
    (TRIPS, 'customers="2"', 'customers="1"'),
    (STATISTICS, "<transportStatistics.*", '<transportStatistics number="0"/>'),
]


@pytest.fixture
def header(cli):
    def of(*edits, without=()):
        cli("export", copied(*edits, without=without), "--out", "trace.jsonl")
        return json.loads(Path("trace.jsonl").read_text().partition("\n")[0])

    return of


def claimed(header):
    return {metric: value for metric, value in header["reported"].items() if metric not in header["measured"]}


def test_a_run_of_persons_claims_its_counts_and_means(header):
    assert repr(claimed(header(*ONLY_PERSONS))) == repr(
        {"delivered": 5, "orders": 5, "wait_mean": 67.2, "ride_mean": 94.4}
    )
    assert judged(*ONLY_PERSONS, constraints=["claims"]).rules["claims"] == "held"


def test_no_mean_is_of_persons_and_containers(header):
    assert claimed(header()) == {"delivered": 6, "orders": 6}


def test_the_distance_is_measured_and_no_claim(header):
    stated = header(without=[STATISTICS])
    assert (stated["reported"], stated["measured"]) == ({"distance": 4468.18}, ["distance"])


@pytest.mark.parametrize(
    ("old", "new", "metric"),
    [
        ('waitingTime="67.20"', 'waitingTime="67.21"', "wait_mean"),
        ('duration="94.40"', 'duration="94.39"', "ride_mean"),
        ('taxi="5"', 'taxi="6"', "delivered"),
        ('number="5"', 'number="4"', "orders"),
    ],
)
def test_a_false_figure_is_an_advisory_until_claims_are_asked_for(old, new, metric):
    assert judged(*ONLY_PERSONS, (STATISTICS, old, new)).verdict == "conforms"
    [violation] = judged(*ONLY_PERSONS, (STATISTICS, old, new), constraints=["claims"]).violations
    assert (violation.rule, f"has {metric} =" in violation.message) == ("claims", True)


def test_more_rides_than_the_tripinfo_has_stay_one_inconsistency():
    assert broken(judged((STATISTICS, 'number="5"', 'number="6"'), constraints=["claims"])) == {"log-consistency"}


def test_a_mean_without_a_point_is_whole(header):
    whole = STATISTICS, 'waitingTime="67.20"', 'waitingTime="67"'
    assert repr(claimed(header(*ONLY_PERSONS, whole))["wait_mean"]) == "67"


def test_a_mean_that_lacks_only_a_part_of_a_millisecond_is_no_claim(header):
    edits = [
        *option("precision", "4"),
        *option("step-length", "0.001"),
        (TRIPS, 'arrival="538.00"(.*)duration="114.00"', r'arrival="538.054"\1duration="114.054"'),
        (STATISTICS, 'duration="94.40"', 'duration="94.4110"'),  # of 94.4118
        (TRIPS, 'arrival="127.00"(.*)duration="107.00"', r'arrival="127.005"\1duration="107.005"'),
    ]
    assert claimed(header(*ONLY_PERSONS, *edits, without=[ROUTES])).keys() == {"delivered", "orders", "wait_mean"}


def bus_ride(vehicle_class):
    bus = f'<vType id="big" vClass="{vehicle_class}"/><vehicle id="bus" type="big" depart="0" line="7"/>'
    plan = '<person id="other" depart="0"><ride from="AB" to="BC" lines="7"/></person>'
    ride = (
        '<personinfo id="other" depart="0"><ride waitingTime="5" vehicle="bus" depart="5" arrival="50"/></personinfo>'
    )
    return (DEMAND, "</routes>", f"{bus}{plan}</routes>"), (TRIPS, "</tripinfos>", f"{ride}</tripinfos>")


GIVEN_UP = (
    (
        TRIPS,
        "</tripinfos>",
        '<personinfo id="x" depart="0">'
        '<ride waitingTime="9" vehicle="NULL" depart="-1" arrival="9"/></personinfo></tripinfos>',
    ),
    (DEMAND, "</routes>", '<person id="x" depart="0"><ride from="AB" to="BC" lines="taxi"/></person></routes>'),
)


@pytest.mark.parametrize(
    ("edits", "metrics"),
    [
        (bus_ride("bus"), {"delivered"}),
        (bus_ride("taxi"), set()),
        (GIVEN_UP, {"delivered", "orders"}),
        ([(DEMAND, 'vClass="taxi"', 'vClass="delivery"')], {"orders", "wait_mean", "ride_mean"}),
        (option("step-length", "0.125"), {"delivered", "orders"}),
        (option("mesosim"), {"delivered", "orders"}),
        (option("load-state", "state.xml"), set()),
    ],
)
def test_a_figure_of_other_rides_than_ours_is_no_claim(header, edits, metrics):
    assert claimed(header(*ONLY_PERSONS, *edits)).keys() == metrics
