"""The rules on decision points and on actions."""

from specs.faults import (
    DELAY,
    DURATIONS,
    EVERY,
    LOAD,
    P1,
    PLAN,
    WINDOW,
)
from tests.support.cases import Breaks, assert_violations, claim, claims
from tests.support.runs import (
    AT_A,
)

CAUSES = "a cancellation, the end of a postponement"
ASKED = 'point {"callback": true}'
REPLAN = f"{PLAN}; {LOAD}; 1 request p; 1 decide -p"
AFTER_WAITING = {"decisions": {"on": ["order_request", "departure_postponement_expiration"]}}


@claims(
    claim("no cause", "0 request o; 0 decide +o; 1 point", Breaks("decision-trigger", f"nothing imposes a decision point at 1; the causes are: order_request, {CAUSES}")),
    claim("off the grid", "0 request o; 0 decide +o; 1 point", Breaks("decision-trigger", f"nothing imposes a decision point at 1; the causes are: {CAUSES}, every 5 from 0"), **EVERY),
    claim("off the grid, when no tick is owed", "0 request o; 0 decide -o; 12 point", Breaks("decision-trigger"), **EVERY),
    claim("on the grid, when no tick is owed", "0 request o; 0 decide -o; 15 point", **EVERY),
    claim("before a tick by the tolerance", "0 request o; 0 decide +o; 4.5 point", tolerance=0.5, **EVERY),
    claim("after a tick by the tolerance", "0 request o; 0 decide -o; 10.5 point", tolerance=0.5, **EVERY),
    claim("after a tick by more", "0 request o; 0 decide -o; 11.25 point", Breaks("decision-trigger"), tolerance=0.5, **EVERY),
    claim("a second one at an instant", "0 request o; 0 decide +o; 0 point", Breaks("decision-trigger")),
    claim("a cancellation", "0 request o; 0 decide +o; 1 cancel o; 1 point"),
    claim("the end of a postponement, which the log leaves out", "0 request o; 0 decide ~o=5; 5 point", tolerance=0),
    claim("before the end of a postponement", "0 request o; 0 decide ~o=5; 4 point", Breaks("decision-trigger")),
    claim("the end of a wait, which the log leaves out", "0 request o; 0 decide -o v:B@2; 2 point", **AFTER_WAITING),
    claim("ticks that passed during a decision", "0 request o; 0 point; 7 enforce +o; 7 point", decisions={"every": 5, "delay": 7}),
    claim("the same, late by the tolerance", "0 request o; 0 point; 7 enforce +o; 7.5 point", decisions={"every": 5, "delay": 7}, tolerance=0.5),
    claim("asked for by code", f"0 request o; 0 decide +o; 1 {ASKED}", decisions={"on": ["order_request", "callback"]}),
    claim("asked for by code that may not", f"0 request o; 0 decide +o; 1 {ASKED}", Breaks("decision-trigger")),
    claim("not asked for by code that may", "0 request o; 0 decide +o; 1 point", Breaks("decision-trigger"), decisions={"on": ["order_request", "callback"]}),
    claim("any, if the instance names no causes", "0 request o; 0 decide +o; 1 point", decisions=None),
    claim("during another decision", "0 request o; 0 point; 1 point", Breaks("decision-trigger", "a decision point at 1, while the decision of 0 is not yet enforced"), **DELAY),
)  # fmt: skip
def test_a_decision_point_needs_a_cause(run, expected):
    assert_violations(run, expected)


@claims(
    claim("without a point", "0 request o; 0 decide +o; 1 enforce", Breaks("decision-trigger", "a decision is enforced at 1 without a decision point")),
    claim("too soon", "1 request o; 1 point; 2.5 enforce +o", Breaks("decision-trigger", "the decision of 1 is enforced at 2.5, but takes 2"), o={"release": 1}, **DELAY),
    claim("too soon by the tolerance", "0 request o; 0 point; 1.5 enforce +o", tolerance=0.5, **DELAY),
    claim("after a measured time", "0 request o; 0 point; 9 enforce +o", decisions={"on": ["order_request"], "delay": "measured"}),
    claim("later, where the delay is a lower bound", "0 request o; 0 point; 9 enforce +o", timing="at_least", **DELAY),
)  # fmt: skip
def test_an_enforcement_follows_its_decision_point_after_the_delay(run, expected):
    assert_violations(run, expected)


