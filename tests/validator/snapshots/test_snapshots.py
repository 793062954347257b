"""Small snapshots, each with the rule that it breaks, next to the near miss."""

import json

import pytest

import dvrp
from specs.notation import action
from tests.support.cases import Case

TIMES = ("arrival", "service_start", "service_finish", "departure")
LATE, SHIFT = {"constraints": ["latest-service"]}, {"constraints": ["shift"]}


def vehicle(plan, *times, load=""):
    """The origin and the next visits, in the notation of a route, and the origin's times."""
    origin, *ahead = action(f"v:{plan}")["routes"]["v"]["next"]
    return {"origin": origin, "next": ahead, "load": list(load), **dict(zip(TIMES, times, strict=False))}


def snapshot(t, v, w=None, **lists):
    vehicles = {"v": v} | ({"w": w} if w else {})
    return f"{t} snapshot " + json.dumps({"vehicles": vehicles, **{key: list(ids) for key, ids in lists.items()}})


def rules(run, **instance):
    case = Case(run, instance={"decisions": None} | instance, header={"snapshots": True})
    return [each.rule for each in dvrp.validate(case.trace()).violations]


@pytest.mark.parametrize(
    ("plan", "instance", "least", "rule"),
    [
        ("A+o/B-o", {}, 4, "travel-time"),
        ("A+o/C/B-o", {}, 10, "travel-time"),
        ("A+o/B-o", {"travel": {"kind": "manhattan", "factors": [{"from": -1, "factor": 9}, {"from": 2, "factor": 1}]}}, 6, "travel-time"),
        ("A+o/B-o", {"travel": None, "o": {"pickup_duration": 2}, "docking_time": 1}, 3, "service-time"),
        ("A+o/B-o", {"travel": None, "A": {"approach_time": 1, "leave_time": 2}}, 3, "service-time"),
        ("A+o/B-o", {"travel": None, "parking_time": 2}, 2, "earliest-service"),
        ("A+o/B-o", {"travel": None, "o": {"ready": 7}}, 7, "earliest-service"),
        ("A+o/B-o@6", {"travel": None}, 6, "earliest-departure"),
        ("A+o/B-o", {"travel": None, "v": {"available_from": 8}, **SHIFT}, 8, "shift"),
    ],
)  # fmt: skip
def test_the_visits_between_two_snapshots_take_their_time(plan, instance, least, rule):
    def arriving(t):
        return rules(f"0 request o; 0 decide +o v:{plan}; {snapshot(20, vehicle('B-o', t, load='o'))}", **instance)

    assert (arriving(least), arriving(least - 1e-7), arriving(least - 0.5)) == ([], [], [rule])


@pytest.mark.parametrize(
    ("limits", "rule"),
    [
        (lambda t: {"o": {"latest_delivery": t}, **LATE}, "latest-service"),
        (lambda t: {"o": {"earliest_pickup": 4}, "v": {"pickups_until": t}, **SHIFT}, "shift"),
        (lambda t: {"v": {"available_until": t + 16}, **SHIFT}, "shift"),
    ],
)
def test_a_deed_that_must_have_been_too_late(limits, rule):
    run = f"0 request o; 0 decide +o v:A+o/B-o/C; {snapshot(20, vehicle('C', 20), delivered='o')}"
    assert (rules(run, **limits(4)), rules(run, **limits(3.5))) == ([], [rule])
    assert rules(run, **limits(3.5) | {"constraints": []}) == []


def test_a_delivery_under_way_takes_its_time():
    def done_at(t):
        return f"0 request o; 0 decide +o v:A+o/B-o; {snapshot(t, vehicle('B-o', 4, 4), delivered='o')}"

    assert [rules(done_at(t), o={"delivery_duration": 2}) for t in (6, 5)] == [[], ["service-time"]]


def test_no_vehicle_sets_out_before_it_has_its_plan():
    def leaving(t):
        return rules(f"0 request o; 9 decide +o v:B; {snapshot(20, vehicle('A/B', 0, 0, 0, t))}")

    assert (leaving(9), leaving(8)) == ([], ["log-consistency"])


def test_what_was_not_yet_done_at_a_snapshot_is_not_dated_before_it():
    def starting(t):
        return rules(f"0 request o; 0 decide +o v:B; {snapshot(6, vehicle('B', 4))}; {snapshot(9, vehicle('B', 4, t))}")

    assert (starting(6), starting(5)) == ([], ["log-consistency"])


@pytest.mark.parametrize(
    ("then", "expected"),
    [
        ([vehicle("B/C", 4, 5, 5, 6)], []),
        ([vehicle("B/C", 4)], ["log-consistency"]),
        ([vehicle("B/C", 4, 4.5)], ["log-consistency"]),
        ([vehicle("B/C", 6, None, None, 6), vehicle("B/C", 4, 5, 5, 6)], []),
        ([vehicle("B/C", 6, None, None, 6), vehicle("B/C", 4.5, 5, 5, 6)], ["log-consistency"]),
        ([vehicle("B/C", 4, 5, 5, 6), vehicle("B/C", 4, 5, 5)], ["log-consistency"]),
    ],
)
def test_a_stated_time_stays(then, expected):
    later = "; ".join(snapshot(6, each) for each in then)
    assert rules(f"0 request o; 0 decide +o v:B/C; {snapshot(5, vehicle('B/C', 4, 5))}; {later}") == expected


