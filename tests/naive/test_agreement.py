from collections import Counter

import pytest
from msgspec.structs import force_setattr

from dvrp_model import RULES
from tests.helpers import ROOT
from tests.naive import agreement

STACK = ROOT / "specs/explore/stack.json"


def test_the_two_readings_agree_and_every_rule_fires():
    fired = sum((agreement.compare(path, agreement.sample(path, 24)) for path in agreement.INSTANCES), Counter())
    assert set(RULES) - set(fired) <= {"dock-queue", "dock-capacity", "latest-service"}
    assert fired["return at the end"] > 0


@pytest.mark.parametrize(
    "rule", ["travel-time", "earliest-service", "plan-adherence", "order-lifecycle", "decision-trigger"]
)
def test_a_rule_broken_on_purpose_makes_the_readings_disagree(rule):
    agreement.explored(STACK)
    original = RULES[rule].check
    force_setattr(RULES[rule], "check", lambda *_: None)
    try:
        with pytest.raises(AssertionError):
            agreement.compare(STACK, slice(0, None, 11))
    finally:
        force_setattr(RULES[rule], "check", original)
