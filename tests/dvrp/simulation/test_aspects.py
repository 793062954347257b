"""The simulator with service requests, several windows, stays and rests."""

import pickle
from random import Random

import pytest

import dvrp
from specs.notation import action, instance
from specs.scenarios import changing, on
from tests.helpers import broken, lowered, read, write
from tests.support.worlds import RandomPolicy, decision_log, extended_instance, with_aspects

REQUEST = {"pickup": None}
WINDOWS = [[0, 2], [10, 12], [20, 22]]


def keep(state):
    return {"reject": list(state.undecided)}


def answers(*actions):
    """After the last one, all plans are kept."""
    left = iter(action(each) if isinstance(each, str) else each for each in actions)
    return lambda state: next(left, None) or keep(state)


def staying(text, index, **stay):
    made = action(text)
    made["routes"]["v"]["next"][index] |= stay
    return made


def times(kind, path="run.jsonl"):
    return [line["t"] for line in read(path)[1:] if line["event"] == kind]


def duty(path="run.jsonl"):
    return [(line["t"], line["on_duty"]) for line in read(path)[1:] if line["event"] == "vehicle_update"]


def conforming(made, *actions, **options):
    """The report of a run that conforms on every evidence."""
    result = dvrp.simulate(made, answers(*actions), out="run.jsonl", **options)
    assert (result.stopped, broken(result.report), result.report.verdict) == (None, [], "conforms")
    lines = read("run.jsonl")
    for evidence in ("execution", "orders"):
        assert dvrp.validate(lowered(lines, evidence)).verdict == "conforms", evidence
    if "noise" not in made and not options:
        derived = dvrp.validate(write(decision_log(lines), "decisions.jsonl"))
        assert (derived.verdict, derived.events, derived.metrics) == ("conforms", len(lines) - 1, result.report.metrics)
    return result.report


def test_a_service_request_is_done_at_one_visit():
    conforming(instance(o=REQUEST | {"delivery_duration": 3}, B={"parking_time": 2}), "+o v:B-o")
    assert (times("vehicle_arrival"), times("order_pickup"), times("order_delivery")) == ([4], [], [9])


def test_a_service_request_can_be_created_and_gets_no_ready_time():
    noise = {"timing": "at_least", "noise": {"ready": {"kind": "uniform", "low": 50, "high": 50}}}
    created = [{"id": "n", "delivery": "C", "release": 1}]
    conforming(instance(o=REQUEST, **noise), "+o v:B-o", "+n v:B-o/C-n", orders=created)
    assert times("order_delivery") == [4, 7]


@pytest.mark.parametrize(("cancel_at", "cancelled"), [(5, [5]), (7, [])])
def test_a_service_request_can_be_cancelled_until_its_service_starts(cancel_at, cancelled):
    order = REQUEST | {"earliest_delivery": 6, "delivery_duration": 3, "cancel_at": cancel_at}
    conforming(instance(o=order), "+o v:B-o", "v:^")
    assert times("order_cancellation") == cancelled


@pytest.mark.parametrize(
    ("changes", "start"),
    [
        ({}, 10),
        ({"B": {"parking_time": 7}}, 11),
        ({"B": {"parking_time": 9}}, 20),
        ({"timing": "at_least", "noise": {"travel": {"kind": "uniform", "low": 3, "high": 3}}}, 20),
        (changing(11.5, delivery_windows=[[0, 11], [30, 31]]) | {"B": {"parking_time": 9}}, 30),
        (changing(7, delivery_windows=[[0, 5], [8, 9]]), 8),
    ],
)
def test_a_vehicle_waits_for_the_next_window(changes, start):
    conforming(instance(o=REQUEST | {"delivery_windows": WINDOWS}, **changes), "+o v:B-o")
    assert times("service_start") == [start]


def test_a_dock_that_comes_free_between_two_windows_waits_for_the_next():
    first, second = REQUEST | {"delivery_duration": 9}, REQUEST | {"delivery_windows": WINDOWS, "release": 1}
    conforming(instance(o=first, p=second, B={"docks": 1}), "+o v:B-o", "+p w:B-p")
    assert times("service_start") == [4, 20]


