"""`dvrp.Recorder` and `dvrp.assert_conforms`."""

from collections import namedtuple

import numpy as np
import pytest

import dvrp
from tests.completion import lowering
from tests.completion.generator import Family, random_log
from tests.completion.runs import tight_run

PLANE = {"kind": "euclidean", "speed": 1}
STEPS = ("order_pickup", "order_delivery")
TRIPS = ("vehicle_departure", "vehicle_arrival")
SERVICES = ("service_start", "service_finish")


def started(*, order=None, **options):
    log = dvrp.Recorder(**{"travel": PLANE} | options)
    log.vehicle(0, at=(0, 0), capacity=3)
    log.request(0, 7, pickup=(0, 0), delivery=(3, 4), quantity=2, **order or {})
    return log


def rules(log):
    return [each.rule for each in log.report.violations]


def recorded(lines, kinds, **options):
    """A log on execution evidence as the calls of a simulator that knows only these kinds of a vehicle's events."""
    made = dict(lines[0]["instance"], timing=options.pop("timing", "at_least"))
    orders = {order["id"]: order for order in made.pop("orders")}
    log = dvrp.Recorder(**{key: made[key] for key in made.keys() - {"format", "decisions", "noise"}}, **options)
    for event in lines[1:]:
        kind, t, vehicle, order = event["event"], event["t"], event.get("vehicle"), event.get("order")
        if kind == "order_request":
            log.request(t, order, **{k: v for k, v in orders[order].items() if k not in ("id", "release")})
        elif kind in ("order_rejection", "order_cancellation"):
            (log.reject if kind == "order_rejection" else log.cancel)(t, order)
        elif kind in STEPS:
            getattr(log, kind.removeprefix("order_"))(t, vehicle, order)
        elif kind in kinds and kind in TRIPS:
            (log.depart if "to" in event else log.arrive)(t, vehicle, event.get("to") or event["location"])
        elif kind in kinds:
            getattr(log, kind)(t, vehicle)
    return log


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
        if report.metrics["delivered"]:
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
        recorded(lines, TRIPS, raise_on_violation=True).close()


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
