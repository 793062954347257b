"""The simulator under the extensions of the model."""

from random import Random

import pytest

import dvrp
from dvrp_model import check_state
from specs.notation import action, instance
from specs.scenarios import ROADS, changing, on
from tests.helpers import broken, lowered, read, write
from tests.support.worlds import RandomPolicy, decision_log, deeds, extended_instance, random_run

ON_UPDATES = on("order_update", "vehicle_update")


def answers(*texts):
    actions = iter(texts)
    return lambda _: action(next(actions))


def events(kind, path="run.jsonl"):
    return [line for line in read(path)[1:] if line["event"] == kind]


@pytest.mark.parametrize("seed", range(20))
def test_a_random_feasible_run_conforms_and_so_do_its_lowerings_and_its_decisions(seed):
    faults, made = [], extended_instance(seed)
    watch = [lambda simulation, event: faults.extend(check_state(simulation.state))]
    result = dvrp.simulate(made, RandomPolicy(seed), seed=seed, callbacks=watch, out="run.jsonl")
    assert (result.stopped, broken(result.report), result.report.verdict, faults) == (None, [], "conforms", [])
    lines = read("run.jsonl")
    for evidence in ("execution", "orders"):
        assert dvrp.validate(lowered(lines, evidence)).verdict == "conforms", evidence
    if "noise" not in made:
        assert dvrp.diff("run.jsonl", write(decision_log(lines), "decisions.jsonl"))["same"]
        assert dvrp.validate("decisions.jsonl").verdict == "conforms"


def test_the_random_runs_have_the_events_of_the_extensions():
    kinds = {line["event"] for seed in range(6) for line in random_run(seed, extended=True)[1][1:]}
    assert kinds >= {"vehicle_diversion", "order_update", "vehicle_update"}


@pytest.mark.parametrize("seed", range(12))
def test_another_policy_can_go_on_from_a_state_with_extensions(seed):
    result, lines = random_run(seed, extended=True)
    decision = Random(seed).randint(1, result.report.metrics["decision_points"])
    child = dvrp.replay("random.jsonl").what_if(decision, ["greedy", "insertion"][seed % 2], seed=seed, out="run.jsonl")
    assert (child.stopped, broken(child.report), child.report.verdict) == (None, [], "conforms")
    assert events("vehicle_update") == [line for line in lines[1:] if line["event"] == "vehicle_update"]


def test_a_starting_load_is_shown_at_a_decision_point_at_the_start():
    made = instance(v={"load": ["o"]}, o={"cancel_at": 9}, p={"release": 8}, start_time=3, **changing(4, due=1))
    state = dvrp.Simulation(made | {"decisions": {"every": 10}}).start()
    assert (state.t, state.accepted, state.vehicles["v"].load, state.carrier) == (3, ["o"], ("o",), {"o": "v"})
    public = state.problem.instance
    assert ([(order.id, order.cancel_at) for order in public.orders], public.updates) == ([("o", None)], ())


def test_a_decision_log_owes_no_decision_for_a_starting_load():
    header = {"format": "dvrp-decisions/1", "instance": instance(v={"load": ["o"]}, p={"release": 2})}
    assert dvrp.validate(write([header, {"t": 2, "action": action("-p v:B-o")}])).verdict == "conforms"


def test_a_vehicle_that_is_overfull_at_the_start_violates():
    result = dvrp.simulate(instance(v={"load": ["o", "p"], "capacity": 1}, p={}), "insertion")
    assert (broken(result.report), result.report.metrics["delivered"]) == ([(1, "capacity")], 2)


def test_a_late_vehicle_turns_where_it_really_is():
    twice_as_long = {"timing": "at_least", "noise": {"travel": {"kind": "uniform", "low": 1, "high": 1}}}
    for travel, turn, arrival in (({}, (2, "(1, 0)"), 4), ({"travel": ROADS}, (6, "J"), 12)):
        made = instance(p={"release": 2}, diversion=True, **twice_as_long, **travel)
        assert dvrp.simulate(made, answers("-o v:B", "-p v:A"), out="run.jsonl").report.conforms
        assert [(each["t"], each["location"]) for each in events("vehicle_diversion")] == [turn]
        assert [each["t"] for each in events("vehicle_arrival")] == [arrival]


def test_a_turn_is_refused_without_diversion():
    result = dvrp.simulate(instance(p={"release": 2}), answers("-o v:B", "-p v:A"))
    assert [each.rule for each in result.refusals] == ["en-route-diversion"]


def test_a_new_ready_time_holds_and_stays_hidden():
    seen = []
    watch = [lambda simulation, event: seen.extend(order.ready for order in simulation.state.open.values())]
    made = instance(o={"ready": 9}, **changing(1, ready=3))
    assert dvrp.simulate(made, "greedy", callbacks=watch, out="run.jsonl").report.conforms
    assert ([each["t"] for each in events("order_pickup")], set(seen)) == ([3], {None})


def test_what_if_keeps_a_ready_time_that_an_update_has_set():
    dvrp.simulate(instance(o={"ready": 9}, **changing(1, ready=3), **ON_UPDATES), "greedy", out="parent.jsonl")
    assert dvrp.replay("parent.jsonl").what_if(2, "insertion", out="run.jsonl").report.conforms
    assert [each["t"] for each in events("order_pickup")] == [3]


@pytest.mark.parametrize(
    ("t", "changes", "cause"),
    [
        (1, {"due": 5}, "has not been requested"),
        (3, {"quantity": 2}, "service has started"),
        (9, {"due": 5}, "deliver"),
    ],
)
def test_an_update_that_the_model_does_not_allow_is_skipped_with_a_note(t, changes, cause):
    report = dvrp.simulate(instance(o={"release": 2}, **changing(t, **changes)), "greedy", out="run.jsonl").report
    assert (report.verdict, events("order_update")) == ("conforms", [])
    assert [note for note in report.notes if f"skipped, the first at {t}" in note and cause in note]


