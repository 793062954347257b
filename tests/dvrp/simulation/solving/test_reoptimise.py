"""What `reoptimise` and `hindsight` share, and what the first does alone."""

import pickle
import sys
from pathlib import Path

import pytest

import dvrp
from benchmarks.li_lim import gap
from dvrp.simulation.policies.solving import scope
from dvrp.simulation.policies.solving.request import Request
from tests.helpers import read, write
from tests.support import two_days

from .days import line, random_day, trip

both = pytest.mark.parametrize("policy", ["reoptimise", "hindsight"])


def run(day, policy="reoptimise", **options):
    result = dvrp.simulate(day, policy, **options)
    assert (result.stopped, result.report.violations, result.report.verdict) == (None, [], "conforms")
    return result.report.metrics


def crossed(**more):
    """Insertion gives `a` to the vehicle that alone can be in time for `b`."""
    orders = [trip("a", 4, 3, latest_pickup=6), trip("b", -5, -6, latest_pickup=5)]
    return line({"v": 0, "w": 10}, orders, constraints=["latest-service"]) | more


def checked_decisions(day):
    """Steps a run. After each decision every accepted order is in a plan, and no limit is foreseen to break."""
    simulation, policy = dvrp.Simulation(day), dvrp.policy("reoptimise")
    state = simulation.start()
    while state is not None:
        action = policy.decide(state)
        ahead = dvrp.forecast(state, action)
        assert ahead.unplanned == []
        yield ahead
        state = simulation.step(action)
    assert simulation.result.stopped is None


@both
@pytest.mark.parametrize("seed", range(16))
def test_random_days_conform(seed, policy):
    day = random_day(seed)
    result = dvrp.simulate(day, policy)
    assert (result.stopped, result.report.metrics["open"]) == (None, 0)
    # A new address for an accepted order can break a limit, whatever the policy does.
    is_moved = any("delivery" in update.get("changes", ()) for update in day.get("updates", ()))
    excused = {"latest-service", "route-limit", "shift", "return"} if is_moved else set()
    assert {violation.rule for violation in result.report.violations} <= excused, day["meta"]


@pytest.mark.parametrize("seed", range(30, 36))
def test_every_accepted_order_stays_in_a_plan_that_keeps_the_limits(seed):
    day = random_day(seed)
    day["updates"] = [update for update in day.get("updates", ()) if "vehicle" in update]
    assert {rule for ahead in checked_decisions(day) for rule in ahead.foreseen}.isdisjoint(day["constraints"])


@both
@pytest.mark.parametrize("seed", range(2))
def test_noise_and_slow_decisions_leave_the_actions_feasible(seed, policy):
    day = dvrp.generate(seed=seed, orders=8, noise=0.2, cancellations=0.3, diversion=bool(seed), out="day.json")
    slow = read("day.json")[0] | {"decisions": {"on": ["order_request"], "delay": 4}}
    assert run(day, policy)["rejected"] == run(slow, policy)["rejected"] == 0


def test_it_serves_an_order_that_insertion_rejects():
    assert (run(crossed(), "insertion")["rejected"], run(crossed())["rejected"]) == (1, 0)
    assert run(crossed(constraints=["latest-service", "no-rejection"]))["delivered"] == 2


def test_an_accepted_order_moves_to_another_vehicle_unless_its_assignment_is_final():
    day = crossed(orders=[trip("a", 4, 3, latest_pickup=8), trip("b", -5, -6, release=1, latest_pickup=7)])
    day["vehicles"] = [vehicle | {"available_from": 2} for vehicle in day["vehicles"]]
    assert run(day)["delivered"] == 2
    assert run(day | {"constraints": ["latest-service", "assignment-final"]})["delivered"] == 1


def test_an_accepted_order_is_not_given_up_for_more_new_ones():
    new = [trip(f"new{n}", -5, -6, release=1, latest_pickup=7, prize=100) for n in range(30)]
    day = line({"v": 0}, [trip("old", 5, 6, latest_pickup=7), *new], constraints=["latest-service"])
    day["vehicles"][0]["available_from"] = 2
    metrics = run(day)
    assert (metrics["delivered"], metrics["rejected"]) == (1, 30)


