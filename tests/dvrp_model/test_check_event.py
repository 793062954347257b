"""`check_event` says whether an event is possible, by the same table as the validator."""

import msgspec
import pytest

import dvrp
from dvrp_model import Event, ServiceStart, check_event, check_state, transition
from specs.faults import FAULTS, LOAD, PLAN
from specs.notation import events
from tests.support.runs import state_after
from tests.validator.reference import agreement


def rules_broken(run, text, **instance):
    event = msgspec.convert(events(text)[0], Event)
    return [finding.rule for finding in check_event(state_after(run, **instance), event)]


@pytest.mark.parametrize(
    ("run", "event", "rules"),
    [
        ("", "0 request o", []),
        ("", "1 request o", ["release-time"]),
        ("", "0 deliver v o", ["vehicle-phase"]),
        ("", "0 depart x A", ["unknown-id"]),
        ("0 request o", "0 point", []),
        ("", "0 point", ["event-priority", "decision-trigger"]),
        ("0 request o; 0 point", "0 enforce +o v:B+o", ["pickup-location"]),
        (PLAN, "0 depart v B", ["plan-adherence"]),
        (PLAN, "1 depart v A", ["missed-event"]),
        (f"{PLAN}; {LOAD}", "3 arrive v B", ["travel-time"]),
        (f"{PLAN}; {LOAD}", "4 arrive v B", []),
        (f"{PLAN}; {LOAD}", "-1 cancel o", ["time-order", "order-lifecycle"]),
    ],
)
def test_an_event_in_a_state(run, event, rules):
    assert rules_broken(run, event) == rules


def test_a_limit_is_judged_whatever_else_is_wrong():
    late = {"v": {"available_until": 2}, "constraints": ["shift"]}
    assert rules_broken(f"{PLAN}; {LOAD}", "3 finish v", **late) == ["vehicle-phase", "shift"]


def test_the_transition_stays_lenient_and_the_check_changes_nothing():
    state, delivery = state_after(""), msgspec.convert(events("0 deliver v o")[0], Event)
    before = state.copy()
    assert check_event(state, delivery) and state.copy() == before
    assert check_state(transition(state, delivery)) == []


@pytest.mark.parametrize("fault", [f for f in FAULTS if f.evidence == "full"], ids=lambda f: f"{f.rule}.{f.name}")
def test_every_event_of_a_run_that_only_just_keeps_a_rule_is_possible(fault):
    replay = dvrp.replay(fault.near_miss())
    run = replay[0]
    for event in replay.events():
        assert check_event(run, event) == []
        run = transition(run, event)


@pytest.mark.slow
@pytest.mark.parametrize("path", agreement.INSTANCES, ids=lambda path: path.stem)
def test_it_agrees_with_the_validator_on_every_event_at_explored_states(path):
    found, impossible = agreement.explored(path), 0
    for node in agreement.sample(path, 6):
        state, past = found.graph.nodes[node]["state"], found.path(node)
        for candidate in agreement.candidates(state):
            event = msgspec.convert(candidate, Event)
            ours = {finding.rule for finding in check_event(state, event)}
            validator = agreement.first_rules(found.header, [*past, event])
            assert bool(ours) == bool(validator) and set(validator[:1]) <= ours, (node, candidate, ours, validator)
            impossible += bool(ours)
    assert impossible


def test_a_record_of_a_weaker_log_is_no_event_of_a_full_run():
    assert rules_broken("0 request o", "0 assign v o") == ["log-consistency"]
    with pytest.raises(TypeError, match="not a dict"):
        check_event(state_after(""), {"t": 0, "event": "decision_point"})


def test_what_the_clock_finds_stands_beside_an_unmet_precondition():
    found = check_event(state_after("0 request o; 0 decide +o; 2 seen v"), ServiceStart(1, "v"))
    assert [finding.rule for finding in found] == ["time-order", "vehicle-phase"]
