import hashlib

import pytest

import dvrp
from dvrp.simulation.generator import generate
from tests.helpers import write

EXTENSIONS = [
    *("--max-ride", 150, "--return-home", "--max-duration", 600, "--max-driving", 500, "--max-distance", 450),
    *("--aboard", 1, "--stop-times", 3, "--diversion", "--updates", 0.3, "--joining", 2),
    *("--no-after-cancellation", "--points", 0.3),
]


def test_the_released_options_give_the_released_instance(cli):
    made = cli("generate", "--seed", 3, "--windows", 0.5, "--cancellations", 0.2, "--every", 9, "--noise", 0.1).out
    assert hashlib.sha256(made.encode()).hexdigest()[:16] == "f511064c94982b24"


@pytest.mark.parametrize("policy", ["greedy", "insertion"])
def test_an_instance_with_every_extension_runs_within_its_limits(cli, policy):
    made = cli("generate", *EXTENSIONS).json
    assert made["constraints"] == ["ride-time", "return", "route-limit"] and made["diversion"]
    assert made["decisions"] == {"on": ["order_request", "order_update"], "after_cancellation": False}
    joining = [update["vehicle"] for update in made["updates"] if "vehicle" in update]
    assert sorted(each["id"] for each in joining) == ["V3", "V4"]
    assert all((each["max_distance"], each["end_location"]) == (450, each["location"]) for each in joining)
    assert any(order["delivery"].startswith("(") for order in made["orders"])
    made["updates"] = [update for update in made["updates"] if "delivery" not in update.get("changes", ())]
    report = dvrp.simulate(write([made], "fleet.json"), policy).report
    assert (report.verdict, report.metrics["orders"]) == ("conforms", 23) and report.metrics["delivered"] > 12


def test_an_extension_leaves_the_rest_of_the_instance_alone():
    plain, extended = generate(seed=2), generate(seed=2, aboard=2, joining=1, updates=0.5)
    assert (extended.orders[:20], extended.locations) == (plain.orders, plain.locations)


def test_a_starting_load_fits_its_vehicle():
    assert dvrp.simulate(generate(orders=0, capacity=2, aboard=7), "greedy").report.conforms
