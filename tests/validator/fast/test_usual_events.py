"""A sound run takes the fast path. Were it to take the rules, it would be judged right, but slowly."""

import json

import pytest

from specs.faults import (
    DURATIONS,
    EVERY,
    GROUP,
    LOAD,
    MOVED,
    ON_THE_WAY,
    ONE,
    P1,
    PLAN,
    SLOW,
    TIMED,
    TWO,
    UNLOAD,
    WINDOW,
    P,
)
from tests.support.cases import case
from tests.support.runs import (
    load,
    unload,
)

QUEUE = """0 request o; 0 decide -o v:B w:B@1; 0 depart v B; 1 depart w B; 4 arrive v B; 4 start v; 5 arrive w B
    7 finish v; 7 start w; 10 finish w"""
NAMELESS = f"{PLAN}; 0 depart v; 0 arrive v; 0 start v; 0 pickup v o A; 0 finish v; 0 depart v; 4 arrive v; 4 start v; 4 deliver v o B; 4 finish v"


@pytest.mark.parametrize(
    "run",
    [
        pytest.param(case(ONE), id="one order"),
        pytest.param(case(NAMELESS), id="places named by steps and not by moves"),
        pytest.param(case(TWO, v={"capacity": 2, "loading": "lifo"}, **P), id="a full stack"),
        pytest.param(case(TWO, **GROUP), id="a group"),
        pytest.param(case(SLOW, **WINDOW), id="a window"),
        pytest.param(case(TIMED, **DURATIONS), id="durations"),
        pytest.param(case(ON_THE_WAY, **P1), id="a decision on the way"),
        pytest.param(case(MOVED, **P1), id="a reassignment"),
        pytest.param(case(QUEUE, B={"docks": 1}, docking_time=3), id="a queue"),
        pytest.param(case(QUEUE, B={"docks": 1}, timing="at_least"), id="a queue under lower bounds"),
        pytest.param(case(SLOW, B={"x": 1}, timing="at_least"), id="lower bounds"),
        pytest.param(case(f"{PLAN}; {LOAD}; {unload(3.9999995)}"), id="early within the tolerance"),
        pytest.param(case(f"{PLAN}; {LOAD}; {unload(4.0000005)}"), id="late within the tolerance"),
        pytest.param(case(ONE, travel=None, decisions=None), id="an instance that states little"),
        pytest.param(case(ONE, travel={"kind": "matrix", "times": {"A": {"B": 4}}}), id="a sparse matrix"),
        pytest.param(case("0 request o; 0 decide ~o=9; 5 decide +o; 10 decide; 15 decide", **EVERY), id="ticks"),
        pytest.param(case(ONE, decisions={"on": ["order_request"], "delay": "measured"}), id="a measured delay"),
        pytest.param(case(ONE, constraints=["planned-delivery", "no-rejection", "assignment-final", "destination-locked", "latest-service", "shift"]), id="constraints"),
        pytest.param(case(f"0 request o; 0 decide ~o=1; 1 expire o; 1 decide +o v:A+o@2/B-o; 2 resume v; {load(2)}; {unload(6)}"), id="postponements"),
        pytest.param(case("0 request o; 0 request p; 0 request q; 0 decide +o -p ~q=0; 0 expire q; 0 decide -q", p={}, q={}), id="every kind of decision"),
        pytest.param(case(ONE, v={"capacity": 0}, o={"quantity": 0}), id="no room and no load"),
        pytest.param(case(f"0 request o; 0 point; 0 enforce {json.dumps({'action': {'accept': ['o'], 'routes': {'v': {'next': [{'location': '(1, 0)'}]}}}})}; 0 depart v; 1 arrive v"), id="a point"),
        pytest.param(case(MOVED, audit=True, **P1), id="an audit"),
        pytest.param(case(ONE, ignore=["capacity"], objective={"kind": "icaps"}), id="a waived rule and a score"),
    ],
)  # fmt: skip
def test_a_sound_run_takes_the_fast_path(run):
    assert run.report().violations == []
    assert run.judged()[1].slow == []


def test_the_fast_path_goes_on_after_a_fault():
    run = case(f"{PLAN}; {LOAD}; 1 start x; {UNLOAD}")
    assert run.judged()[1].slow == [run.line("1 start x")]


def test_a_wide_tolerance_takes_no_shortcut_because_what_it_forgives_is_added_up():
    assert case(ONE, tolerance=0.5).judged()[1].slow == list(range(2, 15))


def test_with_plain_every_event_goes_to_the_rules():
    assert case(ONE, plain=True).judged()[1].slow == list(range(2, 15))


def test_what_only_the_end_shows_is_at_the_last_line_though_the_fast_path_took_it():
    run = case(f"{PLAN}; {LOAD}; 3 request p", v={"available_until": 2}, p={"release": 3}, constraints=["shift"])
    assert [(each.rule, each.line) for each in run.report().violations] == [("shift", run.line("3 request p"))]


@pytest.mark.parametrize(
    "expiration", ["0.5 expire o", "1 expire p", "1 expire x", "1 expire o; 1 expire o", "0.5 resume v", "1 resume w"]
)
def test_a_postponement_that_does_not_end_then_goes_to_the_rules(expiration):
    run = case(f"0 request o; 0 request p; 0 decide ~o=1 +p v:A+p@1/B-p; {expiration}", **P)
    assert {each.rule for each in run.report().violations} & {"postponement", "unknown-id"}


def test_a_missed_service_start_slows_no_vehicle_elsewhere_and_excuses_none():
    run = case("0 request o; 0 decide -o v:A w:C; 0 depart v A; 0 arrive v A; 0 depart w C; 1 seen w; 3 arrive w C; 3 start w; 4 finish w", A={"docks": 1}, w={"location": "B"})  # fmt: skip
    assert [violation.rule for violation in run.report().violations] == ["missed-event", "service-time"]
    assert run.line("3 arrive w C") not in run.judged()[1].slow


def test_a_missed_service_start_is_due_again_when_another_vehicle_comes_from_its_place():
    run = """0 request o; 0 decide -o v:A/B w:A; 0 depart v A; 0 arrive v A; 0 depart w A; 0 arrive w A; 0 start v
        0 finish v; 0 depart v B; 4 arrive v B; 4 start v; 5 finish v"""
    report = case(run, A={"docks": 1}, B={"docking_time": 1}).report()
    assert [each.rule for each in report.violations] == ["missed-event"] * 2
