"""Turns and updates at their edges. `specs/faults` has the plain cases."""

import pytest

import dvrp
from specs.faults import BARE, DONE, LOAD, ONE, PLAN, UNLOAD
from specs.faults.extensions import (
    ABOARD,
    BY_ROAD,
    CANCELLED,
    CHANGED,
    JOINED,
    QUIET,
    REDIRECTED,
    ROADS,
    ROUND_TRIP,
    TURNS,
    UPDATES,
    arrival,
    at_point,
    change,
    turning,
    update,
)
from specs.notation import trace
from tests.support.cases import Breaks, assert_violations, case, claim, claims
from tests.support.snapshot_logs import snapshot_log

EXECUTION, ORDERS = {"evidence": "execution"}, {"evidence": "orders"}
OFF, AT_C = update("v", on_duty=False), update("v", on_duty=True, location="C")
WAITING = f"{PLAN}; 0 depart v A; 0 arrive v A"
UNLOADING = f"{PLAN}; {LOAD}; 4 arrive v B; 4 start v"
FASTER = {"kind": "manhattan", "factors": [{"from": 1, "factor": 0.5}]}
#: Two quickest paths from A to C, whose first nodes are 2 and 3 away.
FORK = {"kind": "graph", "edges": [{"from": a, "to": b, "time": t} for a, b, t in (("A", "J", 2), ("J", "C", 5), ("A", "B", 3), ("B", "C", 4))]}  # fmt: skip
ONE_WAY = {"kind": "graph", "directed": True, "edges": [{"from": a, "to": b, "time": 2} for a, b in ("AB", "BC")]}
CALLED = "0 request o; 0 decide -o v:C; 0 depart v C; 1 request p; 1 decide -p v:A"


@claims(
    *(claim(f"any block will do: {x}", turning(1, at_point(x, 1 - x), 2), **TURNS) for x in (0, 0.25, 1)),
    claim("the new trip has the factor of the turn", turning(1, at_point(1, 0), 1.5), travel=FASTER, **TURNS),
    claim("a slow vehicle turns sooner on its way", turning(1, at_point(0.5, 0), 2), timing="at_least", **TURNS),
    claim("but not further", turning(1, at_point(1.5, 0), 3), Breaks("travel-time", "...is there at 1.5", "v", at='"A"}'), timing="at_least", **TURNS),
    claim("one quickest path", turning(2, "J A", 4), travel=FORK, **TURNS),
    claim("or the other", turning(3, "B A", 6), travel=FORK, **TURNS),
    claim("no way from the turn", CALLED, Breaks("travel-time", "...from B to A, but there is no way", "v"), travel=ONE_WAY, **TURNS),
    claim("a junction is no place for a vehicle with coordinates", "0 request o; 0 decide -o v:J", Breaks("travel-time", "...no way", "v"), v={"travel": {"kind": "manhattan"}}, **ROADS),
    claim("nor can it turn there", "0 depart v C; 2 turn v J C", Breaks("travel-time", "...not on its way...", "v"), Breaks("travel-time", "...no way", "v"), v={"travel": {"kind": "manhattan"}}, **ROADS | EXECUTION),
    claim("a turn is called off", f"{CALLED}; 1.5 request q; 1.5 decide -q v:C; {arrival(7, 'C')}", q={"release": 1.5}, **ROADS),
    claim("an arrival that does not say where", f"{CALLED}; 7 arrive v", Breaks("plan-adherence", "...without having turned from C for A", "v"), timing="at_least", **TURNS),
    claim("rounding hides that a node is passed", f"0 request o; 0 decide -o v:C; 0 depart v C; 2 request p; 2 decide -p v:A; 4 turn v B A; {arrival(8, 'A')}", header={"rounded": 1}, **ROADS | {"p": {"release": 2.5}}),
    claim("a turn can be a trigger", BY_ROAD.replace("J A", "J A; 2 decide"), decisions={"on": ["order_request", "vehicle_diversion"]}, **ROADS),
    claim("unseen turns may get the best factor", BARE.replace("4 d", "2.5 d"), travel=FASTER, diversion=True, **ORDERS),
)  # fmt: skip
def test_turns(run, expected):
    assert_violations(run, expected)


