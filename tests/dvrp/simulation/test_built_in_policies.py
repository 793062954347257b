"""`greedy` and `insertion` under the extensions of the model."""

import pytest

import dvrp
from dvrp.simulation.policies import _built_in
from specs.notation import instance
from specs.scenarios import changing, on
from tests.helpers import broken, lowered, read
from tests.support.worlds import extended_instance

HARD_LIMITS = {"latest-service", "shift", "ride-time", "route-limit", "return"}
pytestmark = pytest.mark.parametrize("policy", ["greedy", "insertion"])


def run(policy, *, alone=True, verdict="conforms", **changes):
    """The events of a run, by default without vehicle w."""
    made = instance(**changes)
    made["vehicles"] = made["vehicles"][: 1 if alone else 2]
    result = dvrp.simulate(made, policy, out="run.jsonl")
    assert (result.stopped, result.report.verdict) == (None, verdict), result.report.violations
    return read("run.jsonl")[1:]


def arrivals(events):
    return [(each["t"], each["location"]) for each in events if each["event"] == "vehicle_arrival"]


def served(events, kind="order_delivery"):
    return [(each["t"], each["vehicle"], each["order"]) for each in events if each["event"] == kind]


@pytest.mark.parametrize("seed", range(15))
def test_they_keep_every_limit_that_they_can_foresee_and_the_lowerings_conform(policy, seed):
    result = dvrp.simulate(extended_instance(seed, limits=True, foreseeable=True), policy, out="run.jsonl")
    assert (result.stopped, broken(result.report), result.report.verdict) == (None, [], "conforms")
    for evidence in ("execution", "orders"):
        assert dvrp.validate(lowered(read("run.jsonl"), evidence)).verdict == "conforms", evidence


@pytest.mark.parametrize("seed", range(15))
def test_what_they_cannot_foresee_breaks_only_limits(policy, seed):
    result = dvrp.simulate(extended_instance(seed, limits=True), policy, seed=seed)
    assert (result.stopped, result.report.unfinished) == (None, [])
    assert {each.rule for each in result.report.violations} <= HARD_LIMITS


@pytest.mark.parametrize(
    ("changes", "sequence"),
    [
        ({}, "po"),
        ({"v": {"load": ["o", "p"], "loading": "fifo"}}, "op"),
        ({"o": {"delivery": "C", "max_ride": 7}, "constraints": ["ride-time"], "docking_time": 1}, "op"),
    ],
)
def test_a_starting_load_goes_the_shortest_way_that_is_allowed(policy, changes, sequence):
    events = run(policy, **{"v": {"load": ["o", "p"]}, "o": {"delivery": "C"}, "p": {}} | changes)
    assert "".join(order for *_, order in served(events)) == sequence


def test_a_large_starting_load_is_delivered_in_one_sweep(policy):
    places = [3, 8, 1, 6, 2, 7, 5, 4]
    orders = [{"id": x, "pickup": "A", "delivery": {"x": x, "y": 0}, "release": 0} for x in places]
    assert arrivals(run(policy, v={"load": places}, orders=orders))[-1] == (8, "(8, 0)")


def test_a_vehicle_that_has_moved_drives_to_its_end_even_without_the_rule(policy):
    events = run(policy, alone=False, v={"end_location": "C"}, w={"end_location": "C", "capacity": 0})
    assert arrivals(events) == [(0, "A"), (4, "B"), (7, "C")]


def test_the_last_trip_waits_for_new_orders(policy):
    events = run(policy, v={"end_location": "A"}, p={"pickup": "B", "delivery": "C", "release": 1})
    assert [place for _, place in arrivals(events)][-2:] == ["C", "A"] and arrivals(events)[-1][0] == 14


