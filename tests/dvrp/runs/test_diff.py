from hypothesis import given

import dvrp
from specs.faults import DELAY, QUEUE, TWO
from specs.notation import trace
from tests.helpers import lowered, read, write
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
