"""One run with a service request, several windows, skills, a required break, a stay, a prize and a fixed cost.

Vehicle v loads o at A and does the service request p at B, from 4 to 6. It rests there until 11, reaches C at 14, in a
gap between the windows of o, delivers o at 20, and stays until 23. Order q comes at 30 and is rejected.
"""

from copy import deepcopy

import dvrp
from specs.notation import instance
from tests.helpers import read

BREAK = {"duration": 5, "earliest": 5, "latest": 8}
PLAN = [
    {"location": "A", "pickups": ["o"]},
    {"location": "B", "deliveries": ["p"], "stay": 5, "rest": True},
    {"location": "C", "deliveries": ["o"], "stay": 3},
]
ACTIONS = [{"accept": ["o", "p"], "routes": {"v": {"next": PLAN}}}, {"reject": ["q"]}]


def with_aspects():
    made = instance(
        v={"skills": ["gas", "<b>ramp"], "breaks": [BREAK], "max_tasks": 3, "fixed_cost": 100},
        o={"delivery": "C", "delivery_windows": [[0, 10], [20, 25]], "skills": ["<b>ramp"]},
        p={"delivery_duration": 2, "skills": ["gas"]},
        q={"release": 30, "prize": 7},
        constraints=["break", "route-limit", "latest-service", "shift"],
        objective={"kind": "weights", "weights": {"distance": 2}},
    )
    del made["orders"][1]["pickup"]
    return deepcopy(made)


def aspect_run():
    actions = iter(ACTIONS)
    assert dvrp.simulate(with_aspects(), lambda _: next(actions), out="aspects.jsonl").report.conforms
    return read("aspects.jsonl")