@pytest.mark.parametrize(
    ("rule", "whose", "limit", "just_enough"),
    [
        ("ride-time", "o", "max_ride", 5),
        ("return", "v", "available_until", 10),
        ("route-limit", "v", "max_duration", 10),
        ("route-limit", "v", "max_driving", 8),
        ("route-limit", "v", "max_distance", 8),
    ],
)
def test_an_order_is_taken_up_to_the_limit_and_past_it_only_without_the_rule(policy, rule, whose, limit, just_enough):
    def delivered(value, constraints):
        changes = {"v": {"end_location": "A", "parking_time": 1}, "o": {}}
        changes[whose][limit] = value
        return len(served(run(policy, constraints=constraints, **changes)))

    assert [delivered(just_enough, [rule]), delivered(just_enough - 0.1, [rule]), delivered(1, [])] == [1, 0, 1]


def test_a_pickup_is_put_off_so_that_the_ride_is_not_spent_waiting(policy):
    events = run(policy, o={"earliest_delivery": 50, "max_ride": 6, "pickup_duration": 1}, constraints=["ride-time"])
    assert (served(events, "order_pickup"), served(events)) == ([(44, "v", "o")], [(50, "v", "o")])


def test_the_first_departure_is_put_off_so_that_the_route_is_not_spent_waiting(policy):
    events = run(policy, o={"earliest_pickup": 50}, v={"max_duration": 4}, constraints=["route-limit"])
    assert arrivals(events) == [(50, "A"), (54, "B")]


def test_a_moved_delivery_keeps_the_loading_order(policy):
    events = run(
        policy, v={"load": ["p", "o"], "loading": "lifo"}, p={}, **changing(1, delivery="C"), **on("order_update")
    )
    assert served(events) == [(7, "v", "o"), (10, "v", "p")]


def test_an_order_that_has_grown_moves_to_a_vehicle_that_has_joined(policy):
    updates = [{"t": 1, "vehicle": {"id": "x", "location": "B", "capacity": 5}}, *changing(2, quantity=5)["updates"]]
    events = run(policy, v={"capacity": 1}, o={"pickup": "B", "delivery": "C"}, updates=updates, **on("order_update"))
    assert served(events) == [(5, "x", "o")]


def test_a_tighter_window_moves_an_order_to_a_vehicle_that_can_keep_it(policy):
    updates = [{"t": 1, "vehicle": {"id": "x", "location": "B"}}, *changing(2, latest_pickup=3)["updates"]]
    events = run(policy, o={"pickup": "B"}, updates=updates, constraints=["latest-service"], **on("order_update"))
    assert served(events, "order_pickup") == [(2, "x", "o")]


def test_an_accepted_order_is_served_even_if_an_update_makes_it_late(policy):
    changes = {"o": {"pickup": "B", "latest_pickup": 5}, "constraints": ["latest-service"], **on("order_update")}
    assert served(run(policy, verdict="violates", **changes, **changing(1, pickup="C"))) == [(10, "v", "o")]


def test_the_run_stops_if_an_update_leaves_no_vehicle_for_an_accepted_order(policy):
    made = instance(
        v={"capacity": 1}, w={"capacity": 1}, o={"pickup": "B"}, **changing(1, quantity=2), **on("order_update")
    )
    assert "after an update no vehicle can serve order o" in dvrp.simulate(made, policy).stopped


def test_no_vehicle_takes_what_only_a_later_one_has_a_dimension_for(policy):
    updates = [{"t": 1, "vehicle": {"id": "x", "location": "A", "capacity": {"seats": 1}}}]
    seat = {"quantity": {"seats": 1}}
    events = run(policy, v={"capacity": {"kg": 9}}, o=seat, p=seat | {"release": 2}, updates=updates)
    assert served(events) == [(6, "x", "p")]


def test_a_tour_that_is_kept_is_priced_anew_when_the_traffic_has_changed(policy):
    """Without distances a trip costs its time. Vehicle w has nothing to do until 20."""
    times = {place: dict.fromkeys("ABC", 1) for place in "ABC"}
    travel = {"kind": "matrix", "times": times, "factors": [{"from": 10, "factor": 9}]}
    simulation, planner = dvrp.Simulation(instance(travel=travel, p={"release": 20})), _built_in(policy)(1.0)
    first = planner.decide(simulation.start())
    planner.begin(simulation.step(first))
    assert list(first.routes) == ["v"] and planner.tour("w").distance("A", "B") == 9