def test_the_last_good_plan_stays_if_the_solver_drops_everything(monkeypatch):
    monkeypatch.setattr(Request, "solve", lambda self, *_, **__: {each.name: [] for each in self._vehicles})
    assert run(dvrp.generate(orders=8, aboard=1))["delivered"] == 11


def test_an_order_that_must_be_served_and_cannot_stops_the_run_by_name():
    day = line({"v": 0}, [trip("far", 9, 10, latest_pickup=1)], constraints=["latest-service", "no-rejection"])
    assert "no vehicle can serve order far" in dvrp.simulate(day, "reoptimise").stopped


def test_prizes_and_fixed_costs_count():
    orders = [trip("small", 5, 6, latest_pickup=5, prize=1), trip("big", -5, -6, latest_pickup=5, prize=9)]
    assert run(line({"v": 0}, orders, constraints=["latest-service"]))["prizes_lost"] == 1
    day = line({"near": 0, "far": 10}, [trip("o", 1, 2)])
    day["vehicles"][0]["fixed_cost"] = 50
    assert (run(day, "insertion")["fixed_costs"], run(day)["fixed_costs"]) == (50, 0)


@pytest.mark.parametrize(("unit", "start"), [(1e-3, 0), (1 / 3, 0), (1, 1.8e9), (1e12, 0)])
def test_the_size_of_times_and_distances_does_not_matter(unit, start):
    orders = [trip("a", 4, 3, latest_pickup=start + 6.5 * unit), trip("b", -5, -6, latest_pickup=start + 5.5 * unit)]
    day = crossed(orders=[order | {"release": start} for order in orders], start_time=start)
    day["locations"] = [place | {"x": place["x"] * unit} for place in day["locations"]]
    assert run(day)["rejected"] == 0


@pytest.mark.parametrize("unit", [1e-12, 0.1, 1e30])
@pytest.mark.parametrize(("room", "rejected"), [(3, 0), (2.999, 1)])
def test_a_load_that_just_fits_is_taken_and_no_more(unit, room, rejected):
    day = crossed()
    load = {"quantity": {"kg": unit, "seats": 1}, "latest_pickup": 5}
    day["orders"] = [day["orders"][0] | {"quantity": {"kg": 0}}, *(trip(name, -5, -6) | load for name in "bcd")]
    for vehicle in day["vehicles"]:
        vehicle["capacity"] = {"kg": room * unit, "seats": 1e40}
    assert run(day)["rejected"] == rejected


def test_a_window_that_is_missed_by_a_hair_is_not_taken():
    day = crossed()
    day["orders"][0]["latest_pickup"] = 6 - 1e-5
    assert run(day)["rejected"] == 1


@both
def test_a_pair_of_places_without_a_way_is_never_driven(policy):
    times = {"0": {"1": 1, "3": 1}, "1": {"2": 1}, "2": {"3": 5}, "3": {"4": 1}}
    day = line(
        {"v": 0}, [trip("b", 3, 4), trip("a", 1, 2), trip("none", 4, 1)], travel={"kind": "matrix", "times": times}
    )
    metrics = run(day, policy)
    assert (metrics["delivered"], metrics["moving"]) == (2, 8)


@both
@pytest.mark.parametrize("orders", [[], [trip("o", 0, 0)], [{"id": "o", "delivery": "0", "release": 0}]])
def test_a_day_without_any_way_to_go(policy, orders):
    assert run(line({"v": 0}, orders), policy)["delivered"] == len(orders)


