import pytest

import dvrp
from specs.faults import (
    DELAY,
    GROUP,
    LOAD,
    PLAN,
    UNLOAD,
)
from specs.notation import trace
from tests.helpers import broken
from tests.support.runs import AT_A, PQ, THREE, created, findings, with_rule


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