@claims(
    claim("into the past", "2 request o; 2 decide ~o=1", Breaks("postponement", "order o is postponed until 1, at 2", order="o"), o={"release": 2}),
    claim("until now", "0 request o; 0 decide ~o=0; 0 expire o; 0 decide -o", tolerance=0),
    claim("until a time during its decision", "0 request o; 0 point; 2 enforce ~o=1; 2 expire o; 2 point", **DELAY),
    claim("an order's ends early", "0 request o; 0 decide ~o=6; 5 expire o", Breaks("postponement", "the postponement of order o expires at 5, but it was until 6", order="o")),
    claim("an order has none", "0 request o; 0 decide +o; 5 expire o", Breaks("postponement", "the postponement of order o expires at 5, but there is none", order="o")),
    claim("a decision point has ended it", "0 request o; 0 decide ~o=5; 1 request p; 1 decide +o -p; 5 expire o", Breaks("postponement", "...there is none", order="o"), **P1),
    claim("a vehicle's ends early", "0 request o; 0 decide -o v:B@2/C@1; 1 resume v", Breaks("postponement", "the postponement of vehicle v expires at 1, but it was until 2", "v")),
    claim("a vehicle has none", "0 request o; 0 decide -o; 1 resume v", Breaks("postponement", "the postponement of vehicle v expires at 1, but there is none", "v")),
    claim("a moving vehicle has none", "0 request o; 0 decide -o v:B@0; 0 depart v B; 0 resume v", Breaks("postponement", "...there is none", "v")),
)  # fmt: skip
def test_a_postponement_ends_when_it_said(run, expected):
    assert_violations(run, expected)


@claims(
    claim("none", "0 request o; 0 decide", Breaks("order-decision", "open order o is not accepted, rejected or postponed", order="o")),
    claim("two", "0 request o; 0 decide +o ~o=1", Breaks("order-decision", "order o is decided 2 times: accept, postpone", order="o")),
    claim("the same one twice", "0 request o; 0 decide -o -o", Breaks("order-decision", "order o is decided 2 times: reject", order="o")),
    claim("accepted twice at once", "0 request o; 0 decide +o +o", Breaks("order-decision", "order o is decided 2 times: accept", order="o")),
    claim("an accepted order is named again", f"{REPLAN} +o", **P1),
    claim("on an order still to come", "0 request o; 0 decide +o +p", Breaks("order-decision", "order p gets a decision, but it has not been requested (its release time is 1)", order="p"), **P1),
    claim("on a closed order", "0 request o; 0 decide -o; 1 request p; 1 decide -o -p", Breaks("order-decision", "order o gets a decision, but it is already rejected", order="o"), **P1),
    claim("on an order that the decision point did not show", "0 request o; 0 point; 1 request p; 2 enforce +o +p", Breaks("order-decision", "order p gets a decision, but it was requested after the decision point", order="p"), **P1, **DELAY),
    claim("on an order that was cancelled meanwhile", "0 request o; 0 point; 1 cancel o; 2 enforce -o", **DELAY),
    claim("postponed after its acceptance", f"{REPLAN} ~o=9", Breaks("acceptance-final", "order o is postponed after it was accepted", order="o"), **P1),
    claim("rejected after its acceptance", "0 request o; 0 decide +o; 1 request p; 1 decide -o -p", Breaks("acceptance-final", "order o is rejected after it was accepted", order="o"), **P1),
)  # fmt: skip
def test_each_undecided_order_gets_exactly_one_decision(run, expected):
    assert_violations(run, expected)


@claims(
    claim("edited while waiting", f"{PLAN}; {AT_A}; 1 request p; 1 decide +p v:^+o+p/B-o-p", **P1, **WINDOW),
    claim("edited while idle", "0 request o; 0 decide -o v:^", Breaks("origin-visit", "the action edits the visit of vehicle v at A, but it is idle", "v")),
    claim("edited on the road", f"{REPLAN} v:^/B-o", Breaks("origin-visit", "...but it is en route", "v"), **P1),
    claim("edited under service", f"{PLAN}; {AT_A}; 0 start v; 1 request p; 1 decide -p v:^+o/B-o", Breaks("origin-visit", "...but it is under service", "v"), **P1, **DURATIONS),
    claim("moved", f"{PLAN}; {AT_A}; 1 request p; 1 decide -p v:^C+o/B-o", Breaks("origin-visit", "the action moves the origin visit of vehicle v from A to C", "v"), **P1, **WINDOW),
    claim("diverted", f"{REPLAN} v:C/B-o", Breaks("en-route-diversion", "vehicle v is on its way from A to B, but it is sent to C", "v"), **P1),
    claim("left without a destination", f"{REPLAN} v:", Breaks("en-route-diversion", "vehicle v is on its way from A to B, but its destination is withdrawn", "v"), **P1),
    claim("other work at the same destination", f"{REPLAN} v:B/C/B-o", **P1),
    claim("two visits with no way between", "0 request o; 0 decide -o v:B/C", Breaks("travel-time", "vehicle v is to go from B to C, but there is no way", "v"), travel={"kind": "matrix", "times": {"A": {"B": 4}}}),
)  # fmt: skip
def test_an_action_changes_only_what_a_vehicle_has_not_begun(run, expected):
    assert_violations(run, expected)
