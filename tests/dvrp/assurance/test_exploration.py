from pathlib import Path

import msgspec
import pytest

import dvrp
from dvrp.assurance.exploration import Bounds, explore
from dvrp.formats.settings import load_instance
from dvrp_model import RULES, TWELVE_EVENTS, Instance
from dvrp_model import events as ev
from dvrp_model.extensions import EXTENSION_EVENTS
from dvrp_model.log.records import EVENT_TYPES
from dvrp_model.transition import STEPS
from specs.notation import instance
from tests.helpers import ROOT, write
from tests.validator.reference import agreement


def test_the_explored_instances_hold_and_use_every_event_and_rule():
    found = [agreement.explored(path) for path in agreement.INSTANCES]
    assert [(each.failure, each.partial) for each in found] == [(None, None)] * len(found)
    kinds = {EVENT_TYPES[kind] for each in found for kind in each.events}
    assert kinds == {*TWELVE_EVENTS, *EXTENSION_EVENTS}
    beyond = {"battery", "claims", "plan-limits"}  # they need observations, figures and forecasts
    assert set().union(*(each.held for each in found)) == set(RULES) - beyond


def test_runs_that_pass_a_limit_or_that_an_update_overtakes_are_not_followed():
    limits, updates = (agreement.explored(ROOT / f"specs/explore/{name}.json") for name in ("limits", "updates"))
    assert {"ride-time", "return", "route-limit"} <= set(limits.refused)
    states = [state for _, state in updates.graph.nodes(data="state")]
    delivered = {
        (v, s.origin.location)
        for state in states
        for v, s in state.vehicles.items()
        if "o" in s.origin.deliveries and "o" in state.closed
    }
    assert delivered == {("v", "C"), ("w", "C")}


def test_service_requests_windows_skills_and_rests_are_explored():
    found = agreement.explored(ROOT / "specs/explore/aspects.json")
    assert {"skills", "break", "route-limit"} <= set(found.refused)
    states = [state for _, state in found.graph.nodes(data="state")]
    serving = [state.vehicles["v"] for state in states if state.vehicles["v"].phase == "serving"]
    assert min(status.origin.service_start for status in serving if "o" in status.origin.deliveries) == 6
    both_done = [state for state in states if len(state.closed) == 2]
    assert both_done and all(state.rests["v"] for state in both_done)  # the second comes after the break is owed


def test_a_starting_load_gets_a_plan_and_must_fit():
    def explored(capacity):
        made = instance(vehicles=[{"id": "v", "location": "A", "load": ["o"], "capacity": capacity}])
        return explore(msgspec.convert(made, Instance), Bounds())

    assert explored(1).failure is None and explored(1).events["order_delivery"] > 0
    assert (explored(0).failure.check, explored(0).failure.events) == ("feasible", [])


@pytest.mark.parametrize(
    ("kind", "damage", "check"),
    [
        (ev.OrderDelivery, lambda state, event: state.closed.clear(), "conserved"),
        (ev.ServiceFinish, lambda state, event: state.queues.update(B=("v", "w")), "stuck"),
        (ev.VehicleDeparture, lambda state, event: state.assigned.update(last=event.vehicle), "independent"),
    ],
)
def test_a_transition_broken_on_purpose_fails_the_exploration(monkeypatch, kind, damage, check):
    whole = STEPS[kind]
    monkeypatch.setitem(STEPS, kind, lambda state, event: (whole(state, event), damage(state, event)))
    assert explore(load_instance(ROOT / "specs/explore/docks.json"), Bounds()).failure.check == check


def test_a_users_invariant_fails_with_a_shortest_trace(cli):
    Path("mine.py").write_text(
        "def one_at_a_time(state, event):\n    return 'two on board' if len(state.carrier) > 1 else None"
    )
    result = cli("explore", write([instance(p={})], "i.json"), "--rule", "mine:one_at_a_time", "--wait", 0)
    assert result.code == 1 and "one-at-a-time: two on board" in result.out
    assert cli("replay", "counterexample.jsonl", "--json").json["step"] == 9
    assert [v.line for v in dvrp.validate("counterexample.jsonl", rules=["mine:one_at_a_time"]).violations] == [10]


def test_too_large_an_instance_gets_a_partial_answer(cli):
    cli("generate", "--orders", 40, "--vehicles", 9, "--every", 500, "--out", "large.json")
    result = cli("explore", "large.json", "--max-states", 200)
    assert result.code == 3 and "partial" in result.out and result.out.endswith(" states\n")