@claims(
    claim("an earlier window lets the service start", f"{WAITING}; 2 {change(ready=1)}; 2 start v", o={"ready": 5}),
    claim("also at a dock", f"{WAITING}; 2 {change(ready=1)}; 2 start v", o={"ready": 5}, A={"docks": 1}),
    claim("and it must", f"{WAITING}; 2 {change(ready=1)}; 5 start v", Breaks("missed-event", "...due at 2...", "v"), o={"ready": 5}),
    claim("a pickup that has begun", f"{WAITING}; 0 start v; 1 {change(pickup_duration=3)}", Breaks("order-lifecycle", "...changes pickup_duration, but that service has started", None, "o"), o={"pickup_duration": 2}),
    claim("a delivery that has begun", f"{UNLOADING}; 5 {change(max_ride=9)}", Breaks("order-lifecycle", "...changes max_ride...", "v", "o"), o={"delivery_duration": 2}),
    claim("its due time still lies ahead", f"{UNLOADING}; 5 {change(due=9)}", o={"delivery_duration": 2}),
    claim("without a plan, the step shows it", f"0 request o; {LOAD}; 4 arrive v B; 4 start v; 5 {change(max_ride=9)}; 6 deliver v o", Breaks("earliest-service", "...", "v", "o"), o={"delivery_duration": 2}, **EXECUTION),
    claim("an old value is no change", f"{PLAN}; {LOAD}; 1 {change(pickup='A', quantity=1)}; {UNLOAD}"),
    claim("an order that is not requested", f"0 {change(due=1)}", Breaks("order-lifecycle", "...has not been requested...", None, "o"), **ORDERS),
    claim("an order that does not exist", f"0 {change(due=1).replace(' o ', ' x ')}", Breaks("unknown-id", "...", None, "x"), **ORDERS),
    claim("a place that does not exist", f"0 request o; 0 {change(delivery='X')}", Breaks("unknown-id", 'location "X"...'), **ORDERS),
    claim("the old plan is carried out", f"{PLAN}; {LOAD}; 1 {change(delivery='C')}; {UNLOAD}", Breaks("delivery-location", "...", "v", "o", "4 deliver v o")),
)  # fmt: skip
def test_updates_of_orders(run, expected):
    assert_violations(run, expected)


@claims(
    claim("it has not begun", f"1 {AT_C}; 2 {update('v', location='B')}; 2 depart v C; 5 arrive v C", **EXECUTION),
    claim("nor has one that joined", f"1 {update('x', details={'id': 'x', 'location': 'A'})}; 2 {update('x', location='C')}", **EXECUTION),
    claim("a visit of no length is a beginning", f"0 depart v A; {arrival(0, 'A')}; 1 {AT_C}", Breaks("log-consistency", "...has not been off duty", "v"), **EXECUTION),
    claim("its last service was left out", f"0 depart v B; 4 arrive v B; 4 {OFF}; 5 {AT_C}; 5 depart v B; 8 arrive v B", **EXECUTION),
    claim("it is on the road", f"0 depart v B; 1 {OFF}; 1 {AT_C}", Breaks("log-consistency", "...and en route", "v"), **EXECUTION),
    claim("it is loaded", f"0 {OFF}; 1 {AT_C}", Breaks("log-consistency", "...and carries o", "v"), v={"load": ["o"]}, **EXECUTION),
    claim("it drove there unseen", f"7 {OFF}; 8 {AT_C}; 11 deliver v o", v={"load": ["o"]}, constraints=["shift"], **ORDERS),
    claim("but not in its break", f"6 {OFF}; 8 {AT_C}", Breaks("shift", "...", "v"), v={"load": ["o"]}, constraints=["shift"], **ORDERS),
    claim("it goes on from there", f"0 request o; 1 {AT_C}; 7.9 pickup v o", Breaks("travel-time", "...before 8...", "v", "o"), **ORDERS),
    claim("the same details again", f"{DONE}; 5 {update('v', details={'id': 'v', 'location': 'A'})}", **EXECUTION),
)  # fmt: skip
def test_where_a_vehicle_comes_on_duty(run, expected):
    assert_violations(run, expected)


@pytest.mark.parametrize(
    ("run", "instance"),
    [
        (ABOARD, {"v": {"load": ["o"]}, "o": {"max_ride": 4}}),
        (ROUND_TRIP, {"v": {"end_location": "A", "max_distance": 8}}),
        (CHANGED, {}),
        (REDIRECTED, UPDATES),
        (JOINED, UPDATES),
        (CANCELLED, QUIET),
        (f"{ONE}; 4 {OFF}; 4 decide; 5 {AT_C}; 5 decide", UPDATES),
        (f"{ABOARD}; 5 {update('v', capacity=0)}; 6 seen w", {"v": {"load": ["o"]}, "o": {"max_ride": 4}}),
    ],
)
def test_a_log_with_snapshots_conforms_and_holds_no_limit_on_routes(run, instance):
    assert dvrp.validate(trace(run, **instance), strict=True).conforms
    report = dvrp.validate(snapshot_log(trace(run, **instance)), strict=True)
    assert (report.verdict, report.violations) == ("conforms", [])
    assert "held" not in {report.rules[rule] for rule in ("ride-time", "return", "route-limit")}


def test_a_ride_is_not_judged_by_a_snapshot_that_is_out_of_date():
    lines = snapshot_log(trace(f"{ABOARD}; 9 request p", v={"load": ["o"]}, o={"max_ride": 4}, p={"release": 9}))
    assert dvrp.validate(lines[:-1], strict=True).violations == []


def test_travel_times_are_unchecked_where_unseen_turns_round_them_down():
    run = case(BARE, travel={"kind": "manhattan", "round": "down"}, diversion=True, **ORDERS)
    assert run.report().rules["travel-time"] == "unchecked"


def test_a_vehicle_that_only_delivers_its_starting_load_is_used():
    assert case(ABOARD, v={"load": ["o"]}).report().metrics["vehicles_used"] == 1
