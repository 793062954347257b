"""Each rule fires, and does not on a near miss."""

import pytest

import dvrp
from dvrp_model import RULES
from specs.faults import BARE, DELAY, DONE, FAULTS, LOAD, ONE, PLAN, UNLOAD
from specs.notation import trace
from tests.helpers import broken

each_fault = pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.rule}/{fault.name}")


def test_every_rule_has_a_fault():
    assert {fault.rule for fault in FAULTS} == set(RULES)


@each_fault
def test_the_near_miss_conforms(fault):
    report = dvrp.validate(fault.near_miss())
    assert (report.verdict, report.violations) == ("conforms", [])


@each_fault
def test_the_fault_is_the_first_violation(fault):
    report = dvrp.validate(fault.faulty())
    assert broken(report)[0] == (fault.line(), fault.rule)
    assert (report.verdict, report.rules[fault.rule]) == ("violates", "violated")


@each_fault
def test_a_waived_rule_is_counted_and_never_held(fault):
    report = dvrp.validate(fault.faulty(), ignore=[fault.rule])
    assert report.waived[fault.rule] > 0
    assert report.rules[fault.rule] == "unchecked"


@pytest.mark.parametrize(
    ("text", "evidence", "shown"), [(DONE, "execution", {"orders", "execution"}), (BARE, "orders", {"orders"})]
)
def test_a_rule_beyond_the_evidence_is_unchecked(text, evidence, shown):
    report = dvrp.validate(trace(text, evidence, A={"docks": 1}, v={"capacity": 1, "loading": "lifo"}))
    for rule in RULES.values():
        if not rule.optional and rule.id != "log-consistency":
            assert report.rules[rule.id] == ("held" if rule.needs in shown else "unchecked")
    assert set(report.unchecked) == {rule for rule, status in report.rules.items() if status == "unchecked"}


@pytest.mark.parametrize(
    ("left_out", "rules"),
    [
        ("travel", {"travel-time", "missed-event", "event-priority"}),
        ("decisions", {"decision-trigger", "missed-event", "event-priority"}),
    ],
)
def test_what_the_instance_leaves_out_is_unchecked(left_out, rules):
    report = dvrp.validate(trace(ONE, **{left_out: None}))
    assert (report.verdict, set(report.unchecked)) == ("conforms", rules)


def test_places_that_the_log_does_not_name_are_unchecked():
    report = dvrp.validate(trace("0 request o; 0 pickup v o A; 4 deliver v o", "orders"))
    assert (report.rules["pickup-location"], report.rules["delivery-location"]) == ("held", "unchecked")


def test_waiving_the_plan_does_not_waive_what_is_done_beside_it():
    run = trace(f"0 request o; 0 decide +o v:A/B; {LOAD}; {UNLOAD}", v={"capacity": 0})
    assert broken(dvrp.validate(run, ignore=["plan-adherence"])) == [(8, "capacity")]


@pytest.mark.parametrize(
    ("text", "changes", "words"),
    [
        ("", {}, "never requested: o"),
        ("0 request o; 0 decide +o", {}, "still open: o"),
        ("0 request o; 0 decide -o v:B@5", {}, "work left: v"),
        ("0 request o; 0 cancel o; 0 point", {}, "not enforced"),
        (ONE, {"decisions": {"on": ["order_request", "order_delivery"]}}, "decision point is due at 4"),
    ],
)
def test_an_unfinished_log_is_incomplete(text, changes, words):
    report = dvrp.validate(trace(text, **changes))
    assert report.verdict == "incomplete"
    assert words in " ".join(report.unfinished)


def test_a_route_that_time_has_overtaken_is_stale():
    start = f"0 request o; 0 point; 2 enforce +o v:A+o/B-o; {LOAD.replace('0 ', '2 ')}; 5 request p; 5 point"
    run = f"{start}; {UNLOAD.replace('4 ', '6 ')}; 7 enforce -p v:B-o w:C-o"
    report = dvrp.validate(trace(run, p={"release": 5}, **DELAY))
    assert {(each.vehicle, each.stale) for each in report.violations} == {("v", True), ("w", False)}


