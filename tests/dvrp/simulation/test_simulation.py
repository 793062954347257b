import os
import signal
import subprocess
from pathlib import Path
from random import Random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from msgspec.structs import replace

import dvrp
from dvrp_model import Action, Origin, Route, Visit, check_state
from examples import dvrpsim_adapter
from specs.notation import action, instance
from tests.helpers import COMMAND, ROOT, read, write
from tests.support.worlds import RandomPolicy, decision_log, deeds, random_instance, random_run, seeds

TOWN = ROOT / "examples/town.json"


@given(seeds)
def test_every_run_of_a_feasible_policy_conforms(seed):
    faults = []
    watch = [lambda simulation, event: faults.extend(check_state(simulation.state))]
    result = dvrp.simulate(random_instance(seed), RandomPolicy(seed), seed=seed, callbacks=watch)
    assert (result.stopped, result.report.violations, result.report.verdict, faults) == (None, [], "conforms", [])


def spoiled(state, good, draw):
    """One edit that makes an action infeasible, and the rule that it breaks."""
    name = draw.choice(sorted(state.vehicles))
    vehicle = state.vehicles[name]
    route = good.routes.get(name, Route(vehicle.next))

    def with_route(**changes):
        return replace(good, routes=good.routes | {name: replace(route, **changes)})

    edits = [("unknown-id", with_route(next=(*route.next, Visit("nowhere"))))]
    if vehicle.phase == "en_route":
        edits.append(("en-route-diversion", with_route(next=())))
    if vehicle.phase != "waiting":
        edits.append(("origin-visit", with_route(origin=Origin())))
    for order in good.accept:
        edits.append(("order-decision", replace(good, accept=tuple(each for each in good.accept if each != order))))
    for order in state.accepted:
        edits.append(("acceptance-final", replace(good, postpone=good.postpone | {order: state.t + 1})))
    for order in state.carrier:
        edits.append(("once-only", with_route(next=(*route.next, Visit(state.open[order].pickup, (order,))))))
    for order in good.postpone:
        edits.append(("postponement", replace(good, postpone=good.postpone | {order: state.t - 1})))
        edits.append(("same-vehicle", with_route(next=(*route.next, Visit(state.open[order].delivery, (), (order,))))))
    for order in state.closed:
        edits.append(("assigned-open", with_route(next=(*route.next, Visit("L0", (order,))))))
    return draw.choice(edits)


@given(seeds, st.integers(1, 6))
def test_one_infeasible_edit_is_refused_at_that_decision(seed, number):
    simulation, policy = dvrp.Simulation(random_instance(seed, plain=True)), RandomPolicy(seed)
    state = simulation.start()
    for _ in range(number - 1):
        state = state and simulation.step(policy.decide(state))
    assume(state is not None)
    rule, bad = spoiled(state, policy.decide(state), Random(seed))
    assert simulation.step(bad) is None
    result = simulation.result
    assert result.stopped.startswith(f"decision {number} at")
    assert rule in {each.rule for each in result.refusals}
    assert (result.refused_action, result.report.verdict) == (bad, "incomplete")


@pytest.mark.parametrize("policy", ["greedy", "insertion"])
@given(seed=seeds)
def test_the_built_in_policies_are_never_refused_under_any_constraint(policy, seed):
    made = random_instance(seed, constraints=True)
    result = dvrp.simulate(made, policy, seed=seed)
    assert result.stopped is None
    # No policy can promise a hard limit against delays and cancellations that it does not see coming.
    blind = (
        "noise" in made
        or made["decisions"].get("delay")
        or any(o.get("ready") or o.get("cancel_at") for o in made["orders"])
    )
    assert {each.rule for each in result.report.violations} <= ({"latest-service", "shift"} if blind else set())


def test_dvrpsim_does_the_same_under_the_same_decisions_but_for_its_three_faults():
    agreed = 0
    for seed in range(60):
        _, ours = random_run(seed, plain=True)
        header, *decisions = decision_log(ours)
        model = dvrpsim_adapter.build(header["instance"], [line["action"] for line in decisions])
        dvrp.record_dvrpsim(
            model,
            "theirs.jsonl",
            **{k: header["instance"][k] for k in ("travel", "docking_time", "decisions")},
            timing="exact",
        )
        model.run()
        if deeds(read("theirs.jsonl")) == deeds(ours):
            agreed += 1
            continue
        report = dvrp.validate("theirs.jsonl")
        first = report.violations[0].message if report.violations else " ".join(report.unfinished)
        known = "may not before", "the service_start of vehicle", "the vehicle_departure of vehicle", "with work left"
        assert any(words in first for words in known), (seed, first)
    assert agreed >= 30


