"""What a report says besides its violations: reasons, warnings, advisories, and what the tolerance forgave."""

from functools import partial

import pytest

import dvrp
from dvrp._validator import Monitor, Options
from specs.faults import BARE, LOAD, ONE, PLAN
from specs.notation import shown, trace
from tests.support.cases import case

NO_TRAVEL, NO_DECISIONS = "states no `travel`", "states no `decisions`"
OF_THE_CLOCK = ("missed-event", "event-priority")


@pytest.mark.parametrize(
    ("given", "reasons"),
    [
        ({}, {}),
        ({"travel": None}, dict.fromkeys(["travel-time", *OF_THE_CLOCK], f"{NO_TRAVEL}; add")),
        ({"travel": None, "v": {"travel": {"kind": "manhattan"}}}, dict.fromkeys(OF_THE_CLOCK, f"{NO_TRAVEL} for vehicle w;")),
        ({"decisions": None}, dict.fromkeys(["decision-trigger", *OF_THE_CLOCK], NO_DECISIONS)),
        ({"decisions": None, "travel": None, "constraints": ["battery"]}, {"travel-time": NO_TRAVEL, "battery": "observes no `charge`"} | dict.fromkeys(["decision-trigger", *OF_THE_CLOCK], NO_DECISIONS)),
        ({"header": {"estimates": ["travel", "loading", "unloading"]}}, {"travel-time": "stated travel times", "service-time": "stated loading and unloading times"}),
        ({"require": ["shift"]}, {"shift": "give --constraint shift"}),
    ],
)  # fmt: skip
@pytest.mark.parametrize("run", [ONE, ""])
def test_each_unchecked_rule_has_its_reason_whether_or_not_it_met_a_fact(run, given, reasons):
    report = case(run, **given).report()
    assert report.unchecked.keys() == reasons.keys()
    assert [rule for rule, words in reasons.items() if words not in report.unchecked[rule]] == []


def test_a_rule_that_was_asked_for_in_any_way_and_is_unchecked_gets_a_warning():
    report = case(ONE, travel=None, constraints=["battery"], require=["travel-time"]).report()
    assert [warning.split()[0] for warning in report.warnings] == ["travel-time", "battery"]


def test_rules_on_what_the_instance_does_not_have_do_not_apply_even_where_the_log_is_blind():
    bare, full = (case(BARE, evidence="orders", ignore=["loading-order"], **given).report() for given in ({}, {"B": {"docks": 1}, "w": {"loading": "lifo"}}))  # fmt: skip
    for rule in ("dock-capacity", "dock-queue", "loading-order"):
        assert (bare.rules[rule], full.rules[rule]) == ("not_applicable", "unchecked")


def test_the_rules_in_force_are_those_that_later_events_could_break():
    in_force = set(case("", constraints=["shift"], v={"capacity": 1}).judged()[1].rules_in_force())
    assert in_force >= {"shift", "capacity", "travel-time"} and in_force.isdisjoint(["dock-queue", "return"])


@pytest.mark.parametrize("evidence", ["full", "execution", "orders"])
def test_a_limit_that_only_the_end_of_the_log_shows_broken_is_an_advisory_too(evidence):
    given = {"o": {"latest_pickup": -1, "latest_delivery": 8, "max_ride": 8}, "timing": "at_least"}
    report = case(shown(f"{PLAN}; {LOAD}; 9 seen w", evidence), evidence=evidence, **given).report()
    assert report.advisories == {"ride-time": 1, "latest-service": 2}


@pytest.mark.parametrize(("near", "far"), ["vw", "wv"])
def test_the_vehicle_that_gained_most_from_the_tolerance_is_named(near, far):
    forgiven = case(f"3.5 at {far} B; 3.75 at {near} B", evidence="orders", tolerance=0.5).report().forgiven
    assert (forgiven.vehicle, forgiven.total) == (far, 0.5)


def test_with_a_calendar_a_violation_has_the_time_of_a_clock():
    plain, dated = (case("90 seen x", evidence="orders", **given).report() for given in ({}, {"calendar": {}}))
    assert (plain.violations[0].time, dated.violations[0].time) == (None, "00:01:30")


def test_skips_of_the_rule_and_records_that_could_not_be_read_add_up():
    report = case(ONE, B={"unknown": True}, header={"passed_over": 2}).report()
    assert report.checks["travel-time"] == {"checked": 1, "skipped": 3}


def test_a_violated_rule_has_judged_at_least_its_violations():
    assert case("", v={"load": ["o"], "capacity": 0}).report().checks["capacity"] == {"checked": 1, "skipped": 0}


def test_the_hooks_of_a_rule_with_arguments_are_facts():
    class Quiet:
        def __init__(self, level):
            self.level = level

        def check(self, state, event):
            return None

        def at_end(self, state):
            return None

    report = dvrp.validate(trace(BARE, "orders"), rules=[dvrp.rule(on="order_pickup")(partial(Quiet, 3))])
    assert report.checks["quiet"] == {"checked": 2, "skipped": 0}


@pytest.mark.parametrize("option", ["ignore", "require"])
def test_an_option_that_names_no_rule_says_which_option_it_is(option):
    assert f'no rule "shifts" to {option};' in case("", **{option: ["shifts"]}).judged()[0]


def test_an_unknown_name_is_a_fact_of_its_own_rule_and_no_skip():
    assert case("0 request o; 0 pickup x o", evidence="orders").report().checks["unknown-id"] == {
        "checked": 2,
        "skipped": 0,
    }


def test_a_log_of_snapshots_keeps_its_other_reasons():
    report = case("", header={"snapshots": True}, decisions=None).report()
    assert NO_DECISIONS in report.unchecked["decision-trigger"]


def test_a_monitor_without_a_source_reports_on_events():
    assert Monitor(case("").records[0], Options()).report().source == "<events>"
