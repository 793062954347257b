"""`dvrp.Recorder` and `dvrp.assert_conforms`."""

from collections import namedtuple
from math import inf

import numpy as np
import pandas as pd
import pytest

import dvrp
from tests.completion import lowering
from tests.completion.generator import Family, random_log
from tests.completion.runs import tight_run
from tests.support.recorded_runs import recorded

PLANE = {"kind": "euclidean", "speed": 1}
TRIPS = ("vehicle_departure", "vehicle_arrival")
SERVICES = ("service_start", "service_finish")


def started(*, order=None, **options):
    log = dvrp.Recorder(**{"travel": PLANE} | options)
    log.vehicle(0, at=(0, 0), capacity=3)
    log.request(0, 7, pickup=(0, 0), delivery=(3, 4), quantity=2, **order or {})
    return log


def rules(log):
    return [each.rule for each in log.report.violations]


def test_five_lines_certify_a_run_and_write_its_trace():
    with started(out="run.jsonl") as log:
        log.pickup(0, 0, 7)
        log.delivery(6, 0, 7)
    assert dvrp.assert_conforms(log).evidence == "orders"
    assert dvrp.validate("run.jsonl").to_dict() | {"sha256": None} == log.report.to_dict()
    assert [row["text"] for row in dvrp.replay(log).history(order=7)]


@pytest.mark.parametrize(
    ("kinds", "evidence"),
    [
        ((), "orders"),
        (TRIPS[1:], "orders"),
        (TRIPS[:1], "orders"),
        (SERVICES, "orders"),
        (TRIPS[1:] + SERVICES, "orders"),
        (TRIPS[:1] + SERVICES, "orders"),
        (TRIPS, "execution"),
        (TRIPS + SERVICES, "execution"),
    ],
)
@pytest.mark.parametrize("seed", range(8))
def test_a_sound_run_conforms_on_the_evidence_that_its_calls_allow(seed, kinds, evidence):
    lines = lowering.on_execution(tight_run(seed))
    for timing in {lines[0]["instance"].get("timing", "exact"), "at_least"}:
        log = recorded(lines, kinds, timing=timing, raise_on_violation=timing == "at_least")
        report = dvrp.assert_conforms(log)
        stays_put = "service_start" in kinds and len(kinds) < 4 and not report.metrics["distance"]
        if report.metrics["delivered"] and not stays_put:
            assert (report.evidence, report.rules["service-time"] == "held") == (evidence, len(kinds) == 4)


@pytest.mark.parametrize("seed", range(60))
def test_derived_services_raise_no_false_alarm_and_hide_nothing_that_the_orders_show(seed):
    lines = random_log(Family("execution"), seed)
    whole, derived, bare = (
        recorded(lines, kinds, timing=lines[0]["instance"]["timing"]).report for kinds in (TRIPS + SERVICES, TRIPS, ())
    )
    assert not derived.violations or whole.violations, derived
    assert not bare.violations or derived.violations, bare
    if not whole.violations:
        recorded(lines, TRIPS, timing="at_least", raise_on_violation=True).close()


def test_the_first_violation_raises_in_the_call_that_makes_it():
    log = started(raise_on_violation=True)
    log.pickup(0, 0, 7)
    log.depart(0, 0, to=(3, 4))
    with pytest.raises(AssertionError, match="travel-time, at time 4"):
        log.arrive(4, 0)


def test_what_only_the_end_shows_raises_when_the_block_ends():
    with (
        pytest.raises(AssertionError, match="service-time"),
        started(order={"pickup_duration": 2}, raise_on_violation=True) as log,
    ):
        log.depart(0, 0, to=(0, 0))
        log.arrive(0, 0)
        log.pickup(1, 0, 7)


def test_places_and_vehicles_may_turn_up_during_a_watched_run():
    log = dvrp.Recorder(raise_on_violation=True)
    for number in range(5):
        log.vehicle(number, at=f"depot {number}", capacity=1)
        log.request(number, number, pickup=f"house {number}", delivery="school")
        log.pickup(number, number, number, at=f"house {number}")
    log.request(9, "more", pickup="farm", delivery="school")
    with pytest.raises(AssertionError, match="capacity"):
        log.pickup(9, 0, "more")


