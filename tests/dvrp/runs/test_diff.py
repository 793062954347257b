import pytest
from hypothesis import given

import dvrp
from specs.faults import DELAY, QUEUE, TWO
from specs.notation import trace
from tests.helpers import lowered, read, write
from tests.support.extended_run import LEVELS, extended
from tests.support.worlds import decision_log, random_run, seeds


def test_diff_allows_any_order_of_independent_events_only(cli):
    write(trace(QUEUE.replace("8 finish v", "8 finish v; 8 depart v C"), "execution"), "a")
    write(trace(QUEUE.replace("8 start w", "8 start w; 8.0000001 depart v C"), "execution"), "b")
    assert cli("diff", "a", "b").code == 0
    write(trace(TWO, p={}), "a"), write(trace(TWO.replace("v p; 4 deliver v o", "v o; 4 deliver v p"), p={}), "b")
    result = cli("diff", "a", "b", "--json")
    assert (result.code, result.json["first_event"]["a"]["line"], result.json["first_decision"]) == (1, 15, None)
    assert cli("diff", "a", write(read("a")[:-1], "b"), "--json").json["first_event"]["b"] is None


def test_rejecting_an_order_that_was_cancelled_meanwhile_is_no_event():
    lines = trace("0 request o; 0 point; 1 cancel o; 2 enforce -o; 2 point; 4 enforce", **DELAY)
    assert dvrp.diff(write(lines), write(lowered(lines, "orders"), "less"))["same"]


@given(seeds)
def test_a_run_is_the_same_as_its_decision_log_and_its_lesser_evidence(seed):
    lines = random_run(seed, noise=False)[1]
    for other in (decision_log(lines), lowered(lines, "execution")):
        assert dvrp.diff("random.jsonl", write(other))["same"]


@pytest.mark.parametrize("evidence", LEVELS)
def test_a_run_with_every_extension_is_the_same_on_each_level(evidence):
    assert dvrp.diff(write(extended(), "a"), write(extended(evidence), "b"))["same"]


@pytest.mark.parametrize(
    ("edit", "event", "shown_on"),
    [
        (('"x": 1, "y": 0', '"x": 0.5, "y": 0'), "vehicle_diversion", LEVELS[:2]),
        (('"due": 9', '"due": 10'), "order_update", LEVELS),
        (('"max_duration": 9', '"max_duration": 10'), "vehicle_update", LEVELS),
        (('"capacity": 5', '"capacity": 6'), "vehicle_update", LEVELS),
        (('"x": 1, "y": 0', '"x": 1.0000000001, "y": 0'), None, ()),
        (('"due": 9', '"due": 9, "pickup": "C"'), None, ()),  # as it was
    ],
)
def test_turns_and_updates_are_compared_by_what_they_change(edit, event, shown_on):
    for evidence in LEVELS:
        first = dvrp.diff(write(extended(), "a"), write(extended(evidence, edit), "b"))["first_event"]
        assert (first and first["b"]["event"]) == (event if evidence in shown_on else None)
