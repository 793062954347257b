import pytest

import dvrp
from tests.helpers import read

from .solving.days import line, trip


@pytest.mark.parametrize(("release", "stated", "leaves"), [(0, None, 10), (0, 4, 10), (0, 15, 15), (12, None, 12)])
def test_a_committed_route_does_not_leave_before_the_shift(release, stated, leaves):
    def policy(state):
        visits = [{"location": "1", "pickups": ["o"], "earliest_start": stated}, {"location": "2", "deliveries": ["o"]}]
        return {"accept": ["o"], "routes": {"v": dvrp.committed(state, "v").route(visits)}}

    day = line({"v": 0}, [trip("o", 1, 2, release)], constraints=["shift"])
    day["vehicles"][0]["available_from"] = 10
    assert dvrp.simulate(day, policy, out="run.jsonl").report.conforms
    assert next(each["t"] for each in read("run.jsonl") if each.get("event") == "vehicle_departure") == leaves


@pytest.mark.parametrize("policy", ["greedy", "insertion", "reoptimise", "hindsight"])
def test_the_built_in_policies_drive_home_wherever_there_is_a_depot(policy):
    day = line({"v": 0}, [trip("o", 1, 2)])
    assert dvrp.simulate(day, policy).report.metrics["distance"] == 2
    day["locations"][10]["depot"] = True
    assert dvrp.simulate(day, policy).report.metrics["distance"] == 4
