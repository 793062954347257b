"""Plans that were sent, in a log whose execution is another system's."""

import pytest

import dvrp
from specs.faults import GROUP, LOAD, UNLOAD
from specs.notation import trace
from tests.support.runs import with_rule

BOTH = "0 request o; 0 request p"
SENT = "0 request o; 0 send v:A+o/B-o"
ON_THE_WAY = f"{SENT}; {LOAD}"
P = {"p": {}}


def broken(run, evidence="orders", **changes):
    return [each.rule for each in dvrp.validate(trace(run, evidence, **changes)).violations]


@pytest.mark.parametrize(
    ("run", "changes", "rules"),
    [
        ("0 send v:A+o; 0 request o", {}, ["assigned-open"]),
        ("0 request o; 0 cancel o; 0 send v:A+o", {}, ["assigned-open"]),
        (f"{SENT}; 0 cancel o; 0 send w:C", {}, []),
        ("0 request o; 0 send v:B+o", {}, ["pickup-location"]),
        ("0 request o; 0 send v:A+o/C-o", {}, ["delivery-location"]),
        ("0 request o; 0 send v:A+o w:B-o", {}, ["same-vehicle"]),
        (f"{SENT}; 0 send w:A+o/B-o", {}, ["once-only"]),
        (f"{SENT}; 0 send w:A+o/B-o v:", {}, []),
        (f"{SENT}; 0 pickup v o; 0 send v:A+o/B-o", {}, ["once-only"]),
        (f"{SENT}; 0 send w:A+o/B-o v:", with_rule("assignment-final"), ["assignment-final"]),
        ("0 request o; 0 send v:A+o", with_rule("planned-delivery"), ["planned-delivery"]),
        (f"{BOTH}; 0 send v:A+o+p/B-o-p", {**P, "v": {"loading": "lifo"}}, ["loading-order"]),
        (f"{BOTH}; 0 send v:A+o; 0 send w:A+p", GROUP, ["no-split"]),
        (f"{BOTH}; 0 send v:A+o+p; 0 pickup v o; 0 send v:A+p/B-o-p", GROUP, []),
        (SENT, {"o": {"skills": ["ramp"]}}, ["skills"]),
        (SENT, {"travel": {"kind": "matrix", "times": {"A": {"C": 1}, "C": {"B": 1}}}}, ["travel-time"]),
        ("0 request o; 0 send x:A v:Z", {}, ["unknown-id", "unknown-id"]),
        ("0 request o; 0 send v:B-o; 0 send w:B-o", {"o": {"pickup": None}}, ["once-only"]),
    ],
)
def test_the_rules_on_plans_judge_a_dispatch_with_the_plans_that_others_keep(run, changes, rules):
    assert broken(run, **changes) == rules


@pytest.mark.parametrize(
    ("run", "rules"),
    [
        ("0 send v:A+o+p/B-o-p; 0 pickup v p; 5 pickup v o; 9 deliver v p; 9 deliver v o", []),
        ("0 send v:A+o/A+p/B-o-p; 0 pickup v p; 0 pickup v o", ["plan-adherence"]),
        ("0 send v:A+o/C/B-o; 0 pickup v o; 4 deliver v o", []),
        ("0 send v:A+p/A+o/B-o-p; 0 cancel p; 0 pickup v o; 4 deliver v o", []),
        ("0 send v:A+o/B-o; 0 pickup w p", ["plan-adherence"]),
        ("0 send v:A+o; 0 pickup v o; 4 deliver v o", ["plan-adherence"]),
        ('0 send v:; 0 update x {"details": {"id": "x", "location": "A"}}; 0 pickup x o', ["plan-adherence"]),
    ],
)
def test_each_step_belongs_to_the_first_visit_with_work_left(run, rules):
    assert broken(f"{BOTH}; {run}", **P) == rules


@pytest.mark.parametrize(
    ("run", "changes", "rules"),
    [
        (f"{ON_THE_WAY}; 1 send v:C/B-o", {}, ["en-route-diversion"]),
        (f"{ON_THE_WAY}; 1 send v:C; 2 send v:C", {}, ["en-route-diversion"]),
        (f"{ON_THE_WAY}; 1 send v:C/B-o", {"diversion": True}, []),
        ("0 request o; 0 send v:; 0 depart v C; 1 send v:A+o/B-o", {}, []),
        (f"{SENT}; 0 depart v A; 0 arrive v A; 0 send v:A+o/C/B-o", with_rule("destination-locked"), ["destination-locked"]),
        (f"{SENT}; 0 depart v A; 0 arrive v A; 0 send v:A+o/B-o/C", with_rule("destination-locked"), []),
        (f"{ON_THE_WAY}; 1 send v:B-o/C/A", with_rule("route-locked"), ["route-locked"]),
        (f"{ON_THE_WAY}; 4 arrive v B; 4 send v:B-o/A", with_rule("route-locked"), []),
        (SENT, {**with_rule("route-locked"), "C": {"depot": True}}, ["route-locked"]),
    ],
)  # fmt: skip
def test_execution_evidence_shows_where_a_vehicle_is_bound(run, changes, rules):
    assert broken(run, "execution", **changes) == rules


@pytest.mark.parametrize(
    ("run", "evidence", "adherence", "diversion"),
    [
        (f"{ON_THE_WAY}; {UNLOAD}", "execution", "held", "held"),
        (f"{SENT}; 0 pickup v o; 4 deliver v o", "orders", "held", "unchecked"),
        ("0 request o; 0 pickup v o; 4 deliver v o", "orders", "unchecked", "unchecked"),
        (f"0 request o; {LOAD}; 1 send v:B-o; {UNLOAD}", "execution", "unchecked", "unchecked"),
        (f"0 request o; {LOAD}; 1 send w:; {UNLOAD}", "execution", "unchecked", "unchecked"),
    ],
)
def test_a_rule_on_plans_is_held_only_if_every_step_had_a_plan(run, evidence, adherence, diversion):
    report = dvrp.validate(trace(run, evidence))
    assert report.conforms and report.rules["earliest-departure"] == report.rules["order-decision"] == "unchecked"
    assert (report.rules["plan-adherence"], report.rules["en-route-diversion"]) == (adherence, diversion)


def test_each_dispatch_is_a_row_and_a_bad_one_leaves_the_next_judged():
    run = f"{BOTH}; 0 send v:A+o+p; 1 send v:A+o+p; 2 send v:A+o/B-o w:A+p/B-p; 3 send w:A+p/B-p"
    rows = dvrp.audit(trace(run, "orders", **P, v={"capacity": 1})).decisions
    assert [(row.number, row.t, row.rules, row.rerouted) for row in rows] == [
        (1, 0, ["capacity"], ["v"]),
        (2, 1, ["capacity"], []),
        (3, 2, [], ["v", "w"]),
        (4, 3, [], []),
    ]
    assert [(move.order, move.source, move.target) for move in rows[2].moved] == [("p", "v", "w")]


@pytest.mark.parametrize(
    ("run", "evidence", "cause"),
    [("0 send v:B", "full", "use an action"), ("0 send v:^+o/B-o", "orders", 'has no "origin"')],
)
def test_a_dispatch_that_cannot_stand_is_refused(run, evidence, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.validate(trace(run, evidence))
