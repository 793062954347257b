import json
from collections import Counter

import pytest
from dvrp._validator.reference.rules import NOT_COVERED
from msgspec.structs import force_setattr

from dvrp_model import RULES
from tests.helpers import ROOT
from tests.validator.reference import agreement

pytestmark = pytest.mark.slow
STACK = ROOT / "specs/explore/stack.json"


def test_the_two_readings_agree_and_every_rule_fires():
    fired = sum((agreement.compare(path, agreement.sample(path, 8)) for path in agreement.INSTANCES), Counter())
    rare = {"dock-queue", "dock-capacity", "latest-service", "ride-time", "route-limit", "break"}
    assert set(RULES) - set(fired) <= {*rare, *NOT_COVERED, "claims"}  # a simulation claims nothing


@pytest.mark.parametrize(
    ("name", "holds", "rules"),
    [
        (
            "limits",
            lambda status: status.phase == "waiting" and status.to_deliver and status.to_pick_up,
            {"ride-time", "ride-time at the end"},
        ),
        ("aspects", lambda status: status.destination == "C" and "o" in status.origin.deliveries, {"break"}),
        ("turns", lambda status: status.phase == "en_route", {"return", "return at the end"}),
        ("updates", lambda status: status.phase == "serving", {"capacity", "delivery-location"}),
    ],
)
def test_the_two_readings_agree_where_a_limit_or_an_update_bites(name, holds, rules):
    path = ROOT / f"specs/explore/{name}.json"
    states = agreement.explored(path).graph.nodes(data="state")
    nodes = [node for node, state in states if holds(state.vehicles["v"]) and state.pending is None]
    assert rules <= set(agreement.compare(path, nodes[:: len(nodes) // 12 + 1]))


@pytest.mark.parametrize(
    "rule", ["travel-time", "earliest-service", "plan-adherence", "order-lifecycle", "decision-trigger"]
)
def test_a_rule_broken_on_purpose_makes_the_readings_disagree(rule):
    agreement.explored(STACK)
    original = RULES[rule].check
    force_setattr(RULES[rule], "check", lambda *_: ())
    try:
        with pytest.raises(AssertionError):
            agreement.compare(STACK, slice(0, None, 11))
    finally:
        force_setattr(RULES[rule], "check", original)


def test_the_two_readings_agree_on_the_distance_of_a_trip_that_is_under_way_at_the_end(tmp_path):
    """Without `return`, or the way home would end these runs sooner."""
    turns, path = json.loads((ROOT / "specs/explore/turns.json").read_text()), tmp_path / "turns.json"
    path.write_text(json.dumps(turns | {"constraints": ["route-limit"], "orders": turns["orders"][:1]}))
    states = agreement.explored(path).graph.nodes(data="state")
    homeward = [node for node, state in states if state.t == 7 and state.vehicles["v"].destination == "A"]
    assert {"route-limit", "route-limit at the end"} <= set(agreement.compare(path, homeward[:20]))
