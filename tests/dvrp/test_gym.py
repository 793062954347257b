"""The Gymnasium environment."""

import copy
import json
import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import dvrp
from specs.notation import instance
from tests.helpers import ROOT, broken
from tests.support.worlds import extended_instance, random_instance, with_aspects

TOWN = str(ROOT / "examples/town.json")
COST = dvrp.gym.RoutingEnv.vehicle_features.index("extra_cost")


def at_once(made):
    return made | {"decisions": made["decisions"] | {"delay": 0}}


def played(env, choose, seed=0):
    observation, _ = env.reset(seed=seed)
    rewards, ended = [], False
    while not ended:
        observation, reward, ended, _, info = env.step(choose(env, observation))
        assert observation in env.observation_space
        rewards.append(reward)
    return rewards, info


def cheapest(env, observation):
    return np.argmin(np.where(env.action_masks(), np.append(observation["vehicles"][:, COST], 1e9), np.inf))


def any_allowed(env, _):
    return env.np_random.choice(np.flatnonzero(env.action_masks()))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("made", [TOWN, lambda seed: at_once(extended_instance(3)), instance() | {"orders": []}])
def test_it_passes_the_checks_of_gymnasium(made):
    env = gymnasium.make("dvrp/Routing-v0", instance=made).unwrapped
    check_env(env)
    assert played(env, any_allowed)[1]["verdict"] == "conforms"


def test_the_cheapest_vehicle_is_the_policy_insertion():
    env = dvrp.gym.RoutingEnv(TOWN)
    played(env, cheapest)
    assert env.result.report.metrics == dvrp.simulate(TOWN, "insertion").report.metrics


@pytest.mark.parametrize("seed", range(16))
def test_any_allowed_actions_give_an_episode_that_repeats_and_is_certified(seed):
    made = extended_instance(seed, limits=True, foreseeable=True) if seed % 2 else random_instance(seed)
    env = dvrp.gym.RoutingEnv(at_once(made))
    assert played(env, any_allowed, seed)[0] == played(env, any_allowed, seed)[0]
    report = env.write_trace("episode.jsonl")
    assert report.sha256 == env.result.report.sha256 == dvrp.validate("episode.jsonl").sha256
    assert (broken(report), env.result.refusals) == ([], [])


@pytest.mark.parametrize(("constraints", "delivered"), [([], 0), (["no-rejection"], 1)])
def test_a_masked_action_rejects_where_it_may(constraints, delivered):
    env = dvrp.gym.RoutingEnv(instance(v={"capacity": 0}, constraints=constraints))
    env.reset()
    assert list(env.action_masks()) == [False, True, not constraints]
    *_, info = env.step(0)
    assert (info["masked"], info["verdict"], info["metrics"]["delivered"]) == (True, "conforms", delivered)


def test_a_run_that_stops_pays_for_its_open_orders():
    env = dvrp.gym.RoutingEnv(instance(v={"capacity": 0}, w={"capacity": 0}, constraints=["no-rejection"]))
    rewards, info = played(env, any_allowed)
    assert (rewards, info["verdict"]) == ([-10], "incomplete") and "may not be rejected" in env.result.stopped
    assert env.write_trace("episode.jsonl").verdict == "incomplete"


def test_the_extra_cost_follows_the_traffic():
    travel = {"kind": "matrix", "times": [[0, 4, 7], [4, 0, 3], [7, 3, 0]], "factors": [{"from": 10, "factor": 3}]}
    env = dvrp.gym.RoutingEnv(instance(p={"release": 20}, travel=travel))
    early, late = env.reset()[0], env.step(0)[0]
    assert late["vehicles"][1, COST] == pytest.approx(3 * early["vehicles"][1, COST])


@pytest.mark.parametrize("listed", [0, 1, 3])
def test_nothing_before_its_release_tells_of_an_order(listed):
    def first_step(*later):
        made, seen = instance(), []
        ends = [{"pickup": {"x": 1, "y": 1}, "delivery": {"x": x, "y": 2}} for x in (2, 3, *later)]
        made["orders"] = [{"id": n, "release": 10 * n, **each} for n, each in enumerate(ends)]
        made |= {"locations": made["locations"][:listed], "vehicles": [{"id": "v", "location": {"x": 0, "y": 1}}]}
        env = dvrp.gym.RoutingEnv(made, reward=lambda *metrics: seen.append(metrics) or 0)
        plain = dvrp.gym.RoutingEnv(made)
        env.reset(), env.step(0)
        return plain.reset(), plain.step(0), seen

    np.testing.assert_equal(first_step(), first_step(500, -70))


def test_positions_stay_in_the_unit_square():
    def day(seed):
        far = {"release": 1, "pickup": {"x": -50, "y": 9}, "delivery": {"x": 2, "y": 80}}
        return instance(B={"x": 4 + 100 * seed}, p=far, q={"release": 70})

    def look(env, observation):
        for row, names in ((observation["order"], env.order_features), (observation["vehicles"], env.vehicle_features)):
            positions = row[..., [name[-1] in "xy" for name in names]]
            assert 0 <= positions.min() <= positions.max() <= 1
        return 0

    env = dvrp.gym.RoutingEnv(day)
    first, _ = env.reset(seed=0)
    played(env, look, seed=0), played(env, look, seed=3)
    np.testing.assert_equal(env.reset(seed=0)[0], first)


