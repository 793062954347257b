"""After a violation the state follows the log, so that one fault is reported once."""

import pytest

import dvrp
from specs.faults import (
    LOAD,
    ONE,
    PLAN,
    UNLOAD,
)
from specs.notation import trace
from tests.helpers import broken
from tests.support.cases import Breaks, assert_violations, case, claim, claims
from tests.support.runs import (
    AT_A,
    state_after,
    stop,
    unload,
)


def test_waiving_the_plan_does_not_waive_what_is_done_beside_it():
    run = trace(f"0 request o; 0 decide +o v:A/B; {LOAD}; {UNLOAD}", v={"capacity": 0})
    assert broken(dvrp.validate(run, ignore=["plan-adherence"])) == [(8, "capacity")]


def test_a_jump_of_the_clock_does_not_bury_the_report():
    report = dvrp.validate(trace(f"{PLAN}; {AT_A}; 9000 start v; 0 pickup v o; 0 finish v; 0 depart v B; {UNLOAD}"))
    assert broken(report)[:2] == [(7, "missed-event"), (8, "time-order")]
    assert len(report.violations) <= 3


LEAVE = f"0 finish v; 0 depart v B; {UNLOAD}"
SERVING = f"{PLAN}; {AT_A}; 0 start v"


def phase(at, order=None):
    return Breaks("vehicle-phase", vehicle="v", order=order, at=at)


def assert_recovers(run, expected):
    assert_violations(run, expected)
    report = run.report()
    assert (report.unfinished, report.metrics["delivered"]) == ([], 1)


@claims(
    claim("a departure", f"{PLAN}; 0 arrive v A; 0 start v; 0 pickup v o; {LEAVE}", phase("0 arrive v A")),
    claim("an arrival", f"{PLAN}; {LOAD}; 4 start v; 4 deliver v o; 4 finish v", phase("4 start v")),
    claim("a service start", f"{PLAN}; {AT_A}; 0 pickup v o; {LEAVE}", phase("0 pickup v o", "o")),
    claim("a service finish", f"{SERVING}; 0 pickup v o; 0 depart v B; {UNLOAD}", phase("0 depart v B")),
    claim("all before a pickup", f"{PLAN}; 0 pickup v o; {LEAVE}", phase("0 pickup v o", "o")),
)  # fmt: skip
def test_skipped_events_of_a_vehicle_are_filled_in(run, expected):
    assert_recovers(run, expected)


@claims(
    claim("a request", f"{PLAN}; {LOAD}; 1 request o; {UNLOAD}", Breaks("order-lifecycle", order="o", at="1 request o")),
    claim("a departure", f"{PLAN}; {LOAD}; 1 depart v B; {UNLOAD}", phase("1 depart v B")),
    claim("an arrival", f"{PLAN}; {LOAD}; 4 arrive v B; 4.0 arrive v; 4 start v; 4 deliver v o; 4 finish v", phase("4.0 arrive v")),
    claim("a service start", f"{SERVING}; 0.0 start v; 0 pickup v o; {LEAVE}", phase("0.0 start v")),
    claim("a service finish", f"{SERVING}; 0 pickup v o; 0 finish v; 0.0 finish v; 0 depart v B; {UNLOAD}", phase("0.0 finish v")),
    claim("a service finish after the departure", f"{PLAN}; {LOAD}; 0.0 finish v; {UNLOAD}", phase("0.0 finish v")),
    claim("an unknown vehicle", f"{PLAN}; {LOAD}; 1 arrive x B; {UNLOAD}", Breaks("unknown-id", vehicle="x", at="1 arrive x B")),
    claim("an unknown order", f"{SERVING}; 0 pickup v x; 0 pickup v o; {LEAVE}", Breaks("unknown-id", vehicle="v", order="x", at="0 pickup v x")),
    claim("the cancellation of an order on board", f"{PLAN}; {LOAD}; 1 cancel o; {UNLOAD}", Breaks("order-lifecycle", order="o", at="1 cancel o")),
)  # fmt: skip
def test_a_repeated_or_impossible_event_changes_nothing(run, expected):
    assert_recovers(run, expected)


@claims(
    claim("an infeasible plan is carried out", ONE, Breaks("capacity", vehicle="v", order="o", at="v:A+o/B-o"), v={"capacity": 0}),
    claim("an enforcement stands in for its decision point", f"0 request o; 0 enforce +o v:A+o/B-o; {LOAD}; {UNLOAD}", Breaks("decision-trigger", at="v:A+o/B-o")),
    claim("the next trip counts from an early arrival", f"{PLAN}; {LOAD}; {unload(3)}", Breaks("travel-time", vehicle="v", at="3 arrive v B")),
    claim("a delivery after the finish belongs to that visit", f"{PLAN}/C; {LOAD}; {stop(4, 'v', 'B')}; 4 deliver v o; 4.0 finish v; 4 depart v C; {stop(7, 'v', 'C')}",
          Breaks("plan-adherence", vehicle="v", at="4 finish v"), phase("4 deliver v o", "o")),
    claim("a detour leaves the plan for later", f"{PLAN}; {AT_A}; 0 start v; 0 pickup v o; 0 finish v; 0 depart v C; {stop(7, 'v', 'C')}; 7 depart v B; {unload(10)}",
          Breaks("plan-adherence", vehicle="v", at="0 depart v C"), Breaks("plan-adherence", vehicle="v", at="7 arrive v C")),
    claim("a skipped visit is dropped", f"0 request o; 0 decide +o v:A+o/C/B-o; {LOAD}; {UNLOAD}",
          Breaks("plan-adherence", vehicle="v", at="0 depart v B"), Breaks("plan-adherence", vehicle="v", at="4 arrive v B")),
)  # fmt: skip
def test_the_rest_of_a_run_is_judged_as_it_happened(run, expected):
    assert_recovers(run, expected)


@pytest.mark.parametrize(("vehicle", "loads"), [("v", [("o",), ()]), ("w", [(), ("o",)])])
def test_an_order_that_is_picked_up_again_is_on_one_vehicle_once(vehicle, loads):
    state = state_after(f"{SERVING}; 0 pickup v o; 0 pickup {vehicle} o")
    assert [status.load for status in state.vehicles.values()] == loads


@pytest.mark.parametrize(("waived", "run"), [("plan-adherence", f"{AT_A}; 0 start v; 0 pickup v o"), ("vehicle-phase", "0 pickup v o")])  # fmt: skip
def test_where_vehicles_may_leave_their_plans_their_deeds_are_judged(waived, run):
    report = case(f"0 request o; 0 decide +o v:A; {run}", v={"capacity": 0}, ignore=[waived]).report()
    assert report.rules["capacity"] == "violated"


def test_a_pickup_after_the_finish_belongs_to_that_visit():
    run = case(f"{SERVING}; 0 finish v; 0 pickup v o; 0.0 finish v; 0 depart v B; {UNLOAD}")
    assert broken(run.report()) == [(8, "plan-adherence"), (9, "vehicle-phase")]
