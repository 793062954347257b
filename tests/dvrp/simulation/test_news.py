"""What a user's code changes at the very instant at which it is called."""

import pytest

import dvrp
from specs.notation import action, instance
from specs.scenarios import changing, on
from tests.helpers import lowered, read


def at(kind, change):
    """A callback that acts once, at the first event of a kind."""
    done = []

    def callback(simulation, event):
        if event.event == kind and not done:
            done.append(change(simulation))

    return [callback]


def kinds_at(t, path="run.jsonl"):
    return [line["event"] for line in read(path)[1:] if line["t"] == t]


def town(**changes):
    """The order is at C, which a vehicle reaches at 7. Only w could take a load of 21."""
    return instance(o={"pickup": "C"}, v={"capacity": 10}, w={"capacity": 30}, **changes)


def weigh(simulation):
    simulation.update_order("o", {"quantity": 21})


@pytest.mark.parametrize(
    "change",
    [
        weigh,
        lambda simulation: simulation.update_order("o", {"quantity": 21}, t=7),
        lambda simulation: simulation.set_capacity("v", 0.5),
    ],
)
@pytest.mark.parametrize("triggers", [(), ("order_update", "vehicle_update")])
def test_a_load_that_is_found_too_large_on_arrival_violates_if_the_service_starts_at_once(change, triggers):
    report = dvrp.simulate(
        town(**on(*triggers)), "greedy", callbacks=at("vehicle_arrival", change), out="run.jsonl"
    ).report
    assert ([each.rule for each in report.violations], report.notes) == (["capacity"], [])
    arrival, update, start = kinds_at(7)[:3]
    assert (arrival, update.endswith("_update"), start) == ("vehicle_arrival", True, "service_start")
    assert dvrp.validate(lowered(read("run.jsonl"), "orders")).verdict == "violates"


def test_a_policy_can_react_while_the_vehicle_parks():
    made = town(C={"parking_time": 1}, **on("order_update"))
    report = dvrp.simulate(made, "greedy", callbacks=at("vehicle_arrival", weigh), out="run.jsonl").report
    assert (report.verdict, report.metrics["load_max"], report.extremes["load_max"].vehicle) == ("conforms", 21, "w")


def test_a_policy_can_react_if_the_update_puts_the_service_off():
    def weigh_slowly(simulation):
        simulation.update_order("o", {"quantity": 21, "earliest_pickup": 8})

    report = dvrp.simulate(town(**on("order_update")), "greedy", callbacks=at("vehicle_arrival", weigh_slowly)).report
    assert (report.verdict, report.extremes["load_max"].vehicle) == ("conforms", "w")


def test_a_duration_that_is_found_on_arrival_holds():
    slower = at("vehicle_arrival", lambda simulation: simulation.update_order("o", {"pickup_duration": 5}))
    assert dvrp.simulate(town(), "greedy", callbacks=slower, out="run.jsonl").report.conforms
    assert kinds_at(12)[0] == "order_pickup"


def test_a_customer_who_is_not_there_on_arrival_is_not_served():
    gone = at("vehicle_arrival", lambda simulation: simulation.cancel("o"))
    report = dvrp.simulate(town(), "greedy", callbacks=gone).report
    assert (report.verdict, report.metrics["cancelled"], report.metrics["delivered"]) == ("conforms", 1, 0)


def test_news_keeps_its_order_and_all_from_an_arrival_comes_before_that_service():
    def tell(simulation):
        simulation.update_order("o", {"due": 1})
        simulation.add_vehicle({"id": "x", "location": "A"})
        simulation.update_order("o", {"due": 2})

    report = dvrp.simulate(town(), "greedy", callbacks=at("vehicle_arrival", tell), out="run.jsonl").report
    assert kinds_at(7)[:5] == ["vehicle_arrival", "order_update", "vehicle_update", "order_update", "service_start"]
    assert (report.verdict, report.metrics["tardiness"]) == ("conforms", 10 - 2)


@pytest.mark.parametrize("kind", ["decision_point", "decision_enforcement", "vehicle_departure"])
def test_news_comes_before_a_service_that_a_trip_of_no_length_leads_to(kind):
    report = dvrp.simulate(instance(v={"capacity": 10}), "greedy", callbacks=at(kind, weigh)).report
    assert [each.rule for each in report.violations] == ["capacity"]


def test_news_between_two_steps_is_not_lost():
    simulation = dvrp.Simulation(instance(v={"capacity": 10}))
    simulation.start()
    weigh(simulation)
    simulation.step(action("+o v:A+o/B-o"))
    assert [each.rule for each in simulation.result.report.violations] == ["capacity"]


def test_news_comes_before_a_delivery_that_would_close_its_order():
    sooner = at("service_start", lambda simulation: simulation.update_order("o", {"due": 1}))
    simulation = dvrp.Simulation(instance(v={"load": ["o"]}), callbacks=sooner)
    assert simulation.run("greedy").report.metrics["tardiness"] == 4 - 1


def test_news_that_is_in_time_anyway_keeps_its_turn():
    later = at("decision_enforcement", lambda simulation: simulation.update_order("o", {"due": 9}))
    assert dvrp.simulate(instance(), "greedy", callbacks=later, out="run.jsonl").report.conforms
    assert kinds_at(0)[-3:] == ["service_finish", "vehicle_departure", "order_update"]


def test_an_update_that_the_instance_plans_is_no_news():
    report = dvrp.simulate(town(**changing(7, quantity=21)), "greedy").report
    assert (report.verdict, ["skipped" in note for note in report.notes]) == ("conforms", [True])


def test_what_if_repeats_what_was_found_on_arrival():
    dvrp.simulate(town(), "greedy", callbacks=at("vehicle_arrival", weigh), out="run.jsonl")
    child = dvrp.replay("run.jsonl").what_if(1, "greedy", out="child.jsonl")
    assert ([each.rule for each in child.report.violations], kinds_at(7, "child.jsonl")) == (["capacity"], kinds_at(7))
