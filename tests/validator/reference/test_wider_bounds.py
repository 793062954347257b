"""The two readings on runs with empty visits and with waits at later visits."""

import pytest

from dvrp_model.due import departure_postponed_until
from dvrp_model.state import IDLE, WAITING
from tests.helpers import ROOT
from tests.validator.reference import agreement

pytestmark = pytest.mark.slow
DELAY = ROOT / "specs/explore/delay.json"
WIDER = {"empty_visits": 1, "waits": 1}


def at_an_empty_visit(state, status):
    """No order has to do with C."""
    return status.phase == WAITING and status.origin.location == "C"


def waits_after_a_visit(state, status):
    visited = status.phase == IDLE and status.origin.arrival >= state.enforced_at > 0
    return visited and departure_postponed_until(state, status) is not None


def nodes_where(holds, **bounds):
    states = agreement.explored(DELAY, **bounds).graph.nodes(data="state")
    return [node for node, state in states if holds(state, state.vehicles["v"])]


@pytest.mark.parametrize("kind", [at_an_empty_visit, waits_after_a_visit])
def test_only_the_wider_bounds_reach_such_states_and_the_readings_agree_there(kind):
    found, nodes = agreement.explored(DELAY, **WIDER), nodes_where(kind, **WIDER)
    assert (found.failure, found.partial, nodes_where(kind)) == (None, None, [])
    fired = agreement.compare(DELAY, nodes[:: len(nodes) // 12 + 1], **WIDER)
    assert fired["states"] >= 10 and fired[""] > 0
    assert kind is at_an_empty_visit or fired["earliest-departure"] > 0