def test_numpy_values_and_any_kind_of_point_are_taken():
    log = dvrp.Recorder(travel=PLANE)
    log.location("home", at={"x": 0, "y": 0})
    log.vehicle(np.int64(0), at=np.zeros(2), capacity=np.float32(3))
    log.request(np.float64(0), np.int32(7), pickup="home", delivery=namedtuple("Point", "x y")(3, 4))
    log.pickup(0, 0, 7.0, at=[0, 0])
    log.observe(1, "0", load=np.array([7]))
    log.delivery(5, 0, "7", at=(np.int8(3), 4.0))
    assert dvrp.assert_conforms(log).rules["pickup-location"] == "held"


def test_a_matrix_numbers_its_places():
    log = dvrp.Recorder(travel={"kind": "matrix", "times": np.array([[0, 5], [5, 0]])})
    log.vehicle("v", at=0)
    log.request(0, "o", pickup=1, delivery=0)
    log.pickup(4, "v", "o")
    assert rules(log) == ["travel-time"]
    with pytest.raises(dvrp.InputError, match='the place "2" is unknown'):
        log.request(9, "p", pickup=2, delivery=0)


def test_a_turn_is_allowed_unless_it_is_forbidden():
    found = []
    for options in ({}, {"diversion": False}):
        log = started(**options)
        log.depart(0, 0, to=(9, 0))
        log.divert(2, 0, at=(2, 0), to=(0, 0))
        log.arrive(4, 0)
        found.append(rules(log))
    assert found == [[], ["en-route-diversion"]]


@pytest.mark.parametrize("sort", [False, True])
def test_calls_made_in_advance_need_sorting(sort):
    log = started(sort=sort)
    log.pickup(0, 0, 7)
    log.delivery(5, 0, 7)
    log.request(1, 8, pickup=(0, 0), delivery=(1, 1))
    log.reject(6, 8)
    assert log.report.rules["time-order"] == ("unchecked" if sort else "violated")
    assert any("sort=True" in note for note in log.report.notes) != sort


