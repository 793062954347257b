import csv
import io
from pathlib import Path
from random import Random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import dvrp
from dvrp._replay import snapshots
from dvrp.formats.files import text
from dvrp_model import RULES
from specs.faults import DELAY, DONE, FAULTS, ONE, QUEUE, TWO
from specs.notation import action, instance, trace
from tests.helpers import EXAMPLE, ROOT, broken, lowered, read, write
from tests.worlds import decision_log, deeds, random_instance, random_run

seeds = st.integers(0, 10**9)
LOGS = [ROOT / "examples/logs" / name for name in ("matsim", "fleetpy", "ridepy", "trips.csv")]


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


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault.rule}/{fault.name}")
def test_every_fault_is_explained_cut_down_and_shown(cli, fault):
    found = cli("explain", write(fault.faulty()), "--json", "--out", "small.jsonl").json["explanation"]
    assert (found["statement"], found["causes"][-1]["line"]) == (RULES[fault.rule].statement, fault.line())
    assert "has to be left out" not in found["feasible"][0] or fault.rule in (
        "order-lifecycle",
        "once-only",
        "no-rejection",
        "postponement",
        "plan-adherence",
    )
    assert dvrp.validate("small.jsonl").violations[0].rule == fault.rule
    for command in (["explain"], ["replay"], ["replay", "--html", "page.html"], ["diff", "small.jsonl"]):
        assert cli(*command, "run.jsonl").err.startswith("error") is False
    assert len(dvrp.replay("run.jsonl").orders()) == len(fault.faulty()[0]["instance"]["orders"])


def test_an_explanation_names_the_decision_that_set_the_plan_and_a_repair(cli):
    late = cli("explain", write(trace(ONE.replace("4 arrive", "3 arrive"))), "--json").json["explanation"]
    assert [row["line"] for row in late["causes"] if row["sets_plan"]] == [4]
    assert late["feasible"] == ["The arrival belongs at 4."]
    for run, changes, words in (
        (DONE, {"o": {"pickup_duration": 2}}, "The order_pickup belongs at 2."),
        (
            DONE.replace("4 start v; ", ""),
            {},
            "Vehicle v is waiting for service, so its service start has to come first.",
        ),
    ):
        assert cli("explain", write(trace(run, "execution", **changes)), "--json").json["explanation"]["feasible"] == [
            words
        ]
    full = cli("explain", write(trace(TWO, p={}, v={"capacity": 1}))).out
    assert "feasible if it puts order p at the end of the plan of v" in full


def test_real_faults_are_cut_down(shared, cli):
    sizes = []
    for path in [*(shared / "conformance/planted").iterdir(), *(shared / "conformance/found").iterdir()]:
        if (report := dvrp.validate(path)).violations:
            cli("explain", path, "--out", "small.jsonl")
            small = dvrp.validate("small.jsonl")
            assert small.violations[0].rule == report.violations[0].rule, path
            sizes.append(small.events / report.violations[0].step)
    assert sorted(sizes)[len(sizes) // 2] < 0.5


def test_where_a_late_orders_time_went(cli):
    made = instance(o={"due": 0, "pickup": "B", "delivery": "C", "pickup_duration": 1}, B={"docks": 1}, docking_time=2)
    answers = iter(["~o=1 w:B", "+o v:B+o/C-o"])
    dvrp.simulate(made, lambda _: action(next(answers)), name="late")
    (row,) = cli("explain", "late", "--json").json["orders"]
    parts = {
        "undecided": 1,
        "waiting_for_vehicle": 4,
        "dock_queue": 1,
        "waiting_for_service": 0,
        "loading": 3,
        "on_board": 5,
    }
    assert row.items() >= (parts | {"tardiness": 14}).items()


@given(seeds)
def test_the_parts_of_an_orders_time_add_up_and_the_tables_agree_with_the_metrics(seed):
    result, lines = random_run(seed)
    for run in map(dvrp.replay, (lines, lowered(lines, "orders"))):
        delivered = [row for row in run.orders() if row["status"] == "delivered"]
        assert (
            len(delivered)
            == result.report.metrics["delivered"]
            == sum(len(v["deliveries"].split()) for v in run.visits())
        )
        for row in delivered:
            assert sum(row[part] or 0 for part in dvrp._replay.PARTS) == pytest.approx(
                row["delivered"] - row["release"]
            )


def test_cells_that_a_spreadsheet_would_run_stay_text(cli):
    Path("run.jsonl").write_text(
        EXAMPLE.read_text().replace('"o1"', '"=1+1"').replace('"v"', '"@v"').replace('"l2"', '"-2"')
    )
    tables = {
        what: list(csv.DictReader(io.StringIO(cli("table", "run.jsonl", what).out)))
        for what in ("orders", "visits", "decisions")
    }
    assert (tables["orders"][0]["order"], tables["orders"][0]["pickup"], tables["visits"][0]["vehicle"]) == (
        "'=1+1",
        "'-2",
        "'@v",
    )
    assert [row["accepted"] for row in tables["decisions"]] == ["'=1+1", "o2", "o3"]
    assert dvrp.replay("run.jsonl").orders()[0]["order"] == "=1+1"


@pytest.mark.parametrize("log", LOGS, ids=lambda path: path.name)
def test_every_command_takes_a_foreign_log(cli, log):
    for command in (
        ["replay"],
        ["explain"],
        ["audit"],
        ["replay", "--html", "page.html"],
        ["diff", log],
        ["table", "visits"],
    ):
        assert cli(command[0], log, *command[1:]).code == 0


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
            f"{ONE}; 5 request p; 5 decide -p".replace("4 arrive", "1 request q; 1 decide -q; 4 arrive"),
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
