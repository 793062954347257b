"""The built-in policies put departures off where rides and routes are tightly limited."""

from collections import Counter
from pathlib import Path
from random import Random

import pytest

import dvrp
from tests.support.benchmark_logs import INSTANCES, copy_of


def dial_a_ride(draw, requests, vehicles):
    nodes = [(0, 0, 0, 0, 0, 300)]
    for node in range(2 * requests):
        opens = draw.randint(40, 80) + 20 * (node >= requests)
        window = (opens, opens + draw.randint(5, 40)) if draw.random() < 0.5 else (0, 300)
        nodes.append((draw.randint(-5, 5), draw.randint(-5, 5), 2, 1 if node < requests else -1, *window))
    rows = (" ".join(map(str, (number, *node))) for number, node in enumerate(nodes))
    head = f"{vehicles} {requests} {draw.randint(15, 35 + 10 * requests)} 3 {draw.randint(8, 30)}"
    Path("rides.txt").write_text("\n".join([head, *rows]))
    return "rides.txt"


@pytest.mark.parametrize("policy", ["greedy", "insertion"])
def test_a_vehicle_leaves_late_enough_for_its_route_as_well_as_the_ride(policy):
    report = dvrp.simulate(copy_of(INSTANCES["rides"], ("2 6 90", "3 6 37")), policy).report
    assert (report.verdict, report.metrics["delivered"]) == ("conforms", 3)


@pytest.mark.parametrize("policy", ["greedy", "insertion"])
def test_a_lone_order_is_served_exactly_if_its_route_has_some_schedule(policy):
    draw, seen = Random(1), Counter()
    Path("route.sol").write_text("Route 1 : 1 2")
    for _ in range(80):
        instance = dial_a_ride(draw, requests=1, vehicles=1)
        servable = dvrp.validate("route.sol", instance=instance).conforms
        report = dvrp.simulate(instance, policy, dynamism=1).report
        assert (report.verdict, report.metrics["delivered"]) == ("conforms", servable)
        seen[servable] += 1
    assert min(seen[True], seen[False]) > 10


@pytest.mark.parametrize("policy", ["greedy", "insertion"])
@pytest.mark.parametrize("dynamism", [0, 0.7])
def test_departures_that_are_put_off_break_no_other_limit(policy, dynamism):
    draw = Random(2)
    for _ in range(25):
        assert dvrp.simulate(dial_a_ride(draw, requests=6, vehicles=2), policy, dynamism=dynamism).report.conforms
