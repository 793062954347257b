"""Forks, rollouts from a state, and what a policy is given to look ahead with."""

import copy
import json
import pickle
import random
import signal
import tracemalloc
from itertools import count
from pathlib import Path

import pytest

import dvrp
from dvrp_model import Action
from specs.notation import action, instance
from tests.helpers import ROOT, broken, read
from tests.support.worlds import RandomPolicy, extended_instance, random_instance

TOWN = ROOT / "examples/town.json"
COPIES = {
    "fork": dvrp.Simulation.fork,
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda value: pickle.loads(pickle.dumps(value)),
}


def world(seed, **options):
    return extended_instance(seed) if seed % 2 else random_instance(seed, **options)


def stepped(made, policy="insertion", decisions=4, **options):
    simulation, policy = dvrp.Simulation(made, **options), dvrp.policy(policy)
    state = simulation.start()
    for _ in range(decisions):
        state = simulation.step(policy.decide(state))
    return simulation


def without_hash(result):
    return result.report.to_dict() | {"sha256": None}


@pytest.mark.parametrize("seed", range(24))
def test_a_copy_at_any_decision_has_the_same_future_and_leaves_the_original_alone(seed):
    alone = dvrp.simulate(world(seed), RandomPolicy(seed), seed=seed)
    simulation, copies = dvrp.Simulation(world(seed), seed=seed), []

    class Copying(RandomPolicy):
        def decide(self, state):
            if (
                state.t == state.pending.t
                and state.vehicles == simulation._shown.vehicles
                and not simulation._under_way
            ):
                how = list(COPIES.values())[len(copies) % len(COPIES)]
                copies.append((how(simulation), RandomPolicy()))
                copies[-1][1].draw.setstate(self.draw.getstate())
            return super().decide(state)

    assert simulation.run(Copying(seed)) == alone
    assert copies
    for other, policy in copies[:: len(copies) // 6 + 1]:
        assert without_hash(other.run(policy)) == without_hash(alone)


@pytest.mark.parametrize(
    "path",
    [
        *("meal_delivery", "icaps/day", "same_day/requests.txt", "restaurant/orders.txt"),
        *("classic/crates.vrp", "classic/pairs.txt", "classic/rides.txt", "classic/shops.txt"),
    ],
)
def test_a_run_on_any_kind_of_instance_can_be_copied_and_looked_ahead_from(path):
    simulation = stepped(ROOT / "examples" / path, decisions=0)
    rollout = dvrp.Simulation.from_state(pickle.loads(pickle.dumps(simulation.state)))
    for run in (simulation, rollout):
        assert run.metrics["orders"] == len(run.state.open)
        copies = [how(run) for how in COPIES.values()]
        alone = without_hash(run.run("insertion"))
        assert [without_hash(other.run("insertion")) for other in copies] == [alone] * len(COPIES)


@pytest.mark.parametrize("how", [*COPIES.values(), lambda run: dvrp.Simulation.from_state(run.state)])
def test_a_copy_has_its_own_meta_and_a_read_only_state(how):
    joining = {"id": "x", "location": "A", "meta": {"notes": []}}
    made = instance(o={"meta": {"notes": []}}) | {"updates": [{"t": 0, "vehicle": joining}]}
    simulation = stepped(made, decisions=0)
    other = how(simulation)

    def annotate(state):
        state.undecided["o"].meta["notes"].append("seen")
        state.joined["x"].meta["notes"].append("seen")
        with pytest.raises(TypeError):
            state.open["o"] = None
        assert other.state.open["o"].meta == {"notes": ["seen"]}
        return {"reject": ["o"]}

    assert other.run(annotate).stopped is None
    assert simulation.state.open["o"].meta == simulation.state.joined["x"].meta == {"notes": []}


@pytest.mark.parametrize("how", COPIES.values(), ids=COPIES)
def test_a_copy_writes_nothing(how):
    simulation = stepped(TOWN, out="run.jsonl", name="kept")
    assert how(simulation).run("greedy").name is None
    assert (Path("run.jsonl").exists(), dvrp.Store().runs()) == (False, [])
    assert simulation.run("insertion").report.sha256 == dvrp.simulate(TOWN, "insertion").report.sha256
    assert dvrp.validate("run.jsonl").conforms and dvrp.validate("kept").conforms


def test_a_fork_shares_neither_a_generator_nor_the_memory_of_a_rule_or_a_callback():
    def orders():
        draw = random.Random()
        for number in range(6):
            yield {"id": f"new{number}", "pickup": "A", "delivery": draw.choice("BC"), "release": 3 * number}

    class AtMostSeven:
        left = 7

        def check(self, state, event):
            self.left -= event.event == "order_pickup"
            return "too many" if self.left < 0 else None

    class Counting:
        def __init__(self):
            self.events = 0

        def __call__(self, simulation, event):
            self.events += 1

    simulation = stepped(instance(), orders=orders(), rules=[AtMostSeven], callbacks=[counting := Counting()])
    forked, own = simulation.fork().run("insertion"), simulation.run("insertion")
    assert forked == own and own.report.conforms and counting.events == own.report.events


def test_what_cannot_be_copied_says_why():
    with pytest.raises(TypeError, match="generator cannot be pickled"):
        pickle.dumps(
            stepped(
                instance(),
                decisions=0,
                orders=({"id": n, "pickup": "A", "delivery": "B", "release": n} for n in count(1)),
            )
        )
    result = dvrp.simulate(TOWN, "greedy", callbacks=[lambda simulation, _: simulation.fork()])
    assert "not in a callback" in result.stopped


def test_a_fork_takes_no_memory_for_the_past_or_the_future():
    def allocated(orders):
        listed = [{"id": f"o{n}", "pickup": "A", "delivery": "B", "release": 10 * n} for n in range(orders)]
        simulation = stepped(instance() | {"orders": listed}, "greedy", decisions=orders // 2)
        simulation.fork()
        tracemalloc.start()
        kept = simulation.fork()
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert kept.metrics == simulation.metrics
        return size

    assert allocated(2000) < 1.2 * allocated(20)


def test_a_fork_of_a_fork_of_a_fork_still_knows_all_closed_orders():
    simulation, policy = dvrp.Simulation(TOWN), dvrp.policy("greedy")
    state = simulation.start()
    while state is not None:
        assert (
            len(state.closed) == len(list(state.closed)) == sum(map(simulation.metrics.get, ("delivered", "cancelled")))
        )
        state = (simulation := simulation.fork()).step(policy.decide(state))
    assert simulation.result == dvrp.simulate(TOWN, "greedy")


@pytest.mark.parametrize("seed", range(6))
def test_the_metrics_so_far_are_those_of_the_trace_so_far(seed):
    so_far = []
    dvrp.simulate(
        world(seed), RandomPolicy(seed), out="run.jsonl", callbacks=[lambda run, _: so_far.append(run.metrics)]
    )
    lines = read("run.jsonl")
    for step in range(1, len(lines), 7):
        requested = sum(line["event"] == "order_request" for line in lines[1 : step + 1])
        loaded = sum(len(vehicle.get("load", ())) for vehicle in lines[0]["instance"]["vehicles"])
        assert so_far[step - 1] == dvrp.validate(lines[: step + 1]).metrics | {"orders": requested + loaded}


@pytest.mark.parametrize("how", list(COPIES.values())[1:], ids=list(COPIES)[1:])
def test_a_copy_of_a_state_is_that_moment_and_read_only(how):
    simulation = stepped(extended_instance(3), decisions=3)
    state, before = simulation.state, dict(simulation.state.closed)
    simulation.run("greedy")
    other = how(state)
    assert (dict(other.closed), other.vehicles, other.open) == (before, state.vehicles, state.open)
    assert other.problem.vehicles == state.problem.vehicles
    with pytest.raises(TypeError):
        other.open["x"] = None
    assert dvrp.policy("greedy").decide(other) == dvrp.policy("greedy").decide(state)


@pytest.mark.parametrize("seed", range(24))
def test_a_rollout_from_any_state_conforms(seed):
    states = []
    dvrp.simulate(world(seed), RandomPolicy(seed), seed=seed, callbacks=[lambda run, _: states.append(run.state)])
    for state in states[seed % 5 :: len(states) // 12 + 1]:
        result = dvrp.Simulation.from_state(state, seed=1).run(RandomPolicy(1))
        assert broken(result.report) == [] and result.refusals == [], state.t
        assert result.report.metrics["orders"] == len(state.open)


def test_a_rollout_that_is_told_the_future_ends_as_the_run_does():
    made = json.loads(TOWN.read_text())
    made["orders"] = [order | {"cancel_at": None} for order in made["orders"]]
    simulation = stepped(made, decisions=5)
    state, before = simulation.state, simulation.metrics
    later = [order for order in made["orders"] if not state.knows(order["id"])]
    rollout = dvrp.Simulation.from_state(state, orders=later[::-1])
    assert rollout.start().undecided == state.undecided
    theirs, ours = rollout.run("insertion").report, simulation.run("insertion").report
    assert theirs.conforms and theirs.metrics["end_time"] == ours.metrics["end_time"]
    for name in ("delivered", "distance", "tardiness", "idle_time"):
        assert before[name] + theirs.metrics[name] == pytest.approx(ours.metrics[name])


def test_a_rollout_has_periodic_decisions_while_it_expects_an_order():
    made = instance(p={"release": 22}, decisions={"every": 5})
    simulation = stepped(made, decisions=0)
    rollout = dvrp.Simulation.from_state(simulation.state, orders=made["orders"][1:])
    for run in (simulation, rollout):
        times, policy = [], dvrp.policy("greedy")
        result = run.run(lambda state: times.append(state.t) or policy.decide(state))  # noqa: B023
        assert result.report.conforms and times == [0, 5, 10, 15, 20, 25]


def test_a_rollout_from_a_time_without_periodic_decisions_goes_on_with_the_next_one():
    simulation = dvrp.Simulation(instance(decisions={"every": 5}))
    simulation.start()
    assert simulation.step(action("+o v:A+o/B-o/A@20")) is None and simulation.state.t == 24
    later = {"id": "p", "pickup": "A", "delivery": "B", "release": 31}
    rollout = dvrp.Simulation.from_state(simulation.state, orders=[later])
    assert rollout.start().t == 25 and rollout.run("greedy").report.conforms


def test_a_rollout_is_judged_by_your_own_rules():
    def no_pickups(state, event):
        return "a pickup" if event.event == "order_pickup" else None

    rollout = dvrp.Simulation.from_state(stepped(instance(), decisions=0).state, rules=[no_pickups])
    assert broken(rollout.fork().run("greedy").report) == [(6, "no-pickups")]
    assert rollout.run(lambda _: {"reject": ["o"]}).report.rules["no-pickups"] == "held"


def test_a_rollout_knows_no_future_even_from_a_replay():
    made = instance(o={"cancel_at": 2, "ready": 50}, p={"release": 9}) | {
        "updates": [{"t": 3, "vehicle": {"id": "x", "location": "A"}}]
    }
    states = []
    dvrp.simulate(made, "greedy", out="run.jsonl", callbacks=[lambda run, _: states.append(run.state)])
    for state in (states[1], dvrp.replay("run.jsonl")[2]):
        metrics = dvrp.Simulation.from_state(state).run("greedy").report.metrics
        assert [metrics[name] for name in ("orders", "delivered", "vehicles", "end_time")] == [1, 1, 2, 4]


def test_an_interrupt_in_a_rollout_ends_the_run_that_looks_ahead():
    def decide(state):
        dvrp.Simulation.from_state(state).run(lambda _: signal.raise_signal(signal.SIGINT))
        return dvrp.policy("greedy").decide(state)

    assert dvrp.simulate(instance(), decide).interrupted


def test_a_rollout_does_not_reseed_the_shared_generator():
    state = stepped(TOWN).state
    before = random.getstate()
    dvrp.Simulation.from_state(state).run(f"{ROOT}/examples/policies/first_idle.py:decide")
    assert random.getstate() == before


@pytest.mark.parametrize("state", [None, {"t": 0}])
def test_a_rollout_needs_a_state(state):
    with pytest.raises(dvrp.InputError, match="takes a state"):
        dvrp.Simulation.from_state(state)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", ["greedy", "insertion"])
def test_a_named_policy_decides_as_in_a_run_of_its_own(name, seed):
    made = extended_instance(seed, limits=True, foreseeable=True) if seed % 2 else random_instance(seed, plain=True)
    policy = dvrp.policy(name)
    assert dvrp.simulate(made, policy.decide).report.metrics == pytest.approx(dvrp.simulate(made, name).report.metrics)


def test_a_named_policy_gives_an_action_whatever_it_is_written_in():
    state = stepped(TOWN, decisions=0).state
    for name in (f"{ROOT}/examples/policies/first_idle.py:decide", "greedy"):
        with dvrp.policy(name) as policy:
            assert isinstance(policy.decide(state), Action) and pickle.loads(pickle.dumps(policy))(state).accept
    with pytest.raises(dvrp.InputError, match="did you mean"):
        dvrp.policy("gredy")


def test_what_a_vehicle_is_committed_to():
    def commitment(**fields):
        simulation = dvrp.Simulation(instance(p={"release": 1}, **fields))
        simulation.start()
        found = dvrp.committed(simulation.step(action("+o v:A+o/B-o/C")), "v")
        return [visit.location for visit in found.visits], found.location, found.load, found.t

    assert commitment() == (["B"], "B", ("o",), 4)
    assert commitment(diversion=True) == ([], "(1, 0)", ("o",), 1)
    assert commitment(docking_time=2) == ([], "A", ("o",), 2)
    assert commitment(docking_time=2, constraints=["destination-locked"]) == (["B"], "B", ("o",), 8)
    assert commitment(constraints=["route-locked"]) == (["B", "C"], "C", (), 7)


def test_a_vehicle_that_could_turn_and_is_given_no_visit_drives_on():
    simulation = stepped(instance(o={"pickup": "B"}, p={"release": 1}, diversion=True), decisions=1)
    route = dvrp.committed(simulation.state, "v").route([])
    assert [visit.location for visit in route.next] == ["B"]
    assert dvrp.check_action(simulation.state, {"reject": ["p"], "routes": {"v": route}}) == []


@pytest.mark.parametrize("seed", range(32))
def test_a_route_that_begins_with_the_commitment_changes_nothing_that_is_fixed(seed):
    fixed = {"en-route-diversion", "origin-visit", "route-locked", "destination-locked", "assigned-open"}
    made = random_instance(seed, noise=False) | {"constraints": [["route-locked"], ["destination-locked"]][seed % 2]}
    made["diversion"] = seed >= 16 and made["travel"]["kind"] != "matrix"
    builtin, checked = dvrp.policy("insertion"), []

    def decide(state):
        for vehicle in state.vehicles:
            route = dvrp.committed(state, vehicle).route()
            found = dvrp.check_action(state, Action(routes={vehicle: route}))
            checked.append([each.message for each in found if each.rule in fixed and each.vehicle == vehicle])
        return builtin.decide(state)

    dvrp.simulate(made, decide)
    assert checked and not any(checked)
