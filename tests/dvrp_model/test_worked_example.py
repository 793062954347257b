"""Section 4.5 of the paper, state by state, with the slips that `specs/model.md` lists put right."""

import msgspec
import pytest

from dvrp_model import (
    TWELVE_EVENTS,
    Due,
    Event,
    Instance,
    OriginVisit,
    Priority,
    Visit,
    check_action,
    check_state,
    due,
    initial_state,
    transition,
)
from tests.helpers import EXAMPLE, read

START = OriginVisit("l1", (), (), 0, 0, 0)
LEFT = OriginVisit("l1", (), (), 0, 0, 0, 10)
L2, L3, L6 = Visit("l2", ("o1",), (), 10), Visit("l3", ("o2",)), Visit("l6", ("o3",))
X1 = (L2, Visit("l5", (), ("o1",)))
X2 = (L2, L3, Visit("l5", (), ("o1", "o2")))
X3 = (L2, L3, L6, X2[2], Visit("l4", (), ("o3",)))


def at_l2(*times):
    return OriginVisit("l2", ("o1",), (), *times)


# Time, open orders, load, origin visit, next visits. The paper's s13 is two events here: pickup, then finish.
STATES = [
    (0, "", "", START, ()),
    (0, "o1", "", START, ()),
    (0, "o1", "", START, ()),
    (0, "o1", "", START, X1),
    (5, "o1 o2", "", START, X1),
    (5, "o1 o2", "", START, X1),
    (5, "o1 o2", "", START, X2),
    (10, "o1 o2", "", LEFT, X2),
    (12, "o1 o2 o3", "", LEFT, X2),
    (12, "o1 o2 o3", "", LEFT, X2),
    (12, "o1 o2 o3", "", LEFT, X3),
    (20, "o1 o2 o3", "", at_l2(20), X3[1:]),
    (21, "o1 o2 o3", "", at_l2(20, 21), X3[1:]),
    (23, "o1 o2 o3", "o1", at_l2(20, 21), X3[1:]),
    (23, "o1 o2 o3", "o1", at_l2(20, 21, 23), X3[1:]),
    (23, "o1 o2 o3", "o1", at_l2(20, 21, 23, 23), X3[1:]),
]


@pytest.fixture
def run():
    header, *lines = read(EXAMPLE)
    events = [msgspec.convert(line, Event) for line in lines]
    states = [initial_state(msgspec.convert(header["instance"], Instance))]
    for event in events:
        states.append(transition(states[-1], event))
    return states, events


@pytest.mark.parametrize("k", range(len(STATES)))
def test_state(run, k):
    state = run[0][k]
    v = state.vehicles["v"]
    assert (state.t, " ".join(state.open), " ".join(v.load), v.origin, v.next) == STATES[k]
    assert state.cancelled == ()


def test_every_state_and_action_is_feasible_and_every_event_is_due(run):
    states, events = run
    for state, event in zip(states, events, strict=False):
        assert check_state(state) == []
        assert min(each.t for each in due(state)) == event.t
        assert event.event in {each.event for each in due(state) if each.t == event.t}
        if hasattr(event, "action"):
            assert check_action(state, event.action) == []
    assert Due(10, "vehicle_departure", "v") in list(due(states[6]))
    assert list(due(states[-1])) == []


def test_twelve_events_with_their_priorities():
    ranked = {priority: [kind.__name__ for kind in TWELVE_EVENTS if kind.priority == priority] for priority in Priority}
    assert (ranked[Priority.LOW], ranked[Priority.HIGH]) == (["DecisionEnforcement"], ["DecisionPoint"])
    assert len(ranked[Priority.MEDIUM]) == 10
