from random import Random

import pytest

import dvrp
from dvrp._replay import snapshots
from dvrp.formats.files import text
from tests.helpers import EXAMPLE, write
from tests.support.worlds import random_run


def whole(state):
    fields = ("t", "cancelled", "pending", "unreleased", "enforced_at")
    tables = ("vehicles", "open", "closed", "undecided", "postponed", "carrier", "assigned", "queues")
    return [getattr(state, name) for name in fields] + [list(getattr(state, name).items()) for name in tables]


@pytest.mark.parametrize("seed", range(12))
def test_the_state_through_snapshots_is_the_state_from_the_start(seed, monkeypatch):
    monkeypatch.setattr(snapshots, "EVERY", 5)
    monkeypatch.setattr(text, "CHUNK", 500)
    monkeypatch.setattr("dvrp.runs.replaying.NEAR", 0)
    lines, draw = random_run(seed)[1], Random(seed)
    if seed % 2:  # a faulty run
        del lines[draw.randrange(1, len(lines))]
        lines[draw.randrange(1, len(lines))]["t"] /= 2
    dvrp.Store().add(write(lines), "run")
    assert len(lines) < 40 or dvrp.replay("run")._store.snapshot("run", snapshots.LAYOUT, len(lines), 1e9)
    states = list(dvrp.replay("run.jsonl"))
    assert len(states) == len(dvrp.replay("run")) == len(lines)
    for step in draw.sample(range(len(states)), min(8, len(states))):
        assert whole(dvrp.replay("run")[step]) == whole(states[step])
        assert whole(dvrp.replay("run").at(states[step].t)) == whole(dvrp.replay("run.jsonl").at(states[step].t))


def test_a_step_or_time_in_the_terminal_and_as_json(cli):
    cli("import", EXAMPLE, "--name", "example")
    state = cli("replay", "example", "--step", 11, "--json").json["state"]
    assert state == cli("replay", EXAMPLE, "--at", 20.5, "--json").json["state"]
    assert (state["t"], state["open"], state["vehicles"]["v"]["origin"]["arrival"]) == (20, ["o1", "o2", "o3"], 20)
    assert cli("replay", EXAMPLE, "--step", 0, "--json").json["state"]["open"] == []
    assert "on board of v" in cli("replay", EXAMPLE, "--at", 23).out
    assert dvrp.replay(EXAMPLE)[-1].closed == dict.fromkeys(("o1", "o2", "o3"), "delivered")


def test_histories(cli):
    rows = cli("replay", EXAMPLE, "--order", "o2", "--json").json["history"]
    assert [(row["line"], row["event"]) for row in rows] == [
        (5, "order_request"),
        (7, "decision_enforcement"),
        (19, "order_pickup"),
        (30, "order_delivery"),
    ]
    assert cli("replay", EXAMPLE, "--vehicle", "v", "--at", 10).out.splitlines()[-1].endswith("v leaves l1 for l2")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("replay run --step 36", "steps 0 to 35"),
        ("replay run --step -1", "steps 0 to 35"),
        ("replay run --at 87", "from 0 to 86"),
        ("replay run --at nan", "from 0 to 86"),
        ("replay rnu", 'did you mean "run"'),
        ("replay run --vehicle V", 'did you mean "v"'),
        ("replay run --order o22", 'did you mean "o2"'),
        ("explain run --order x", "there are o1, o2, o3"),
        ("explain run --violation 1", "no violation"),
        ("what-if run --decision 4", "decisions 1 to 3"),
        ("replay run --html dvrp.db", "would be overwritten"),
    ],
)
def test_what_is_out_of_range_or_unknown(cli, arguments, words):
    cli("import", EXAMPLE, "--name", "run")
    result = cli(*arguments.split())
    assert result.code == 2 and words in result.err
