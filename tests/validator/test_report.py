"""The verdict, and what else a report says."""

import pytest

import dvrp
from dvrp._validator import Options, judge_log
from dvrp_model.log.stream import Batch, Log
from specs.faults import (
    LOAD,
    ONE,
    P1,
    PLAN,
    UNLOAD,
    P,
)
from specs.notation import events, instance, trace
from tests.helpers import broken
from tests.support.cases import Case, case
from tests.support.runs import (
    BOTH,
)


def test_a_report_in_mid_run_does_not_disturb_a_monitor():
    header, *events = trace(f"{PLAN}; {LOAD}; 4 request p; 4 decide -p; {UNLOAD}", p={"release": 4})
    monitor = dvrp.Monitor(header["instance"])
    verdicts = [(monitor.feed(event), monitor.report().verdict)[1] for event in events]
    assert verdicts == ["incomplete"] * 12 + ["violates"] * 4  # until the arrival, it might be a rounding later
    assert broken(monitor.report()) == [(11, "event-priority")]


@pytest.mark.parametrize("options", [{"tolerance": -1}, {"tolerance": float("inf")}, {"ignore": ["capacty"]}])
def test_a_wrong_option_is_refused(options):
    with pytest.raises(dvrp.InputError):
        dvrp.validate(trace(ONE), **options)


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


def test_long_lists_are_cut():
    header, *_ = trace("")
    header["instance"]["orders"] = [{"id": f"{n}", "pickup": "A", "delivery": "B", "release": 0} for n in range(22)]
    header["instance"]["vehicles"] += [{"id": f"{n}", "location": "A"} for n in range(11)]
    run = "; ".join(f"0 request {n}; 0 depart {n} B" for n in range(11))
    report = dvrp.validate([header | {"evidence": "execution"}, *events(run)])
    assert [line.endswith(" and 1 more") for line in report.unfinished] == [True] * 3


@pytest.mark.parametrize(
    ("run", "left"),
    [
        ("", ["2 orders never requested: o, p"]),
        ("0 request o; 0 decide +o", ["1 order never requested: p", "1 order never served and still open: o"]),
        ("0 request o; 0 decide -o; 1 request p", ["1 order never served and still open: p", "a decision point is due at 1"]),
        ("0 request o; 0 decide -o; 1 request p; 1 cancel p; 1 point", ["the decision of time 1 is not enforced"]),
        ("0 request o; 0 decide -o; 1 request p; 1 decide -p w:A; 1 depart w A; 1 arrive w A", ["1 vehicle with work left: w"]),
    ],
)  # fmt: skip
def test_a_report_lists_all_that_a_log_left_undone(run, left):
    assert case(run, **P1).report().unfinished == left


def test_a_source_that_is_known_to_end_early_is_incomplete():
    report = case(ONE, header={"unfinished": "cut off"}).report()
    assert (report.verdict, report.conforms, report.unfinished) == ("incomplete", False, ["cut off"])


def test_a_violation_outweighs_an_early_end():
    assert case(PLAN, v={"capacity": 0}).report().verdict == "violates"


def test_a_report_says_what_was_judged_and_how():
    log = {"source": "day.log", "format": "dvrpsim", "sha256": "abc", "notes": ["read", "stated"]}
    report = Case(ONE, header={"notes": ["stated"]}, options={"tolerance": 0.5}, log=log).report()
    assert (report.source, report.format, report.sha256, report.evidence) == ("day.log", "dvrpsim", "abc", "full")
    assert (report.events, report.tolerance, report.notes) == (13, 0.5, ["stated", "read"])


def test_events_without_a_file_are_reported_as_a_trace():
    report = dvrp.Monitor(instance()).report()
    assert (report.source, report.format, report.sha256, report.events) == ("<events>", "trace", None, 0)


@pytest.mark.parametrize(("changes", "noted"), [({}, False), ({"timing": "at_least"}, True), ({"timing": "at_least", "travel": None}, False)])  # fmt: skip
def test_a_report_says_when_durations_are_only_lower_bounds(changes, noted):
    assert any("lower bounds" in note for note in case(ONE, **changes).report().notes) == noted


def test_each_waived_violation_is_counted():
    run = f"{BOTH}; 0 decide +o +p v:C+o+p"
    report = case(run, ignore=["pickup-location", "once-only"], **P).report()
    assert (report.violations, report.waived) == ([], {"pickup-location": 2, "once-only": 0})


def test_a_waived_violation_at_the_very_end_is_counted_once_in_each_report():
    _, monitor = case("0 request o; 0 decide -o; 0 request p", ignore=["event-priority"], **P).judged()
    assert [monitor.report().waived for _ in range(2)] == [{"event-priority": 1}] * 2


def test_a_violation_names_the_file_and_line_that_its_batch_gives():
    header, records = case(PLAN, v={"capacity": 0}).records

    def spots(**more):
        batch = Batch(records, [10, 20, 30], files=["a", "b", "c"], **more)
        report = judge_log(Log(header=header, batches=[batch, Batch([], [])]), Options())
        return [(each.file, each.line, each.step, each.stale) for each in report.violations]

    assert spots() == spots(locate=lambda index, finding: None) == [("c", 30, 3, False)]
    assert spots(locate=lambda index, finding: (finding.vehicle, index)) == [("v", 2, 3, False)]


def test_a_wrong_option_is_named():
    assert case(ONE, tolerance=-1).judged()[0] == "the tolerance must be a finite number, zero or more, not -1"
    assert case(ONE, ignore=["capacty"]).judged()[0] == 'there is no rule "capacty" to ignore; did you mean "capacity"?'


@pytest.mark.parametrize(
    ("run", "changes", "text"),
    [
        (ONE, {}, "conforms, 13 events, full evidence>"),
        (PLAN, {}, "incomplete, 3 events, full evidence; '1 order never served and still open: o'>"),
        (PLAN, {"v": {"capacity": 0}}, "its capacity is 0'>"),
        (PLAN, {"v": {"capacity": 0}, "o": {"delivery": "C"}}, "it goes to C' and 1 more>"),
    ],
)
def test_a_failing_assert_shows_the_verdict_and_its_first_cause(run, changes, text):
    assert repr(case(run, **changes).report()).endswith(text)


def test_orders_that_were_never_served_are_told_from_those_left_on_board():
    report = case("0 request o; 0 request p; 0 pickup v o", evidence="orders", p={}).report()
    assert report.unfinished == [
        "1 order never served and still open: p",
        "1 order left on board and still open: o",
    ]


def test_a_starting_load_is_a_fact_for_capacity():
    report = case("4 deliver v o", evidence="orders", v={"load": ["o"], "capacity": 1}).report()
    assert (report.rules["capacity"], report.checks["capacity"]["checked"]) == ("held", 1)