def test_a_run_that_crashes_leaves_a_trace_that_does_not_conform():
    with pytest.raises(ZeroDivisionError), started(out="run.jsonl") as log:
        log.reject(0, 7)
        raise ZeroDivisionError
    assert dvrp.validate("run.jsonl").verdict == "incomplete"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda log: log.pickup("noon", 0, 7), "noon"),
        (lambda log: log.pickup(float("nan"), 0, 7), "t"),
        (lambda log: log.pickup(0, 0.5, 7), "vehicle"),
        (lambda log: log.vehicle(0, at=(1, 1)), "defined already"),
        (lambda log: log.vehicle(1, at=(1, 1), capactiy=2), 'did you mean "capacity"'),
        (lambda log: log.request(0, 8, pickup=(1, 2, 3), delivery=(0, 0)), "two numbers"),
        (lambda log: log.depart(0, 0, to="Rome"), "call location"),
        (lambda log: log.arrive(0, 0), "has not departed"),
        (lambda log: log.observe(0, 0, load=2), "ids of the orders"),
        (lambda log: log.observe(0, 0, load="78"), "ids of the orders"),
        (lambda log: log.vehicle(1, at=(0, 0), load=[7]), "starts empty"),
        (lambda log: log.request(0, 8, pickup=(0, 0), delivery=(1, 1), quantity=inf), "finite"),
        (lambda log: log.request(0, 8, pickup=(0, 0), delivery=(1, 1), latest_pikup=None), "did you mean"),
        (lambda log: dvrp.Recorder(travle=PLANE), 'did you mean "travel"'),
        (lambda log: dvrp.Recorder("no/such/run.jsonl"), "folder does not exist"),
    ],
)
def test_a_wrong_call_is_refused_at_once(call, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        call(started())


def test_a_failed_assertion_holds_the_report():
    log = started(order={"latest_delivery": 5})
    log.pickup(0, 0, 7)
    with pytest.raises(AssertionError, match=r"(?s)incomplete.*still open: 7"):
        dvrp.assert_conforms(log)
    assert dvrp.assert_conforms(log.report, allow_incomplete=True).verdict == "incomplete"
    log.delivery(6, 0, 7)
    with pytest.raises(AssertionError, match="latest time 5"):
        dvrp.assert_conforms(log, strict=True)
    with pytest.raises(dvrp.InputError, match="judged already"):
        dvrp.assert_conforms(log.report, strict=True)


def test_allow_incomplete_does_not_excuse_a_required_rule():
    log = started(travel=None)
    assert dvrp.assert_conforms(log, require="capacity", allow_incomplete=True).verdict == "incomplete"
    required = {"require": "travel-time"}
    for run, options in ((log, required), (started(travel=None, **required), {}), (dvrp.validate(log, **required), {})):
        with pytest.raises(AssertionError, match="travel-time was asked for"):
            dvrp.assert_conforms(run, allow_incomplete=True, **options)


def test_a_simulator_that_never_ran_does_not_conform():
    with dvrp.Recorder("run.jsonl") as log:
        log.vehicle(0, at="depot")
    assert (log.report.verdict, dvrp.validate("run.jsonl").verdict) == ("incomplete", "incomplete")
    with pytest.raises(dvrp.InputError, match="written already"):
        log.request(0, 7, pickup="depot", delivery="farm")


@pytest.mark.parametrize("options", [{}, {"sort": True}, {"raise_on_violation": True}])
def test_a_vehicle_that_joins_later_may_be_defined_in_advance(options):
    log = started(**options)
    for name, joins in (("never", 99), ("second", 3), ("first", 2)):
        log.vehicle(name, at=(0, 0), joins=joins)
    log.pickup(2, "first", 7)
    log.delivery(7, "first", 7)
    assert dvrp.assert_conforms(log).rules["time-order"] == "held"
    assert list(dvrp.replay(log)[-1].vehicles) == ["0", "first", "second"]


def test_a_vehicle_cannot_work_before_it_joins():
    log = started()
    log.vehicle(1, at=(0, 0), joins=3)
    log.pickup(2, 1, 7)
    assert rules(log) == ["unknown-id"]


def test_sorted_calls_are_read_in_the_order_of_their_times():
    log = dvrp.Recorder(travel=PLANE, sort=True)
    log.arrive(5, 0), log.delivery(5, 0, 7)
    log.pickup(0, 0, 7), log.depart(0, 0, to=(3, 4)), log.depart(6, 0, to=(0, 0))
    log.arrive(11, 0)
    log.request(0, 7, pickup=(0, 0), delivery=(3, 4))
    log.vehicle(0, at=(0, 0), joins=0)
    assert dvrp.assert_conforms(log).rules["delivery-location"] == "held"


@pytest.mark.parametrize(("end", "broken"), [(5, []), (4, ["travel-time"])])
def test_services_without_trips_are_judged_on_order_evidence(end, broken):
    log = started()
    log.service_start(0, 0), log.pickup(0, 0, 7), log.service_finish(0, 0)
    log.service_start(end, 0), log.delivery(end, 0, 7), log.service_finish(end, 0)
    assert (rules(log), log.report.rules["service-time"]) == (broken, "unchecked")
    assert "at=" in log.report.unchecked["pickup-location"]


def test_an_infinite_limit_is_none():
    log = started(order={"latest_delivery": 1, "max_ride": np.inf, "due": None}, strict=True)
    log.vehicle(1, at=(0, 0), capacity=inf, available_until=inf)
    log.update(0, 7, latest_delivery=inf)
    log.pickup(0, 1, 7), log.delivery(5, 1, 7)
    dvrp.assert_conforms(log)


WAYS = [[0, 5, inf], [1, 0, 2], [inf, 9, 0]]


@pytest.mark.parametrize(
    ("times", "places"),
    [
        (np.array(WAYS), (0, 2)),
        (pd.DataFrame(WAYS, index=list("abc"), columns=list("abc")), "ac"),
        (pd.DataFrame(WAYS, index=[2, 1, 0], columns=[2, 1, 0]), (2, 0)),
    ],
)
@pytest.mark.parametrize(("end", "broken"), [(7, []), (6, ["travel-time"])])
def test_a_matrix_is_read_from_row_to_column_and_infinity_is_no_way(times, places, end, broken):
    log = dvrp.Recorder(travel={"kind": "matrix", "times": times})
    log.vehicle(0, at=places[0])
    log.request(0, 7, *places)
    log.pickup(0, 0, 7), log.delivery(end, 0, 7)
    assert rules(log) == broken


def driven(*, order=None, **options):
    """The order is on board, and the vehicle has arrived where it goes at 5."""
    log = started(order=order, **options)
    log.pickup(0, 0, 7), log.depart(0, 0, to=(3, 4)), log.arrive(5, 0)
    return log


@pytest.mark.parametrize("watched", [False, True])
def test_a_request_between_two_steps_of_one_instant_starts_a_new_service(watched):
    log = driven(raise_on_violation=watched)
    log.delivery(5, 0, 7), log.request(5, 8, pickup=(3, 4), delivery=(3, 4))
    log.pickup(5, 0, 8), log.update(5, 8, delivery_duration=1), log.delivery(6, 0, 8)
    dvrp.assert_conforms(log)


@pytest.mark.parametrize(("end", "broken"), [(29, []), (28, ["shift"])])
def test_derived_work_pauses_for_a_break(end, broken):
    log = driven(order={"delivery_duration": 5}, strict=True)
    log.duty(6, 0, on=False), log.duty(25, 0, on=True), log.delivery(end, 0, 7)
    assert rules(log) == broken


def test_what_derived_events_only_confirm_is_never_held():
    log = driven(order={"delivery_duration": 1, "earliest_delivery": 6, "latest_delivery": 7}, strict=True)
    log.duty(5, 0, on=True), log.delivery(8, 0, 7)
    statuses = dvrp.assert_conforms(log).rules
    for rule in ("release-time", "service-time", "vehicle-phase", "earliest-service", "latest-service", "shift"):
        assert statuses[rule] == "unchecked", rule
    assert statuses["travel-time"] == "held"


def test_a_derived_finish_does_not_put_the_clock_forward_for_others():
    log = dvrp.Recorder(travel=PLANE, timing="exact")
    log.location("slow", at=(0, 0), leave_time=9)
    log.vehicle(0, at="slow"), log.vehicle(1, at="slow")
    log.request(0, 7, pickup="slow", delivery=(3, 4))
    log.depart(0, 1, to=(3, 4)), log.depart(0, 0, to="slow"), log.arrive(0, 0), log.pickup(0, 0, 7)
    assert log.report.verdict == "incomplete"


def test_a_last_service_of_nothing_is_not_derived_past_the_shift():
    log = dvrp.Recorder(travel=PLANE, docking_time=1, strict=True)
    log.vehicle(0, at=(0, 0), available_until=5)
    log.depart(0, 0, to=(3, 4)), log.arrive(5, 0)
    assert [event.event for event in log._reopened().events()] == list(TRIPS)


def test_a_trace_names_the_options_that_it_cannot_hold():
    with started(out="run.jsonl", ignore="travel-time", tolerance=0.5) as log:
        log.pickup(0, 0, 7), log.delivery(1, 0, 7)
    dvrp.Store().add(log, "kept")
    assert log.report.conforms and dvrp.validate("kept").conforms
    of_the_file = dvrp.validate("run.jsonl")
    assert of_the_file.verdict == "violates" and "--ignore travel-time, --tolerance 0.5" in of_the_file.notes[0]


def test_a_rule_of_ones_own_is_not_held_by_derived_events():
    own = [dvrp.rule(name, on=name.replace("-", "_"))(lambda *_: None) for name in ("service-start", "vehicle-arrival")]
    log = started(rules=own)
    log.pickup(0, 0, 7)
    log.depart(0, 0, to=(3, 4))
    log.arrive(5, 0)
    log.delivery(5, 0, 7)
    assert [log.report.rules[rule.id] for rule in own] == ["unchecked", "held"]


@pytest.mark.parametrize(("ties_to_even", "broken"), [(False, ["travel-time"]), (True, [])])
def test_times_that_python_has_rounded(ties_to_even, broken):
    log = started(rounded=1, ties_to_even=ties_to_even)
    log.pickup(round(1.5), 0, 7)
    log.delivery(round(6.5), 0, 7)
    assert rules(log) == broken