@both
def test_a_run_repeats_with_vehicles_and_orders_that_are_alike(policy):
    orders = [trip(f"o{n}", n % 3 + 1, -(n % 2) - 1, release=n // 6, latest_delivery=14) for n in range(12)]
    day = line(dict.fromkeys("uvwxyz", 0), orders, constraints=["latest-service"])
    day["vehicles"] = [vehicle | {"capacity": 2} for vehicle in day["vehicles"]]
    traces = set()
    for _ in range(6):
        run(day, policy, out="run.jsonl")
        traces.add(Path("run.jsonl").read_bytes())
    assert len(traces) == 1


@both
@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"vehicles": [{"id": "v", "location": "0", "loading": "lifo"}]}, "the lifo loading of vehicle v"),
        (
            {"updates": [{"t": 1, "vehicle": {"id": "x", "location": "0", "loading": "fifo"}}]},
            "fifo loading of vehicle x",
        ),
        ({"constraints": ["ride-time"], "orders": [trip("a", 4, 3, max_ride=9)]}, "the max_ride of order a"),
        ({"constraints": ["one-bundle"]}, "one-bundle"),
        (
            {"constraints": ["no-split"], "orders": [trip(name, 4, 3, group="g") for name in "ab"]},
            "no-split for group g",
        ),
    ],
)
def test_what_it_cannot_keep_is_refused_before_the_run(cli, policy, change, named):
    result = cli("simulate", write([crossed(**change)], "day.json"), "--policy", policy)
    assert result.code == 2 and named in " ".join(result.err.split())


def test_what_turns_up_during_the_run_stops_it_by_name(monkeypatch):
    day, late = crossed(constraints=["ride-time"]), trip("c", 4, 3, release=1, max_ride=9)
    assert "the max_ride of order c" in dvrp.simulate(day, "reoptimise", orders=[late]).stopped
    monkeypatch.setattr(scope, "MOST_ORDERS", 1)
    assert "at most 1 orders at once, and here are 2" in dvrp.simulate(day, "reoptimise").stopped


def test_a_limit_whose_rule_is_off_is_not_refused():
    assert run(crossed(orders=[trip("a", 4, 3, max_ride=0, group="g"), trip("b", 4, 3, group="g")]))["delivered"] == 2


@both
def test_without_pyvroom_the_message_names_the_extra(monkeypatch, policy):
    monkeypatch.setitem(sys.modules, "vroom", None)
    with pytest.raises(dvrp.InputError, match=f"{policy} needs pyvroom; install dvrp with the extra `solver`"):
        dvrp.simulate(crossed(), policy)


def test_as_a_named_policy_it_gives_the_same_run():
    named = pickle.loads(pickle.dumps(dvrp.policy("reoptimise")))
    assert run(random_day(3), lambda state: named.decide(state)) == run(random_day(3))


@both
@pytest.mark.parametrize(("parent", "decision"), [("greedy", 2), ("insertion", 5), ("hindsight", 4)])
def test_it_takes_another_run_over(policy, parent, decision):
    run(dvrp.generate(orders=8, breaks=10, return_home=True, cancellations=0.2), parent, out="parent.jsonl")
    child = dvrp.replay("parent.jsonl").what_if(decision, policy)
    assert (child.stopped, child.report.verdict) == (None, "conforms")


def test_both_take_part_in_a_study():
    policies = ["greedy", "reoptimise", "hindsight"]
    study = dvrp.experiment(instances=[{"name": "town", "orders": 8}], policies=policies, metrics=["distance"], jobs=1)
    means = {row["policy"]: row["mean"] for row in study.to_dict()["table"]}
    assert means["hindsight"] < means["reoptimise"] < means["greedy"]


@both
@pytest.mark.parametrize("seed", [1, 4])
def test_hidden_places_change_nothing(seed, policy):
    assert run(random_day(seed), policy, hide_places=True) == run(random_day(seed), policy)


@pytest.mark.parametrize("hide_places", [False, True])
@pytest.mark.parametrize("travel", ["euclidean", "rows", "through", "turning"])
def test_it_decides_alike_on_days_that_differ_only_later(travel, hide_places):
    def decisions(future):
        run(two_days.day(1, future, travel), hide_places=hide_places, out="run.jsonl")
        return [each for each in read("run.jsonl") if "action" in each and each["t"] < two_days.MOMENT]

    assert decisions(3) == decisions(6) != []


@pytest.mark.parametrize("name", ["lc204", "lr205", "lrc104"])
def test_it_is_within_6_percent_of_the_best_known_solution(shared, name):
    found = gap(shared / f"logs/classic/li_lim/{name}.txt", "reoptimise")
    assert found.rejected == 0 and found.distance < 0.06