@pytest.mark.parametrize(
    ("stated", "instance", "expected"),
    [
        ([vehicle("C/B-o-p", 5, load="op")], {"v": {"capacity": 2, "loading": "fifo"}}, []),
        ([vehicle("C", 5, load="op")], {"v": {"capacity": 1}}, ["capacity"]),
        ([vehicle("C/A+p", 5, load="o")], {"v": {"capacity": 1}}, ["capacity"]),
        ([vehicle("C/B-o-p", 5, load="op")], {"v": {"loading": "lifo"}}, ["loading-order"]),
        ([vehicle("C", 5, load="o"), vehicle("C", 5, load="o")], {}, ["once-only"]),
        ([vehicle("C/A+o", 5), vehicle("C/A+o", 5)], {}, ["once-only"]),
        ([vehicle("C", 5, load="q")], {"q": {"release": 50}}, ["assigned-open"]),
        ([vehicle("C/B-o", 5)], {}, ["same-vehicle"]),
        ([vehicle("C+o", 5, 5, 5, load="o")], {}, ["pickup-location"]),
        ([vehicle("A+o+p", 5, 5, 5, load="po")], {}, ["log-consistency"]),
        ([vehicle("B-o", 5, 5, 5)], {}, ["log-consistency"]),
        ([vehicle("B-q", 5, 5, 5)], {"q": {}}, []),
        ([vehicle("B-q", 5, 5, 5, load="o")], {"q": {}, "v": {"capacity": 1}}, ["capacity"]),
        ([vehicle("C", 5, load="o")], {"o": {"ready": 6}}, ["earliest-service"]),
        ([vehicle("A+o", 5, 5, 6, load="o")], {"o": {"pickup_duration": 2}}, ["service-time"]),
        ([vehicle("C", 5, 5), vehicle("C", 5, 5)], {"C": {"docks": 1}}, ["dock-capacity"]),
        ([vehicle("C/B", 5)], {"travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}, ["travel-time"]),
    ],
)
def test_a_first_snapshot_from_mid_run_must_be_feasible(stated, instance, expected):
    assert rules(f"0 request o; 0 request p; {snapshot(9, *stated, accepted='op')}", p={}, **instance) == expected


def test_a_later_plan_may_not_split_a_group_that_a_snapshot_shows_as_loaded():
    run = f"0 request o; 0 decide +o v:A+o/B-o; 5 request p; {snapshot(5, vehicle('B-o', 4, load='o'))}; 5 decide +p w:A+p"
    assert rules(run, o={"group": "g"}, p={"group": "g", "release": 5}, constraints=["no-split"]) == ["no-split"]


def test_a_trigger_counts_only_if_the_snapshot_shows_it():
    def deciding(stated):
        run = f"0 request o; 0 decide +o v:B; {snapshot(4, stated)}; 4 decide"
        return rules(run, decisions={"on": ["order_request", "vehicle_arrival"]})

    assert (deciding(vehicle("B", 4)), deciding(vehicle("A/B", 0, 0, 0, 0))) == ([], ["decision-trigger"])


def test_accepted_excuses_no_later_snapshot(shared):
    report = dvrp.validate(shared / "cases/partial/snapshot-accepted-midlog.jsonl")
    assert {each.rule for each in report.violations} == {"unknown-id", "log-consistency", "capacity"}


@pytest.mark.parametrize(
    ("stated", "accepted", "instance", "expected"),
    [
        (vehicle("B", 8, 8, 8), "", {}, []),
        (vehicle("B", 8, 8, 8), "o", {}, ["log-consistency"]),
        (vehicle("B", -8, -8, -8), "", {}, ["log-consistency"]),
        (vehicle("B", 8, 8, 8), "", {"o": {"earliest_delivery": 10}}, ["earliest-service"]),
    ],
)
def test_what_a_first_snapshot_has_as_delivered_can_have_been(stated, accepted, instance, expected):
    assert rules(f"0 request o; {snapshot(9, stated, delivered='o', accepted=accepted)}", **instance) == expected


def test_a_huge_time_of_a_snapshot_does_not_excuse_the_times_in_it():
    stated = snapshot(1e18, vehicle("B-o", 3, 3, 3), delivered="o")
    assert rules(f"0 request o; 0 decide +o v:A+o/B-o; {stated}") == ["travel-time"]


def test_no_trip_has_a_factor_from_before_the_start():
    run = f"0 request o; 0 decide +o v:A+o/B-o; {snapshot(9, vehicle('B-o', 9, 9, 9), delivered='o')}"
    assert rules(run, travel={"kind": "manhattan", "factors": [{"from": 0, "factor": 3}]}) == ["travel-time"]


@pytest.mark.parametrize(("leaves", "expected"), [(6, []), (5, ["earliest-departure"])])
def test_an_earliest_start_that_a_snapshot_leaves_out_still_holds(leaves, expected):
    first, second = vehicle("A+o/B-o", 0, 0, 0, load="o"), vehicle("A+o/B-o", 0, 0, 0, leaves, load="o")
    assert rules(f"0 request o; 0 decide +o v:A+o/B-o@6; {snapshot(1, first)}; {snapshot(7, second)}") == expected
