import pytest

import dvrp
from tests.helpers import read

from .days import line, trip
from .test_reoptimise import run


def surprise(**more):
    """Only a vehicle that sets out before the request is in time for `late`."""
    orders = [trip("first", 0, 1), trip("late", 10, 9, release=20, latest_pickup=26)]
    return line({"v": 0}, orders, constraints=["latest-service"]) | more


@pytest.mark.parametrize(
    ("more", "picked_up"),
    [
        ({}, 20),
        ({"parking_time": 1, "docking_time": 2}, 23),
        ({"decisions": {"every": 8}}, 24),
        ({"decisions": {"on": ["order_request"], "delay": 2}}, 24),
        ({"constraints": ["latest-service", "planned-delivery", "destination-locked", "assignment-final"]}, 20),
    ],
)
def test_a_vehicle_arrives_just_after_the_order_is_decided(more, picked_up):
    assert run(surprise(**more), "reoptimise")["rejected"] == 1
    assert run(surprise(**more), "hindsight", out="run.jsonl")["rejected"] == 0
    times = {each["order"]: each["t"] for each in read("run.jsonl") if each.get("event") == "order_pickup"}
    assert times["late"] == pytest.approx(picked_up, abs=1e-4)


def test_it_knows_the_ready_times_of_the_instance():
    orders = [trip("slow", 1, 2, ready=50), trip("urgent", 5, 6, latest_pickup=9)]
    assert run(line({"v": 0}, orders, constraints=["latest-service"]), "hindsight")["delivered"] == 2


def test_a_locked_tour_waits_at_the_depot_for_an_order_to_come():
    day = line({"v": 0}, [trip("a", 0, 9), trip("b", 0, 10, release=5)], constraints=["route-locked"])
    assert (run(day, "reoptimise")["distance"], run(day, "hindsight")["distance"]) == (38, 20)


@pytest.mark.parametrize(
    ("news", "delivered"),
    [
        ({"updates": [{"t": 21, "order": "late", "changes": {"pickup": "9", "delivery": "8"}}]}, 2),
        ({"orders": [trip("first", 0, 1), trip("late", 10, 9, release=20, cancel_at=21)]}, 1),
    ],
)
def test_an_order_may_change_between_its_request_and_its_decision(news, delivered):
    day = surprise(decisions={"every": 8, "after_cancellation": False}, **news)
    assert run(day, "hindsight")["delivered"] == delivered


def test_it_refuses_a_future_that_is_not_in_the_instance():
    with pytest.raises(dvrp.InputError, match="hindsight needs a run's whole instance"):
        dvrp.policy("hindsight")
    result = dvrp.simulate(surprise(), "hindsight", orders=[trip("made", 1, 2, release=3)])
    assert "hindsight knows only the orders of the instance, and order made" in result.stopped


@pytest.mark.parametrize(
    ("more", "named"),
    [
        ({"decisions": {"on": ["arrival_at_depot"]}}, '"order_request"'),
        ({"constraints": ["route-locked"]}, "order late"),
    ],
)
def test_it_refuses_a_run_in_which_it_cannot_act_on_what_it_knows(more, named):
    with pytest.raises(dvrp.InputError, match=f"hindsight refuses this instance: .*{named}"):
        dvrp.simulate(surprise(**more), "hindsight")