def test_the_unit_of_time_can_be_given():
    assert played(dvrp.gym.RoutingEnv(instance(), mean_trip=8), cheapest)[0] == [-0.5]
    with pytest.raises(dvrp.InputError, match="mean_trip"):
        dvrp.gym.RoutingEnv(instance(), mean_trip=0)


def test_an_episode_on_meal_deliveries():
    assert played(dvrp.gym.RoutingEnv(ROOT / "examples/meal_delivery"), cheapest)[1]["verdict"] == "conforms"


def test_the_rewards_of_your_own_add_up_to_the_whole_run():
    env = dvrp.gym.RoutingEnv(TOWN, reward=lambda before, after: before["distance"] - after["distance"])
    rewards, info = played(env, any_allowed)
    assert sum(rewards) == pytest.approx(-info["metrics"]["distance"])


@pytest.mark.parametrize("how", [copy.copy, copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_the_middle_of_a_decision_goes_its_own_way(how):
    env = dvrp.gym.RoutingEnv(instance(p={}, q={}))
    env.reset(seed=0)
    env.step(1)
    other = how(env)
    assert [other.step(2)[2], other.step(2)[2], env.step(0)[2], env.step(0)[2]] == [False, True, False, True]
    assert [each.result.report.metrics["delivered"] for each in (env, other)] == [3, 1]


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments(mode):
    envs = gymnasium.make_vec("dvrp/Routing-v0", 2, mode, instance=TOWN)
    _, info = envs.reset(seed=1)
    verdicts = []
    for _ in range(30):
        *_, info = envs.step(info["action_mask"].argmax(axis=1))
        verdicts += list(info.get("verdict", ()))
    envs.close()
    assert verdicts == ["conforms"] * 4


def test_an_interrupt_ends_the_training_and_not_just_the_episode():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        played(dvrp.gym.RoutingEnv(TOWN, actual_time=interrupt), any_allowed)


def test_a_wrong_use_is_named():
    env = dvrp.gym.RoutingEnv(TOWN, max_vehicles=1)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    with pytest.raises(dvrp.InputError, match="max_vehicles"):
        env.reset()
    with pytest.raises(dvrp.InputError, match="take no time"):
        dvrp.gym.RoutingEnv(instance(decisions={"on": ["order_request"], "delay": 1}))


@pytest.mark.parametrize("seed", range(3))
def test_with_weights_the_rewards_add_up_to_minus_the_score(seed):
    town = json.loads(Path(TOWN).read_text())
    town["orders"] = [order | {"prize": 30 + index} for index, order in enumerate(town["orders"][:8])]
    town["vehicles"] = [vehicle | {"fixed_cost": 50} for vehicle in town["vehicles"]]
    weights = {"distance": 0.5, "prizes_lost": 1, "fixed_costs": 1, "wait_mean": 2, "idle_time": 0.1, "orders": -1}
    env = dvrp.gym.RoutingEnv(town | {"objective": {"kind": "weights", "weights": weights}})
    rewards, info = played(env, any_allowed, seed)
    assert sum(rewards) == pytest.approx(-sum(weight * info["metrics"][name] for name, weight in weights.items()))
    assert sum(rewards) == pytest.approx(-info["metrics"]["score"])


def test_a_weighed_distance_must_be_stated():
    times = {"kind": "matrix", "times": [[0, 4, 7], [4, 0, 3], [7, 3, 0]]}
    env = dvrp.gym.RoutingEnv(instance(travel=times, objective={"kind": "weights", "weights": {"distance": 1}}))
    with pytest.raises(dvrp.InputError, match="weighs a distance"):
        env.reset()


def test_a_service_request_with_windows_and_skills_is_observed_masked_and_dispatched():
    order = {"pickup": None, "release": 3, "quantity": 9, "skills": ["ramp"], "delivery_windows": [[0, 2], [10, 12]]}
    env = dvrp.gym.RoutingEnv(instance(o=order, v={"capacity": 1}, w={"capacity": 1, "skills": ["ramp"]}), mean_trip=1)
    observation, info = env.reset(seed=0)
    seen = dict(zip(env.order_features, observation["order"], strict=True))
    assert [seen[name] for name in ("size", "trip", "opens_in", "due_in", "pickup_x", "delivery_x")] == [
        0,
        0,
        7,
        9,
        1,
        1,
    ]
    assert list(info["action_mask"]) == [False, True, True]
    assert list(observation["vehicles"][:, env.vehicle_features.index("way_to_pickup")]) == [4, 4]
    info = env.step(1)[-1]
    assert (info["verdict"], info["metrics"]["delivered"], info["metrics"]["end_time"]) == ("conforms", 1, 10)


@pytest.mark.parametrize("seed", range(4))
def test_an_episode_with_all_aspects_breaks_no_rule(seed):
    env = dvrp.gym.RoutingEnv(with_aspects(extended_instance(seed, foreseeable=True), seed))
    assert played(env, any_allowed, seed)[1]["verdict"] == "conforms"