def test_the_same_seed_gives_the_same_bytes_in_any_process():
    made = subprocess.run(
        [*COMMAND, "generate", "--orders", "40", "--noise", "0.3", "--docks", "1"], capture_output=True
    )
    Path("i.json").write_bytes(made.stdout)
    for name, seed, hashing in (("a.gz", "1", "1"), ("b.gz", "1", "2"), ("c.gz", "2", "1")):
        command = [*COMMAND, "simulate", "i.json", "--policy", "insertion", "--seed", seed, "--out", name]
        assert (
            subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": hashing}, capture_output=True).returncode == 0
        )
    assert Path("a.gz").read_bytes() == Path("b.gz").read_bytes() != Path("c.gz").read_bytes()


def test_two_policies_meet_the_same_world():
    spread = {"kind": "uniform", "high": 1}
    made = instance(
        o={"delivery_duration": 1}, timing="at_least", noise=dict.fromkeys(("travel", "service", "ready"), spread)
    )
    seen = []
    for plan in ("+o v:A+o/B-o", "+o v:C w:A+o/B-o"):
        dvrp.simulate(made, lambda _, plan=plan: action(plan), seed=3, out="run.jsonl")
        seen.append([t for *_, t in deeds(read("run.jsonl"))])
    assert seen[0] == seen[1] and seen[0][0] > 5 and seen[0][1] > 0


def test_a_policy_sees_no_future_and_changes_nothing():
    state = dvrp.Simulation(instance(o={"ready": 5, "cancel_at": 9}, p={"release": 3})).start()
    assert (state.open["o"].ready, state.open["o"].cancel_at) == (None, None)
    assert (list(state.open), state.problem.instance.orders, state.unreleased) == (["o"], (), 0)
    for change in (
        lambda: state.open.pop("o"),
        lambda: setattr(state, "t", 1),
        lambda: setattr(state.vehicles["v"], "load", ()),
    ):
        with pytest.raises(AttributeError):
            change()


def test_a_state_that_is_kept_stays_as_it_was():
    simulation = dvrp.Simulation(instance(p={"release": 1}, q={"release": 2}))
    states = [simulation.start(), simulation.step({"reject": ["o"]}), simulation.step({"reject": ["p"]})]
    assert [(list(each.open), dict(each.closed), "p" in each.closed) for each in states[:2]] == [
        (["o"], {}, False),
        (["p"], {"o": "rejected"}, False),
    ]


def test_callbacks_create_and_cancel_orders_and_ask_for_decisions():
    def follow_up(simulation, event):
        if event.event == "order_delivery" and event.order == "o":
            simulation.request({"id": "back", "pickup": "B", "delivery": "A", "release": event.t + 1})
        if event.event == "order_request" and event.order == "whim":
            simulation.cancel("whim")
        return event.event == "vehicle_arrival" and event.location == "B"

    more = [{"id": "whim", "pickup": "C", "delivery": "A", "release": 2}]
    report = dvrp.simulate(instance(), "greedy", callbacks=[follow_up], orders=more, out="run.jsonl").report
    assert [report.metrics[key] for key in ("orders", "delivered", "cancelled")] == [3, 2, 1]
    assert (report.verdict, report.rules["decision-trigger"]) == ("conforms", "unchecked")
    assert {"event": "decision_point", "t": 4, "callback": True} in read("run.jsonl")


def test_a_decision_may_take_its_measured_time():
    result = dvrp.simulate(
        instance(decisions={"on": ["order_request"], "delay": "measured"}), "insertion", out="run.jsonl"
    )
    point, enforcement = read("run.jsonl")[2:4]
    assert result.report.conforms and enforcement["t"] > point["t"]


def test_a_route_that_goes_stale_is_refused_as_such():
    answers = iter([action("+o v:A+o/B-o"), action("-p v:B-o")])
    result = dvrp.simulate(
        instance(p={"release": 5}, decisions={"on": ["order_request"], "delay": 2}), lambda _: next(answers)
    )
    assert result.refusals[0].stale and "decision 2 at time 5" in result.stopped


