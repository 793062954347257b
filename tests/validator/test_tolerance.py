"""Times are equal within the tolerance."""

import math

import pytest

import dvrp
from dvrp_model import RULES, DecisionPoint
from specs.faults import (
    BARE,
    SLOW,
    WINDOW,
)
from specs.notation import shown, trace
from tests.support.cases import case
from tests.support.runs import (
    TOGETHER,
    load,
    state_after,
    unload,
    with_rule,
)
from tests.validator.reference.readings import second_reading


def test_times_far_from_zero_are_compared_at_their_own_precision():
    start = 1.7e12 + 0.1
    run = f"{start} request o; {start} pickup v o; {start + 0.1 + 0.1 + 0.1} deliver v o"
    assert dvrp.validate(trace(run, "orders", o={"release": start}, B={"x": 0.3003})).conforms
    assert not dvrp.validate(trace(run, "orders", o={"release": start}, B={"x": 0.31})).conforms


@pytest.mark.parametrize(
    ("rule", "run", "evidence", "instance"),
    [
        ("postponement", "0 request o; 0 decide ~o=-0.5", "full", {}),
        ("postponement", "0 request o; 0 decide ~o=5; 4.5 expire o; 4.5 decide -o", "full", {}),
        ("earliest-departure", f"0 request o; 0 decide +o v:A+o@2.5/B-o; {load(2)}; {unload(6)}", "full", {}),
        ("dock-queue", "0 request o; 0 reject o; 0 depart v B; 0.5 depart w B; 4 arrive v B; 4.5 arrive w B; 6 start w; 6 finish w; 6 start v", "execution", {"B": {"docks": 1}}),
        ("latest-service", BARE, "orders", with_rule("latest-service", o={"latest_delivery": 3.5})),
        ("shift", SLOW, "full", with_rule("shift", v={"pickups_until": 1.5}, **WINDOW)),
        ("missed-event", f"{TOGETHER}; 1.5 start v", "full", {"A": {"docks": 1}, "o": {"earliest_pickup": 1}, "p": {"earliest_pickup": 5}}),
        ("missed-event", "0 request o; 0 point; 15 enforce +o; 15.5 point", "full", {"decisions": {"every": 10, "delay": 15}}),
    ],
)  # fmt: skip
def test_an_error_of_exactly_the_tolerance_is_none(rule, run, evidence, instance):
    within, beyond = (dvrp.validate(trace(run, evidence, **instance), tolerance=each) for each in (0.5, 0.25))
    assert within.violations == [] and beyond.rules[rule] == "violated"


@pytest.mark.parametrize("evidence", ["full", "execution", "orders"])
@pytest.mark.parametrize("far", [2.0**32 + 8, 1.5 * 2.0**40, -(2.0**40) - 8])
@pytest.mark.parametrize(("steps", "rules"), [(4, []), (5, ["travel-time"])])
def test_the_four_steps_are_those_of_the_time_at_hand(far, steps, rules, evidence):
    """The log starts where floats are finer, or before zero coarser."""
    start = min(far * 4, far / 4)
    run = f"{start} seen w; {far} request o; {far} decide +o v:A+o/B-o; {load(far)}; {unload(far + 4)}"
    changes = {"start_time": start, "o": {"release": far}, "B": {"x": 4 + steps * math.ulp(far)}}
    assert [each.rule for each in case(shown(run, evidence), evidence=evidence, **changes).report().violations] == rules


def test_an_event_is_missed_only_past_the_tolerance():
    state = state_after("")  # order o is due at 0
    assert [any(RULES["missed-event"].check(state, DecisionPoint(t))) for t in (0, 1e-6, 2e-6)] == [0, 0, 1]


@pytest.mark.parametrize(("steps", "verdict"), [(4, "conforms"), (5, "violates")])
def test_far_from_zero_the_tolerance_is_four_steps_of_a_float(steps, verdict):
    far = 1.5e12
    run = f"1 seen v A; {far + steps * math.ulp(far)} request o; {far + 1} reject o"
    assert dvrp.validate(trace(run, "orders", o={"release": far})).verdict == verdict


WAITS = "0 request o; 0 decide +o v:A+o@2/B-o"
ON_EXPIRATION = {"decisions": {"on": ["order_request", "departure_postponement_expiration"]}}


@pytest.mark.parametrize(
    ("run", "instance", "rules"),
    [
        (f"{WAITS}; 2 resume v; 2 decide; {load(2)}; {unload(6)}", ON_EXPIRATION, []),
        (f"{WAITS}; 2 decide; {load(2)}; {unload(6)}", ON_EXPIRATION, []),
        (f"{WAITS}; {load(0)}; {unload(4)}", ON_EXPIRATION, []),
        (f"{WAITS}; 1 request p; 1 decide -p; {load(2)}; {unload(6)}", {"p": {"release": 1}}, []),
        (f"{WAITS}; {load(5)}; {unload(9)}", ON_EXPIRATION, ["missed-event"]),
        (f"{WAITS}; {load(5)}; {unload(9)}", {}, ["missed-event"]),
    ],
)
def test_a_wait_within_the_tolerance_may_be_kept_or_skipped(run, instance, rules):
    log = trace(run, **instance)
    assert [each.rule for each in dvrp.validate(log, tolerance=2).violations] == rules
    assert second_reading(log, tolerance=2).rule == (rules[0] if rules else None)
