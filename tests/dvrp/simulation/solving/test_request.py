"""VROOM's own answers, before insertion mends them and a better plan can hide them."""

import pytest

import dvrp
from dvrp.simulation.policies.solving.freedom import free_vehicles
from dvrp.simulation.policies.solving.plan import Plan
from dvrp.simulation.policies.solving.reoptimise import first_plan
from dvrp.simulation.policies.solving.request import Request

from .days import random_day


@pytest.mark.parametrize("seed", range(100, 125))
def test_a_sequence_that_vroom_allows_keeps_the_limits_in_truth(seed):
    day, answers = random_day(seed), []
    day["updates"] = []
    day["constraints"] = [rule for rule in day["constraints"] if rule != "break"]  # the tours place the rests
    for vehicle in day["vehicles"]:
        vehicle["pickups_until"] = 300  # VROOM can have only one for all

    def policy(state):
        plan = first_plan(state)
        vehicles = free_vehicles(plan)
        if any(vehicle.tasks for vehicle in vehicles):
            request = Request(plan, vehicles)
            found = request.solve(0)
            if sum(map(len, found.values())) == len(request.tasks):
                routes = plan.routes | {vehicle.name: vehicle.route(found[vehicle.name]) for vehicle in vehicles}
                action = Plan(state, plan.pace, routes, []).action()
                broken = [each for each in dvrp.forecast(state, action).limits if each.limit in day["constraints"]]
                answers.append([*dvrp.check_action(state, action), *broken])
        return plan.action()

    assert dvrp.simulate(day, policy).stopped is None
    assert answers and [found for answer in answers for found in answer] == [], day["meta"]
