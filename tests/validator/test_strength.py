"""A report says how strong its verdict is, and believes nothing that a record states."""

import pytest

import dvrp
from dvrp._validator import Options, judge_log
from dvrp.formats.native.trace import from_objects
from specs.faults import BARE, LOAD, ONE, PLAN
from specs.notation import trace
from tests.helpers import write

LATE = {"o": {"latest_delivery": 3}, "v": {"available_until": 2}}


def judged(run, evidence="orders", instance=None, header=None, **options):
    first, *events = trace(run, evidence, **instance or {})
    return judge_log(from_objects([first | (header or {}), *events], None), Options(**options))


def broken(*arguments, **options):
    return [each.rule for each in judged(*arguments, **options).violations]


@pytest.mark.parametrize(
    ("run", "found"),
    [
        ("0 assign w o; 1 assign v o; 1 pickup v o", []),
        ("0 assign v o; 1 assign w o; 1 pickup v o", ["log-consistency"]),
        ("0 pickup v o; 1 assign w o", ["log-consistency"]),
        ("0 assign v o; 1 reject o", []),
        ('0 pickup v o; 1 update v {"capacity": 1}', []),
        ('0 pickup v o; 1 update v {"capacity": 0.5}', ["capacity"]),
        ('0 seen v A {"load": ["o"], "after_service": true}; 0 pickup v o; 4 deliver v o', []),
        ('0 seen v A {"load": ["o"], "after_service": true}; 4 at v B', ["log-consistency"]),
        ('0 seen v A {"load": ["o"], "after_service": true}; 1 reject o', ["log-consistency"]),
    ],
)
def test_a_record_is_held_against_the_rest(run, found):
    assert broken(f"0 request o; {run}") == found


def test_under_at_least_an_arrival_still_comes_before_the_decision_of_its_instant():
    instance, decision = {"timing": "at_least", "p": {"release": 5}}, "5 request p; 5 decide -p"
    for plain in (False, True):
        assert broken(f"{PLAN}; {LOAD}; 5 arrive v B; {decision}", "full", instance, plain=plain) == []
        assert broken(f"{PLAN}; {LOAD}; {decision}; 5 arrive v B", "full", instance, plain=plain) == ["event-priority"]


def test_one_huge_time_does_not_widen_the_tolerance_for_the_rest():
    instance = {"start_time": -1e19}
    assert broken("-9e18 at w A; 0 request o; 0 pickup v o; 3 deliver v o", "orders", instance) == ["travel-time"]


@pytest.mark.parametrize(("run", "evidence"), [(BARE, "orders"), (ONE, "full")])
def test_a_broken_limit_is_an_advisory_until_its_rule_is_on(run, evidence):
    report = judged(run, evidence, LATE)
    assert (report.verdict, report.advisories) == ("conforms", {"latest-service": 1, "shift": 1})
    strict = judged(run, evidence, LATE, strict=True)
    assert ({each.rule for each in strict.violations}, strict.advisories) == ({"latest-service", "shift"}, {})


def test_strict_switches_on_only_the_rules_whose_limits_are_stated():
    rules = judged(BARE, instance={"o": {"latest_delivery": 9}}, strict=True).rules
    assert (rules["latest-service"], rules["shift"]) == ("held", "not_applicable")


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [("travel-time", "conforms"), ("dock-queue", "conforms"), ("missed-event", "incomplete"), ("shift", "incomplete")],
)
def test_a_required_rule_must_not_be_unchecked_or_off(rule, verdict):
    report = judged(BARE, require=[rule])
    assert (report.verdict, bool(report.warnings)) == (verdict, verdict == "incomplete")


def test_the_text_says_what_was_checked_and_what_would_check_more(cli):
    log = write(trace(BARE, "orders", travel=None, v={"capacity": 1}, o={"latest_delivery": 3}))
    top = " ".join(cli("validate", log, "--constraint", "route-locked").out.split())
    assert "Warning: route-locked was asked for, but is unchecked" in top
    assert "capacity" in top.partition("Checked")[2].partition("Not checked")[0]
    assert "travel times the instance states no `travel`; add `travel` to the instance" in top
    assert "--constraint latest-service" in top


@pytest.mark.parametrize("evidence", ["orders", "execution", "full"])
def test_the_report_has_the_most_that_the_tolerance_forgave_one_vehicle(evidence):
    legs = [
        f"{t} depart v {to}; {t + 4} arrive v {to}; {t + 4} start v; {t + 4} finish v" for t, to in ((0, "B"), (4, "A"))
    ]
    moves = ["4 at v B", "8 at v A"] if evidence == "orders" else legs
    run = "; ".join(["0 request o", "0 decide -o v:B/A" if evidence == "full" else "0 reject o", *moves])
    report = judged(run, evidence, {"B": {"x": 4.25}}, tolerance=0.25)
    assert (report.verdict, report.forgiven.vehicle, report.forgiven.total) == ("conforms", "v", 0.5)


def test_metrics_that_are_not_exact_are_marked(cli):
    report = judged(BARE, instance=LATE, header={"reported": {"moving": 7}})
    assert report.metric_marks == dict.fromkeys(
        ["distance", "empty_distance", "late_services", "lateness", "speed_max"], "lower bound"
    ) | {"moving": "reported"}
    assert judged(ONE, "full", LATE).metric_marks == {}
    assert "distance at least 4" in " ".join(cli("validate", write(trace(BARE, "orders"))).out.split())


@pytest.mark.parametrize(
    ("on", "run", "evidence", "status"),
    [
        ("order_rejection", ONE, "full", "unchecked"),
        (["order_rejection", "decision_enforcement"], ONE, "full", "held"),
        ("order_rejection", BARE, "orders", "not_applicable"),
        ("order_rejection", "0 request o; 0 reject o", "orders", "held"),
        ("order_assignment", BARE, "orders", "unchecked"),
        ("vehicle_position", f"{BARE}; 5 at v B", "orders", "held"),
        (["order_pickup", "observation"], BARE, "orders", "unchecked"),
    ],
)
def test_a_users_rule_is_unchecked_where_the_log_cannot_have_its_events(on, run, evidence, status):
    rule = dvrp.rule("mine", on=on)(lambda state, event: None)
    assert judged(run, evidence, rules=[rule]).rules["mine"] == status
