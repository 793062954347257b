from hypothesis import assume, given
from hypothesis import strategies as st

import dvrp
from specs.faults import (
    LOAD,
    PLAN,
    QUEUE,
    UNLOAD,
)
from specs.notation import trace
from tests.helpers import broken, read, write
from tests.support.worlds import deeds, random_instance, random_run, seeds


@given(seeds, st.integers(1, 5), st.sampled_from(["greedy", "insertion"]))
def test_another_policy_can_go_on_from_any_decision(seed, decision, policy):
    result, lines = random_run(seed)
    assume(decision <= result.report.metrics["decision_points"])
    child = dvrp.replay("random.jsonl").what_if(decision, policy, seed=seed, out="child.jsonl")
    assert (child.stopped, broken(child.report), child.report.verdict) == (None, [], "conforms")
    shared = [n for n, line in enumerate(lines) if line.get("event") == "decision_point"][decision - 1] + 1
    assert read("child.jsonl")[:shared] == lines[:shared]


def test_the_same_policy_goes_on_into_the_same_world_and_knows_its_parent(cli):
    noise = {source: {"kind": "exponential", "mean": 1} for source in ("travel", "service", "ready")}
    dvrp.simulate(
        random_instance(5, plain=True) | {"timing": "at_least", "noise": noise},
        "greedy",
        seed=9,
        name="parent",
        out="a",
    )
    assert cli("what-if", "parent", "--decision", 3, "--name", "child", "--out", "b").code == 0
    assert deeds(read("a")) == deeds(read("b")) != []
    assert (dvrp.Store().runs()[1].parent, dvrp.Store().runs()[1].parent_decision) == ("parent", 3)


def test_what_if_goes_on_from_a_bad_decision_but_not_from_a_bad_state(cli):
    write(
        trace(
            f"{PLAN}; {LOAD}; 1 request q; 1 decide -q; {UNLOAD}; 5 request p; 5 decide -p",
            p={"release": 5},
            q={"release": 1},
            v={"capacity": 0},
        )
    )
    assert cli("what-if", "run.jsonl", "--decision", 1).code == 0
    assert "no run can go on" in cli("what-if", write(trace(QUEUE, "execution"))).err
    write(trace("0 request o; 0 decide +o v:B+o@9; 1 request p; 1 decide -p", p={"release": 1}))
    assert "is infeasible" in cli("what-if", "run.jsonl", "--decision", 2).err


def test_what_if_on_an_official_icaps_run(shared):
    folder = shared / "logs/icaps"
    parent = dvrp.replay(folder / "runs/demo_instance_1.tar.gz", instance=folder / "benchmark/instance_1")
    child = parent.what_if(40, "insertion").report
    assert child.conforms and child.metrics["score"] < parent.report.metrics["score"]


def test_the_verdict_of_a_what_if_has_the_name_of_the_child(cli):
    dvrp.simulate(random_instance(5, plain=True), "greedy", name="parent")
    assert cli("what-if", "parent", "--name", "child").out.startswith("conforms: child (")
    assert cli("what-if", "parent").out.startswith("conforms: parent-greedy (")
    assert cli("validate", "child").out.startswith("conforms: child (")
    assert dvrp.replay("parent").what_if(1, "greedy").report.source == "what-if of parent"
