from collections.abc import Mapping
from random import Random

import pytest

import dvrp
from dvrp._replay import snapshots
from dvrp.formats.files import compression
from dvrp_model.state import STATE_FIELDS
from tests.helpers import EXAMPLE, write
from tests.support.extended_run import LEVELS, extended
from tests.support.worlds import random_run


def whole(state):
    fields = ("t", "cancelled", "pending", "unreleased", "enforced_at")
    tables = ("vehicles", "open", "closed", "undecided", "postponed", "carrier", "assigned", "queues")
    return [getattr(state, name) for name in fields] + [list(getattr(state, name).items()) for name in tables]


@pytest.mark.parametrize("seed", range(12))
def test_the_state_through_snapshots_is_the_state_from_the_start(seed, monkeypatch):
    monkeypatch.setattr(snapshots, "EVERY", 5)
    monkeypatch.setattr(compression, "CHUNK", 500)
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
    assert (
        cli("replay", EXAMPLE, "--vehicle", "v", "--at", 10).out.splitlines()[-1].endswith("vehicle v leaves l1 for l2")
    )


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


def contents(state):
    fields = {name: getattr(state, name) for name in STATE_FIELDS.keys() - {"problem"}}
    tables = {name: list(value.items()) for name, value in fields.items() if isinstance(value, Mapping)}
    return fields | tables | {"fleet": dict(state.problem.vehicles), "route_limited": state.problem.route_limited}


@pytest.mark.parametrize("options", [{}, {"tolerance": 0.25, "strict": True}])
@pytest.mark.parametrize("edit", [("", ""), ("7 arrive v C", "6.5 arrive v C"), ("15 arrive v A", "15.1 arrive v A")])
@pytest.mark.parametrize("evidence", LEVELS)
def test_a_jump_is_a_replay_with_every_extension(evidence, edit, options, monkeypatch):
    monkeypatch.setattr(snapshots, "EVERY", 1)
    monkeypatch.setattr("dvrp.runs.replaying.NEAR", 0)
    lines = extended(evidence, edit)
    lines += [{"t": 16, "event": "observation", "vehicle": "7"}] * 12
    dvrp.Store().add(lines, "run", **options)
    run, states = dvrp.replay("run"), list(dvrp.replay(lines))
    assert options or run._store.snapshot("run", snapshots.LAYOUT, len(lines), 1e9)[0] > 10
    for step in reversed(range(len(states))):
        assert contents(run[step]) == contents(states[step])


@pytest.mark.parametrize("evidence", LEVELS)
def test_histories_tell_of_starting_loads_updates_and_joining(evidence):
    run = dvrp.replay(extended(evidence))
    assert (
        run.history(order="o")[0].items()
        >= {"step": 0, "line": 1, "text": "vehicle v starts at A with order o on board"}.items()
    )
    changed = "order p is updated: delivery from A to B, due from 20 to 9"
    assert changed in [row["text"] for row in run.history(order="p")]
    assert run.history(vehicle="7", order="8")[0]["text"] == "vehicle 7 joins at (0, 2) and has the capacity 1"
    assert [row["text"] for row in run.history(vehicle="w")] == [
        "vehicle w goes off duty",
        "vehicle w is now at C and comes on duty and gets the capacity 5",
    ]
    of_v = [row["text"] for row in run.history(vehicle="v")]
    assert "vehicle v has a charge of 0.5" in of_v and ("vehicle v turns at (1, 0) for C" in of_v) == (
        evidence != "orders"
    )


def test_the_state_shows_changed_orders_and_who_is_off_duty(cli):
    shown = cli("replay", write(extended()), "--at", 8, "--json").json
    assert (shown["open_orders"]["p"]["delivery"], shown["off_duty"]) == ("B", ["w"])
    assert shown["capacities"] == {"v": 3, "w": None, "7": 1}
    assert "idle, off duty" in cli("replay", "run.jsonl", "--at", 8).out
