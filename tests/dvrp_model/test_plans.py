"""The work that the rules on plans see."""

import msgspec
import pytest

from dvrp_model import Action, OrderChanges, OrderUpdate, check_event, check_state
from dvrp_model.plans import route_without
from specs.faults import DELAY, LOAD, PLAN
from specs.notation import action
from tests.support.runs import AT_A, BOTH, PQ, THREE, findings, state_after

PLANNED = f"{THREE}; 0 decide +o +p +q v:A+o+p/A+q@0/B-o-p-q"
HEAVIER = '0 change o {"changes": {"quantity": 2}}'
SMALL = {"v": {"capacity": 1}}
MUST_DELIVER = {"constraints": ["planned-delivery"], "v": {"load": ["o"]}}


def route(text):
    return msgspec.convert(action(f"v:{text}"), Action).routes["v"]


@pytest.mark.parametrize(
    ("run", "given", "expected"),
    [
        (PLANNED, "A+o+p@3/B-o-p", "A+p@3/B-p"),
        (f"{PLANNED}; {AT_A}", "B-o-p", "^+p/B-p"),
        (f"{PLANNED}; {AT_A}", "^+q+o-o-p/B-o", "^+q-p/B"),
        (f"{PLANNED}; {AT_A}; 0 start v", "B-o-p", "B-p"),
    ],
)
def test_an_order_is_taken_out_of_a_route_and_of_a_visit_that_has_not_begun(run, given, expected):
    assert route_without(state_after(run, **PQ).vehicles["v"], route(given), ["o"]) == route(expected)


@pytest.mark.parametrize(
    ("run", "text", "changes", "rules"),
    [
        (f"{PLAN}; {HEAVIER}; 0 point", "", SMALL, ["capacity"]),
        (f"{PLAN}; {HEAVIER}; 0 point", "v:", SMALL, []),
        (f'{PLAN}; 0 update v {{"capacity": 0}}; 0 point', "w:B", {}, ["capacity"]),
        (f'{PLAN}; {LOAD}; 1 change o {{"changes": {{"delivery": "C"}}}}; 1 point', "", {}, ["delivery-location"]),
        (f"{PLAN}; 0 cancel o; 0 point", "", {}, ["assigned-open"]),
        (f"{PLAN}; 0 cancel o; 0 point", "v:", {}, []),
        (f"{PLAN}; 0 point; 1 cancel o", "v:A+o/B-o", DELAY, []),
        (f"{BOTH}; 0 decide +o +p v:A+o+p; 0 cancel p; 0 point; 1 cancel o", "v:A+o+p/B-o", DELAY | {"p": {}}, ["assigned-open"]),
        ("0 request o; 0 decide ~o=9 v:A+o@9; 0 point", "-o", {}, ["assigned-open"]),
        ("0 point", "", MUST_DELIVER, ["planned-delivery"]),
        ("0 point", "v:B-o", MUST_DELIVER, []),
        ("0 point", "", MUST_DELIVER | {"constraints": []}, []),
    ],
)  # fmt: skip
def test_an_action_answers_for_the_plans_that_it_leaves_too(run, text, changes, rules):
    assert [each.rule for each in findings(run, text, **changes)] == rules


def test_a_plan_that_an_update_has_overtaken_need_not_fit_until_the_next_enforcement():
    assert check_state(state_after(f"{PLAN}; {HEAVIER}", **SMALL)) == []
    assert [each.rule for each in check_state(state_after(f"{PLAN}; {HEAVIER}; 0 decide", **SMALL))] == ["capacity"]


@pytest.mark.parametrize(
    ("fields", "behind"),
    [
        ({"pickup": "C", "quantity": 2, "earliest_pickup": 0, "latest_pickup": 9, "pickup_duration": 1, "ready": 0}, [False, True, True, True]),
        ({"delivery": "C", "earliest_delivery": 0, "latest_delivery": 9, "delivery_duration": 1, "max_ride": 9}, [False, False, False, True]),
        ({"due": 9, "meta": 1}, [False] * 4),
    ],
)  # fmt: skip
def test_a_field_lies_ahead_until_its_service_has_started(fields, behind):
    runs = AT_A, f"{AT_A}; 0 start v", f"{LOAD}; 4 arrive v B", f"{LOAD}; 4 arrive v B; 4 start v"
    states = [state_after(f"{PLAN}; {run}") for run in runs]
    for key, value in fields.items():
        updates = [OrderUpdate(state.t, "o", OrderChanges(**{key: value})) for state in states]
        assert [bool(found) for found in map(check_event, states, updates)] == behind, key