def test_a_hidden_ready_time_between_two_windows_waits_for_the_next():
    conforming(instance(o={"pickup_windows": WINDOWS, "ready": 13}), "+o v:A+o/B-o")
    assert times("order_pickup") == [20]


@pytest.mark.parametrize("rest", [False, True])
@pytest.mark.parametrize("decisions", [{}, {"decisions": {"on": ["order_request", "vehicle_update"], "every": 3}}])
@pytest.mark.parametrize(("earliest", "leaves"), [("", 17), ("@9", 17), ("@20", 20)])
def test_no_enforcement_ends_a_stay(rest, decisions, earliest, leaves):
    plan = staying(f"+o v:A+o/C/B-o{earliest}", 1, stay=10, rest=rest)
    conforming(instance(**decisions), plan)
    assert times("vehicle_departure") == [0, 0, leaves]
    assert duty() == ([(7, False), (17, True)] if rest else [])


def test_a_rest_at_the_last_visit_is_logged_and_holds_up_a_later_plan():
    plan = staying("+o v:B-o", 0, stay=10, rest=True)
    conforming(instance(o=REQUEST), plan)
    assert duty() == [(4, False), (14, True)]
    conforming(instance(o=REQUEST, p=REQUEST | {"release": 6}), plan, "+p v:B-p")
    kinds = [line["event"] for line in read("run.jsonl")[1:] if line["t"] == 14]
    assert kinds[:2] == ["vehicle_update", "vehicle_departure"]


def test_a_stay_holds_no_dock():
    made = instance(o=REQUEST, p=REQUEST | {"release": 1}, B={"docks": 1})
    conforming(made, staying("+o v:B-o", 0, stay=10), "+p w:B-p")
    assert times("order_delivery") == [4, 5]


def test_a_rest_is_a_required_break_on_every_evidence():
    made = instance(v={"breaks": [{"duration": 10, "earliest": 5, "latest": 8}]}, constraints=["break"])
    assert conforming(made, staying("+o v:A+o/C/B-o", 1, stay=10, rest=True)).rules["break"] == "held"


@pytest.mark.parametrize("rest", [False, True])
def test_forks_rollouts_and_what_ifs_go_on_from_the_middle_of_a_stay(rest):
    made = instance(p={"release": 9}, **on("order_request"))
    simulation = dvrp.Simulation(made, out="run.jsonl")
    simulation.start()
    state = simulation.step(staying("+o v:A+o/C/B-o", 1, stay=10, rest=rest))
    copies = [simulation.fork(), pickle.loads(pickle.dumps(simulation)), dvrp.Simulation.from_state(state)]
    for each in (*copies, simulation):
        report = each.run(keep).report
        assert (report.verdict, report.metrics["end_time"]) == ("conforms", 20)
    assert dvrp.replay("run.jsonl").what_if(2, keep, out="child.jsonl").report.conforms
    assert read("child.jsonl")[1:] == read("run.jsonl")[1:]


@pytest.mark.parametrize("seed", range(10))
def test_a_random_run_conforms_and_so_does_each_way_to_repeat_it_or_go_on_from_it(seed):
    made, shown = with_aspects(extended_instance(seed), seed), []

    def watch(simulation, event):
        if event.event == "decision_point":
            shown.append(simulation.state)

    result = dvrp.simulate(made, RandomPolicy(seed), seed=seed, callbacks=[watch], out="run.jsonl")
    assert (result.stopped, broken(result.report)) == (None, [])
    if "noise" not in made:
        derived = dvrp.validate(write(decision_log(read("run.jsonl")), "decisions.jsonl"))
        assert (derived.verdict, derived.metrics) == ("conforms", result.report.metrics)
    index = Random(seed).randrange(len(shown))
    child = dvrp.replay("run.jsonl").what_if(index + 1, RandomPolicy(1), seed=seed)
    rollout = dvrp.Simulation.from_state(shown[index]).run(RandomPolicy(2))
    assert (broken(child.report), broken(rollout.report)) == ([], [])
