"""The initial state, and copies of a state, which no later event changes."""

import copy
import pickle

import msgspec
import pytest

from dvrp_model import Event, Instance, check_state, initial_state
from dvrp_model.transition import advance, close, trigger
from specs.faults import GROUP, LOAD, PLAN, UNLOAD
from specs.notation import events, instance
from tests.support.runs import AT_A, state_after

COPIES = {
    "copy": copy.copy,
    "fork": lambda state: state.fork(),
    "read only": lambda state: state.read_only(),
    "a copy of that": lambda state: copy.copy(state.read_only()),
    "pickled": lambda state: pickle.loads(pickle.dumps(state.read_only())),
}


def start(**changes):
    return initial_state(msgspec.convert(instance(**changes), Instance))


def follow(state, run):
    for event in msgspec.convert(events(run), list[Event]):
        advance(state, event)
    return state


def test_at_the_start_every_vehicle_is_idle_and_only_a_starting_load_is_open():
    state = start(start_time=-3, v={"load": ["p", "o"]}, w={"location": "C", "capacity": 2}, p={}, q={})
    assert (state.t, state.evidence, state.tolerance, state.rounded) == (-3, "full", 1e-6, 0)
    assert (state.accepted, state.unreleased, state.picked_up_at) == (["p", "o"], 1, {"p": -3, "o": -3})
    at = state.vehicles["w"].origin
    assert (at.location, at.arrival, at.service_start, at.service_finish, at.departure) == ("C", -3, -3, -3, None)
    assert (state.capacities, state.carrier, state.parked) == ({"v": None, "w": 2}, {"p": "v", "o": "v"}, {})


@pytest.mark.parametrize(("time", "tick"), [(0, 0), (1e-6, 0), (2e-6, 5), (-7, 0)])
def test_the_first_tick_may_be_at_the_start(time, tick):
    assert start(start_time=time, orders=[], decisions={"every": 5}).next_tick == tick


@pytest.mark.parametrize(
    ("changes", "faults"),
    [
        ({"v": {"load": ["o", "p"], "capacity": 2}}, []),
        ({"v": {"load": ["o", "p"], "capacity": 1.5}}, [("capacity", "v")]),
        ({"v": {"load": ["o"]}, "w": {"load": ["p"]}}, [("no-split", "w")]),
        ({"v": {"load": ["o"], "capacity": 1}, "w": {"load": ["p"]}}, []),
        ({"v": {"load": ["o"]}, "w": {"load": ["p"], "capacity": 1}}, []),
        ({"v": {"load": ["o"]}, "w": {"load": ["p"]}, "constraints": ["planned-delivery"]}, []),
    ],
)
def test_the_initial_state_must_be_feasible(changes, faults):
    assert [(each.rule, each.vehicle) for each in check_state(start(**GROUP | changes))] == faults


@pytest.mark.parametrize("kind", COPIES)
def test_a_copy_stays_as_it_was(kind):
    state = follow(start(**GROUP, q={}), f"0 request q; 0 cancel q; {PLAN}")
    kept = COPIES[kind](state)
    follow(state, f"0 request p; {LOAD}; {UNLOAD}")
    assert (kept.t, list(kept.open), dict(kept.closed), kept.groups["g"].items) == (
        0,
        ["o"],
        {"q": "cancelled"},
        ("o",),
    )
    assert (len(kept.vehicles["v"].next), dict(kept.assigned)) == (2, {"o": "v"})


def test_a_fork_goes_on_apart_from_its_state():
    state = follow(start(), PLAN)
    assert dict(follow(state.fork(), f"{LOAD}; {UNLOAD}").closed) == {"o": "delivered"}
    assert (state.closed, list(state.open)) == ({}, ["o"])


def test_a_read_only_state_keeps_the_groups_of_its_open_orders():
    orders = [{"id": f"o{n}", "pickup": "A", "delivery": "B", "release": 0, "group": f"g{n}"} for n in range(12)]
    state = start(orders=orders, constraints=["no-split"])
    follow(state, "; ".join(f"0 request o{n}; 0 cancel o{n}" for n in range(11)) + "; 0 request o11")
    assert state.read_only().groups["g11"].items == ("o11",)


@pytest.mark.parametrize("snapshot", [True, False])
def test_a_read_only_state_refuses_every_change(snapshot):
    state = start().read_only(snapshot=snapshot)
    with pytest.raises(AttributeError):
        state.t = 1
    for table in (state.open, state.closed, state.vehicles):
        with pytest.raises(TypeError):
            table["x"] = None


@pytest.mark.parametrize(
    ("run", "pickup", "at_all"),
    [
        ("0 request o; 0 decide +o v:B", False, False),
        ("0 request o; 0 decide +o v:A+o", True, True),
        (f"0 request o; 0 decide +o v:A+o; {AT_A}", True, True),
        (f"{PLAN}; {LOAD}", False, True),
        (f"{PLAN}; {LOAD}; 4 arrive v B", False, True),
        (f"{PLAN}; {LOAD}; {UNLOAD}", False, False),
    ],
)
def test_a_vehicle_plans_the_work_that_it_has_left(run, pickup, at_all):
    status = state_after(run).vehicles["v"]
    assert (status.plans_pickup("o"), status.plans("o")) == (pickup, at_all)


def test_an_update_changes_what_a_group_weighs():
    state = follow(start(**GROUP), '0 request o; 0 change o {"changes": {"quantity": 4}}')
    assert sum(state.groups["g"].quantity.values()) == 5


def test_a_view_without_a_snapshot_copies_nothing():
    state = state_after("0 request o").copy()
    view, snapshot = state.read_only(snapshot=False), state.read_only()
    close(state, "o", "rejected")
    assert (dict(view.open), dict(view.closed)) == ({}, {"o": "rejected"})
    assert (list(snapshot.open), dict(snapshot.closed)) == (["o"], {})


def test_the_earliest_trigger_is_the_one_that_is_owed():
    state = state_after("0 request o; 0 decide +o").copy()
    for t in (5, 3, 4):
        trigger(state, t)
    assert state.triggered == 3