def test_what_happens_during_a_decision_is_for_the_next_one():
    run = "0 request o; 0 point; 1 cancel o; 1 request p; 2 enforce +o v:A+o@9; 2 point; 4 enforce -p v:"
    assert dvrp.validate(trace(run, p={"release": 1}, **DELAY)).conforms
    kept = dvrp.validate(trace(run.removesuffix(" v:"), p={"release": 1}, **DELAY))
    assert broken(kept) == [(8, "assigned-open")]
    early = dvrp.validate(trace(run.replace("+o v", "+o +p v"), p={"release": 1}, **DELAY))
    assert broken(early)[0] == (6, "order-decision")


def test_an_event_a_rounding_after_the_decision_point_was_not_due_before_it():
    late = UNLOAD.replace("4 ", "4.000000000000001 ")
    assert dvrp.validate(trace(f"{PLAN}; {LOAD}; 4 request p; 4 decide -p; {late}", p={"release": 4})).conforms


def test_vehicles_that_arrive_together_take_the_dock_in_any_order_but_on_time():
    start = (
        "0 request o; 0 request p; 0 decide +o +p v:A+o w:A+p; 0 depart v A; 0 depart w A; 0 arrive v A; 0 arrive w A"
    )
    changes = {"A": {"docks": 1}, "o": {"earliest_pickup": 1}, "p": {"earliest_pickup": 5}}
    assert not dvrp.validate(trace(f"{start}; 1 start v", **changes)).violations
    assert not dvrp.validate(trace(f"{start}; 5 start w; 5 pickup w p; 5 finish w; 5 start v", **changes)).violations
    assert broken(dvrp.validate(trace(f"{start}; 3 start v", **changes))) == [(10, "missed-event")]
    assert broken(dvrp.validate(trace(f"{start}; 6 start w", **changes))) == [(10, "missed-event")]


def test_times_far_from_zero_are_compared_at_their_own_precision():
    start = 1.7e12 + 0.1
    run = f"{start} request o; {start} pickup v o; {start + 0.1 + 0.1 + 0.1} deliver v o"
    assert dvrp.validate(trace(run, "orders", o={"release": start}, B={"x": 0.3003})).conforms
    assert not dvrp.validate(trace(run, "orders", o={"release": start}, B={"x": 0.31})).conforms


def test_a_jump_of_the_clock_does_not_bury_the_report():
    report = dvrp.validate(trace(ONE.replace("0 start v", "9000 start v")))
    assert broken(report)[:2] == [(7, "missed-event"), (8, "time-order")]
    assert len(report.violations) <= 3


def test_a_bad_plan_that_is_restated_is_one_violation():
    run = "0 request o; 0 decide +o v:A+o@9; 1 decide v:A+o@9; 2 decide v:A+o@9"
    report = dvrp.audit(trace(run, v={"capacity": 0}, decisions={"every": 1}))
    assert [(each.rule, each.repeats) for each in report.violations] == [("capacity", 2)]
    assert [row.feasible for row in report.decisions] == [False] * 3


def test_an_order_may_be_defined_by_its_request():
    run = trace(ONE)
    run[1]["details"] = run[0]["instance"]["orders"].pop()
    assert dvrp.validate(run).metrics["delivered"] == 1
    run[1]["details"]["delivery"] = "Z"
    assert broken(dvrp.validate(run))[0] == (2, "unknown-id")


def test_metrics():
    run = f"{PLAN}; 0 depart v A; 0 arrive v A; 2 start v; 3 pickup v o; 3 finish v; 3 depart v B; "
    order = {"earliest_pickup": 2, "pickup_duration": 1, "due": 0, "latest_delivery": 5}
    metrics = dvrp.validate(trace(run + UNLOAD.replace("4 ", "7 "), o=order)).metrics
    assert metrics == {
        **{"orders": 1, "delivered": 1, "rejected": 0, "cancelled": 0, "open": 0, "vehicles": 2, "vehicles_used": 1},
        **{"decision_points": 1, "distance": 4, "moving": 4, "waiting": 2, "service": 1, "tardiness": 7},
        **{"late_services": 1, "lateness": 2, "end_time": 7},
    }