def wanders(state):
    there = "B" if state.vehicles["v"].origin.location == "A" else "A"
    return Action(tuple(state.undecided), routes={"v": Route((Visit(there),))})


@pytest.mark.parametrize(
    ("decisions", "policy", "words"),
    [
        ({"on": ["order_request"]}, lambda s: {"accept": ["o"]}, "no more progress: order o is open"),
        ({"every": 1}, lambda s: {"accept": ["o"]}, "no more progress"),
        ({"on": ["order_request"]}, lambda s: {"postpone": {"o": s.t}}, "for ever at time 0"),
        ({"on": ["order_request"]}, lambda s: {"postpone": {"o": s.t + 1}}, "no more progress"),
        ({"on": ["order_request", "service_finish"]}, wanders, "no more progress"),
        ({"on": ["order_request"]}, lambda s: 1 / 0, "decision 1 at time 0: the policy crashed: ZeroDivisionError"),
        ({"on": ["order_request"]}, lambda s: None, "not an action"),
        ({"on": ["order_request"]}, lambda s: {"acept": ["o"]}, 'did you mean "accept"'),
        ({"on": ["order_request"]}, lambda s: {"postpone": {"o": float("nan")}}, "must be finite"),
        ({"on": ["order_request"]}, lambda s: os.kill(os.getpid(), signal.SIGINT), "interrupted"),
    ],
)
def test_a_run_that_cannot_go_on_is_kept_and_says_why(decisions, policy, words):
    result = dvrp.simulate(instance(decisions=decisions), policy, patience=20, name="run")
    assert words in result.stopped
    (run,) = dvrp.Store().runs()
    assert (run.status, run.stop_reason, run.verdict) == ("stopped", result.stopped, "incomplete")


def test_an_order_that_cannot_be_served_is_rejected_or_named():
    heavy = instance(o={"quantity": 9}, v={"capacity": 1}, w={"capacity": 1})
    assert dvrp.simulate(heavy, "insertion").report.metrics["rejected"] == 1
    assert "no vehicle can serve order o" in dvrp.simulate(heavy | {"constraints": ["no-rejection"]}, "greedy").stopped


def test_insertion_takes_an_order_along_where_greedy_sends_for_it():
    made = instance(o={"delivery": "C"}, p={"pickup": "B", "delivery": "C"})
    assert [dvrp.simulate(made, policy).report.metrics["distance"] for policy in ("insertion", "greedy")] == [7, 14]


def test_a_refused_action_is_kept_and_audited(cli):
    Path("mine.py").write_text(
        "class Bad:\n  def decide(self, state):\n    print('thinking')\n    return {'accept': ['o', 'x']}"
    )
    result = cli(
        "simulate", write([instance()], "i.json"), "--policy", "mine:Bad", "--name", "bad", "--out", "t.jsonl", "--json"
    )
    assert result.code == 1 and result.json["refused_action"]["accept"] == ["o", "x"]
    assert "decision 1 at time 0: the action is infeasible: unknown-id" in result.err
    for run in ("bad", "t.jsonl"):
        (row,) = cli("audit", run, "--json").json["decisions"]
        assert (row["feasible"], row["rules"]) == (False, ["unknown-id"])


@pytest.mark.parametrize(
    "wrong",
    [["--policy", "insertoin"], ["--policy", "exec:no-such-program"], ["--name", "taken"], ["--out", "no/such/folder"]],
)
def test_a_wrong_call_runs_and_stores_nothing(cli, wrong):
    cli("simulate", TOWN, "--name", "taken")
    assert cli("simulate", TOWN, "--out", "t.jsonl", *wrong).code == 2
    assert (len(dvrp.Store().runs()), os.listdir()) == (1, ["dvrp.db"])


def test_the_stored_run_is_the_written_one(cli):
    report = cli("simulate", TOWN, "--policy", "insertion", "--seed", "5", "--out", "t.jsonl", "--json").json
    assert cli("export", report["name"]).out == Path("t.jsonl").read_text()
    assert cli("validate", "t.jsonl", "--json").json["sha256"] == report["sha256"]
    assert cli("runs", "--json").json.items() >= {"policy": "insertion", "seed": 5, "status": "finished"}.items()