def test_an_instance_without_decisions_gets_one_at_each_update():
    made = instance(decisions=None, **changing(1, delivery="C"))
    assert dvrp.simulate(made, "greedy", out="run.jsonl").report.conforms
    assert [each["t"] for each in events("decision_point")] == [0, 1]


def test_an_update_that_no_decision_answers_leads_to_the_old_address():
    report = dvrp.simulate(instance(**changing(1, delivery="C")), "greedy").report
    assert [each.rule for each in report.violations] == ["delivery-location"]


def test_own_code_updates_orders_and_adds_vehicles_and_what_if_repeats_it():
    def news(simulation, event):
        if event.event == "order_pickup" and event.order == "o":
            simulation.update_order("o", {"delivery": {"x": 4, "y": 3}})
            simulation.add_vehicle({"id": 3, "location": {"x": 90, "y": 0}}, t=2)
            simulation.request({"id": 8, "pickup": {"x": 90, "y": 0}, "delivery": {"x": 91, "y": 0}, "release": 5})

    assert dvrp.simulate(instance(**ON_UPDATES), "greedy", callbacks=[news], out="run.jsonl").report.conforms
    delivered = deeds(read("run.jsonl"), ["order_delivery"])
    assert delivered == [("order_delivery", "3", "8", 6), ("order_delivery", "v", "o", 7)]
    assert events("order_update")[0]["changes"] == {"delivery": "C"}
    assert dvrp.replay("run.jsonl").what_if(1, "greedy", out="child.jsonl").report.conforms
    assert deeds(read("child.jsonl"), ["order_delivery"]) == delivered


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.update_order("o", {"pickup": "B"}), "that service has started"),
        (lambda s: s.update_order("nobody", {"due": 1}), "has not been requested"),
        (lambda s: s.update_order("o", {"delivery": "Z"}), 'unknown location "Z"'),
        (lambda s: s.update_order("o", {"delivery": {"x": 9, "y": 9}}), "only where travel goes by coordinates"),
        (lambda s: s.update_order("o", {"deliver": "C"}), 'did you mean "delivery"'),
        (lambda s: s.update_order("o", None), 'needs its "changes"'),
        (lambda s: s.update_order(1.5, {"due": 1}), "1.5"),
        (lambda s: s.update_order("o", {"due": 1}, t=-1), "in the past"),
        (lambda s: s.add_vehicle({"id": "w", "location": "A"}), "there already"),
        (lambda s: s.add_vehicle({"id": "x", "location": "Z"}), 'unknown location "Z"'),
        (lambda s: s.add_vehicle({"id": "x", "location": "A", "load": ["o"]}), "joins with a load"),
        (lambda s: s.request({"id": 1, "pickup": "A", "delivery": {"x": 9, "y": 9}, "release": 1}), "by coordinates"),
    ],
)
def test_a_wrong_update_is_refused_and_the_run_goes_on(call, words):
    simulation = dvrp.Simulation(instance(v={"load": ["o"]}, travel=ROADS))
    simulation.start()
    with pytest.raises(dvrp.InputError, match=words):
        call(simulation)
    assert simulation.run("greedy").report.conforms


def test_an_answer_may_have_numbers_as_ids_and_points_as_places():
    made = instance(v={"id": 0}, o={"id": 7}, p={"id": 8})
    visits = [{"location": {"x": 0, "y": 0}, "pickups": [7]}, {"location": {"x": 1, "y": 0.5}}]
    visits.append({"location": {"x": 4, "y": 0}, "deliveries": [7]})
    simulation = dvrp.Simulation(made, out="run.jsonl")
    simulation.start()
    simulation.cancel(8)
    simulation.step({"accept": [7], "postpone": {8: 5}, "routes": {0: {"next": visits}}})
    assert (simulation.step({}), simulation.result.report.verdict) == (None, "conforms")
    assert [each["location"] for each in events("vehicle_arrival")] == ["A", "(1, 0.5)", "B"]


def test_a_later_update_needs_decisions_that_follow_it():
    made = instance()
    made.pop("decisions", None)
    simulation = dvrp.Simulation(made)
    state = simulation.start()
    assert [each.rule for each in dvrp.check_action(state, {"reject": ["o", 7]})] == ["unknown-id"]
    with pytest.raises(dvrp.InputError, match="no decision would follow"):
        simulation.update_order("o", {"delivery": "C"}, t=2)


def test_a_decision_comes_when_it_was_asked_for():
    simulation = dvrp.Simulation(instance(decisions={"on": ["order_request", "callback"], "every": 5}), out="run.jsonl")
    for t in (30, 2.5, 2.5):
        simulation.request_decision(t=t)
    assert simulation.run("greedy").report.verdict == "conforms"
    assert [each["t"] for each in events("decision_point")] == [0, 2.5, 30]
    with pytest.raises(dvrp.InputError, match="callback"):
        dvrp.Simulation(instance()).request_decision()


@pytest.mark.parametrize(("t", "carrier", "skipped"), [(1, "w", False), (8, "v", True)])
def test_a_smaller_capacity_moves_an_order_unless_it_is_on_board(t, carrier, skipped):
    made = instance(o={"pickup": "C"}, decisions=on("order_request", "vehicle_update")["decisions"])
    simulation = dvrp.Simulation(made, out="run.jsonl")
    simulation.set_capacity("v", 0, t=t)
    report = simulation.run("greedy").report
    assert (report.verdict, events("order_pickup")[0]["vehicle"]) == ("conforms", carrier)
    assert any("more than its new capacity" in note for note in report.notes) == skipped
