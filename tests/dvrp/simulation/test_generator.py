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


def test_each_aspect_has_an_option_that_switches_its_rule_on(cli):
    made = cli(
        *("generate", "--service-requests", 0.5, "--several-windows", 1, "--skills", 1, "--breaks", 30),
        *("--max-tasks", 9, "--prize", 100, "--fixed-cost", 50, "--joining", 1),
    ).json
    orders, fleet = made["orders"], [*made["vehicles"], made["updates"][0]["vehicle"]]
    assert made["constraints"] == ["route-limit", "latest-service", "break"]
    assert made["objective"] == {"kind": "weights", "weights": {"distance": 1, "prizes_lost": 1, "fixed_costs": 1}}
    assert 5 <= sum("pickup" not in order for order in orders) <= 15
    assert {len(order.get("pickup_windows") or order["delivery_windows"]) for order in orders} == {2, 3}
    assert all(len(order["skills"]) == 1 and 50 <= order["prize"] <= 150 for order in orders)
    assert [vehicle["skills"] for vehicle in fleet] == [["cooling"], ["lifting"]] * 2
    assert {(each["max_tasks"], each["fixed_cost"], each["breaks"][0]["duration"]) for each in fleet} == {(9, 50, 30)}


@pytest.mark.parametrize("option", [{"service_requests": 2}, {"breaks": -1}, {"max_tasks": 1.5}])
def test_an_option_out_of_its_range_is_refused_by_name(option):
    with pytest.raises(dvrp.InputError, match=next(iter(option))):
        dvrp.generate(**option)


def test_a_starting_load_fits_its_vehicle():
    assert dvrp.simulate(generate(orders=0, capacity=2, aboard=7), "greedy").report.conforms
