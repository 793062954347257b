"""`check_action` and `check_state`, and decisions that take time."""

import pytest

import dvrp
from dvrp_model import check_state
from specs.faults import (
    DELAY,
    GROUP,
    LOAD,
    PLAN,
    UNLOAD,
)
from specs.notation import trace
from tests.helpers import broken
from tests.support.cases import case
from tests.support.runs import (
    AT_A,
    PQ,
    THREE,
    created,
    findings,
    load,
    state_after,
    unload,
    with_rule,
)


def test_a_route_that_time_has_overtaken_is_stale():
    start = f"0 request o; 0 point; 2 enforce +o v:A+o/B-o; {load(2)}; 5 request p; 5 point"
    run = f"{start}; {unload(6)}; 7 enforce -p v:B-o w:C-o"
    report = dvrp.validate(trace(run, p={"release": 5}, **DELAY))
    assert {(each.vehicle, each.stale) for each in report.violations} == {("v", True), ("w", False)}


def test_what_happens_during_a_decision_is_for_the_next_one():
    run = "0 request o; 0 point; 1 cancel o; 1 request p; 2 enforce +o v:A+o@9; 2 point; 4 enforce -p v:"
    assert dvrp.validate(trace(run, p={"release": 1}, **DELAY)).conforms
    kept = dvrp.validate(trace(run.removesuffix(" v:"), p={"release": 1}, **DELAY))
    assert broken(kept) == [(8, "assigned-open")]
    too_soon = "0 request o; 0 point; 1 cancel o; 1 request p; 2 enforce +o +p v:A+o@9; 2 point; 4 enforce -p v:"
    early = dvrp.validate(trace(too_soon, p={"release": 1}, **DELAY))
    assert broken(early)[0] == (6, "order-decision")


@pytest.mark.parametrize(
    ("run", "text", "instance", "expected"),
    [
        (f"{PLAN}; {LOAD}; 1 point", "+o +o", {}, []),
        (f"{PLAN}; {LOAD}; 1 point", "v:^+o/B-o", {}, [("origin-visit", "v", 0)]),
        (f"{PLAN}; {AT_A}; 0 point", "v:^C+o/B-o", {}, [("origin-visit", "v", 0)]),
        (f"{PLAN}; {LOAD}; 1 point", "v:C/B-o", {}, [("en-route-diversion", "v", 1)]),
        (f"{PLAN}; {AT_A}; 0 point", "v:C/B-o", with_rule("destination-locked"), [("destination-locked", "v", 1)]),
        ("0 request o; 0 point", "-o v:B/C", {"travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}, [("travel-time", "v", 2)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+q+o/A+p", GROUP | {"q": {}}, [("no-split", "v", 2)]),
        (f"{PLAN}; {LOAD}; 1 point", "w: v:B-o/C", with_rule("route-locked"), [("route-locked", "v", 2)]),
        (f"{PLAN}/A; {LOAD}; 1 point", "v:B-o/A/B/A", with_rule("route-locked"), []),
        (f"{THREE}; 0 point", "+o +p +q v:A+o/B-o/A+p/A+q", with_rule("one-bundle", **PQ), [("one-bundle", "v", 4)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+o/A+p+q", with_rule("one-bundle", **PQ), [("one-bundle", "v", 2)]),
        ("0 request o; 0 decide +o w:A+o@9; 0 point", "v:C/A+o w:A+o@9", {}, [("once-only", "v", 2)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+o+p+q/B-o-p-q", {"v": {"loading": "lifo"}, **PQ}, [("loading-order", "v", 2)]),
        (f"{THREE}; 0 point", "+o +p +q v:A+o/B-p-o", {"v": {"loading": "lifo"}, **PQ}, [("same-vehicle", "v", 2)]),
    ],
)  # fmt: skip
def test_a_finding_names_its_vehicle_and_visit(run, text, instance, expected):
    assert [(each.rule, each.vehicle, each.visit) for each in findings(run, text, **instance)] == expected


def test_messages_that_need_an_unusual_run():
    sizes = {"group": "g", "quantity": {"a": 1, "b": 2}}
    split = findings("0 request o; 0 request p; 0 point", "+o +p v:A+o/A+p", **with_rule("no-split", o=sizes, p=sizes))
    assert "all 2 + 4 of it" in split[0].message
    assert findings("0 request o; 0 decide +o; 0 point", "-o")[0].message == "order o is rejected after it was accepted"
    assert dvrp.validate(trace(created(0, delivery="Z"))).violations[0].message.startswith('location "Z"')


def test_a_split_is_stale_only_if_the_group_was_loaded_during_the_decision():
    def stale(before, during, routes):
        run = f"0 request o; 0 request p; 0 decide +o +p v:A+o+p; {before}; 4 point; {during}; 5 enforce {routes}"
        found = dvrp.validate(trace(run, decisions=None, **GROUP)).violations
        return [each.stale for each in found if each.rule == "no-split" and each.t == 5]

    meanwhile, lifted = "4 depart w A", "4 depart v A; 4 arrive v A; 4 start v; 4 pickup v o; 4 finish v"
    assert stale("", lifted, "v: w:A+p") == [True]
    assert stale(LOAD, meanwhile, "w:A+p") == stale(f"{LOAD}; {UNLOAD}", meanwhile, "w:A+p") == [False]


def test_a_state_is_infeasible_if_a_plan_or_a_load_is():
    def faults(run, **changes):
        return [(each.rule, each.vehicle, each.order) for each in check_state(state_after(run, **changes))]

    assert faults(f"{PLAN}; {LOAD}") == []
    assert faults(PLAN, v={"capacity": 0}) == [("capacity", "v", "o")]
    assert faults("0 request o; 0 decide +o v:A+o", constraints=["planned-delivery"]) == [
        ("planned-delivery", "v", "o")
    ]
    assert faults(f"0 request o; 0 decide ~o=1 v:A+o/B; {LOAD}; 1 decide -o") == [("assigned-open", "v", "o")]


def test_a_cancelled_order_may_stay_in_a_plan_until_the_enforcement():
    assert check_state(state_after("0 request o; 0 decide +o v:A+o@9; 1 cancel o; 1 point")) == []


@pytest.mark.parametrize(
    ("meanwhile", "routes", "expected"),
    [
        pytest.param("2 depart v A", "v:C", [("en-route-diversion", True)], id="the vehicle has left"),
        pytest.param(load(2), "v: w:A+o", [("en-route-diversion", True), ("once-only", True)], id="the order is loaded"),
        pytest.param("2 request p", "w:A+p", [], id="a route is judged at the enforcement"),
        pytest.param("2 request p", "w:C+p", [("pickup-location", False)], id="it was wrong at both times"),
        pytest.param("2 cancel o", "w:B-x", [("unknown-id", False)], id="a name does not go stale"),
    ],
)  # fmt: skip
def test_a_route_is_stale_only_if_it_was_feasible_at_its_decision_point(meanwhile, routes, expected):
    run = f"0 request o; 0 decide +o v:A+o@2/B-o; 1 point; {meanwhile}; 2 enforce {routes}"
    found = case(run, decisions=None, p={"release": 2}).report().violations
    assert [(each.rule, each.stale) for each in found] == expected


def test_a_route_for_an_order_that_was_delivered_during_the_decision_is_stale():
    found = case(f"{PLAN}; {LOAD}; 1 point; {UNLOAD}; 5 enforce v:B-o", decisions=None).report().violations
    assert [(each.rule, each.stale) for each in found] == [("assigned-open", True), ("once-only", True)]


@pytest.mark.parametrize(
    ("run", "text", "instance", "expected"),
    [
        (f"{PLAN}; {LOAD}", "v:C/B-o", {}, ("en-route-diversion", "v", 1)),
        (f"{PLAN}; {LOAD}", "v:", {}, ("en-route-diversion", "v", 1)),
        ("0 request o", "+o v:B/C", {"travel": {"kind": "matrix", "times": {"A": {"B": 4}}}}, ("travel-time", "v", 2)),
    ],
)
def test_a_finding_on_the_way_to_a_visit_points_at_that_visit(run, text, instance, expected):
    assert [(each.rule, each.vehicle, each.visit) for each in findings(run, text, **instance)] == [expected]
