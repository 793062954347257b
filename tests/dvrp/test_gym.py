"""The Gymnasium environment."""

import copy
import json
import pickle
import zlib
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import dvrp
from specs.notation import instance
from tests.helpers import ROOT, broken
from tests.support.two_days import MOMENT, TRAVELS, day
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
    def far_day(seed):
        far = {"release": 1, "pickup": {"x": -50, "y": 9}, "delivery": {"x": 2, "y": 80}}
        return instance(B={"x": 4 + 100 * seed}, p=far, q={"release": 70})

    def look(env, observation):
        for row, names in ((observation["order"], env.order_features), (observation["vehicles"], env.vehicle_features)):
            positions = row[..., [name[-1] in "xy" for name in names]]
            assert 0 <= positions.min() <= positions.max() <= 1
        return 0

    env = dvrp.gym.RoutingEnv(far_day)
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


@pytest.mark.parametrize("one_list", [False, True])
@pytest.mark.parametrize("travel", TRAVELS)
def test_two_days_that_agree_up_to_a_moment_look_the_same_until_then(travel, one_list):
    def until_then(future, hide_places):
        made = day(4, future, travel, one_list=one_list)
        env = dvrp.gym.RoutingEnv(made, hide_places=hide_places, max_vehicles=4, render_mode="rgb_array")
        seen, last = [env.observation_space, env.action_space], env.reset(seed=0)
        while env.state.t <= MOMENT:
            seen.append((last, env.render()))
            last = env.step(cheapest(env, last[0]))
        return seen

    np.testing.assert_equal(until_then(0, True), until_then(2, True))
    if not one_list:
        assert until_then(0, False)[2][0][0]["vehicles"].tolist() != until_then(2, False)[2][0][0]["vehicles"].tolist()


class Counting:
    def __init__(self):
        self.requests = 0

    def __call__(self, simulation, event):
        self.requests += event.event == "order_request"
        if event.event == "order_request" and self.requests == 2:
            simulation.cancel(event.order)


def test_it_takes_the_options_of_a_simulation():
    options = {"dynamism": 0.5, "hide_places": True, "vehicles": 4, "rounding": "nearest", "callbacks": [Counting()]}
    path = ROOT / "examples/classic/pairs.txt"
    env = dvrp.gym.RoutingEnv(path, **options)
    for _ in range(2):  # the callback starts anew
        assert played(env, cheapest, seed=3)[1]["metrics"]["cancelled"] == 1
    expected = dvrp.simulate(path, "insertion", seed=3, **options).report
    assert env.action_space.n == 5
    assert env.write_trace("episode.jsonl").metrics == env.result.report.metrics == expected.metrics


def test_a_rule_of_your_own_judges_an_episode():
    rule = f"{ROOT}/examples/rules/battery_range.py:BatteryRange"
    made = json.loads((ROOT / "examples/electric_fleet.json").read_text())
    verdicts = [played(dvrp.gym.RoutingEnv(made, rules=rules), cheapest)[1]["verdict"] for rules in ([], [rule])]
    assert verdicts == ["conforms", "violates"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hide_place": True}, 'no option "hide_place".*hide_places'),
        ({"seed": 1}, "give it to `reset`"),
        ({"out": "run.jsonl"}, "write_trace"),
        ({"orders": iter([])}, "as a list"),
        ({"render_mode": "human"}, "rgb_array"),
    ],
)
def test_an_option_that_it_does_not_take_is_named(options, cause):
    with pytest.raises(dvrp.InputError, match=cause):
        dvrp.gym.RoutingEnv(TOWN, **options)


def test_a_vehicle_that_a_callback_adds_needs_a_row():
    def add(simulation, event):
        if event.event == "order_request":
            simulation.add_vehicle({"id": "new", "location": "A"})

    with pytest.raises(dvrp.InputError, match="max_vehicles=3"):
        dvrp.gym.RoutingEnv(instance(), callbacks=[add]).reset()


@pytest.mark.filterwarnings("error")
def test_it_can_be_made_as_stable_baselines_makes_it():
    env = gymnasium.make("dvrp/Routing-v0", render_mode="rgb_array", instance=instance(w={"location": "C"}))
    env.reset(seed=0)
    image = env.render()
    assert (image.shape, image.dtype) == ((256, 256, 3), np.uint8)
    assert [tuple(image[247, x]) for x in (8, 247, 128)] == [(0, 160, 80), (210, 60, 0), (255, 255, 255)]


def test_the_action_space_samples_under_the_mask():
    env = dvrp.gym.RoutingEnv(instance(v={"capacity": 0}, constraints=["no-rejection"]))
    _, info = env.reset(seed=0)
    assert {int(env.action_space.sample(info["sample_mask"])) for _ in range(20)} == {1}


class Erratic:
    """Its action depends on every bit that it sees, and is often masked."""

    def __init__(self):
        self.seen = []

    def __call__(self, observation, mask):
        self.seen.append(observation["order"].tobytes() + observation["vehicles"].tobytes() + mask.tobytes())
        return zlib.crc32(self.seen[-1]) % len(mask)


@pytest.mark.parametrize("seed", range(10))
def test_an_agent_as_a_policy_repeats_its_episode(seed):
    made = at_once(extended_instance(seed, limits=True) if seed % 2 else random_instance(seed, constraints=True))
    options, playing, asked = {"hide_places": seed % 4 < 2}, Erratic(), Erratic()
    env = dvrp.gym.RoutingEnv(made, max_vehicles=9, **options)
    played(env, lambda env, observation: playing(observation, env.action_masks()), seed)
    policy = env.as_policy(asked)
    dvrp.simulate(TOWN, policy)  # of which nothing is left in the next run
    asked.seen.clear()
    for each in (pickle.loads(pickle.dumps(policy)), policy):
        assert dvrp.simulate(made, each, seed=seed, **options).report.sha256 == env.result.report.sha256
    assert asked.seen == playing.seen


def test_an_agent_is_a_policy_in_a_study():
    def first_allowed(observation, mask):
        return mask.argmax()

    env = dvrp.gym.RoutingEnv(TOWN)
    distance = played(env, lambda env, _: env.action_masks().argmax())[1]["metrics"]["distance"]
    study = dvrp.experiment(instances=[TOWN], policies=[env.as_policy(first_allowed)], seeds=1, metrics=["distance"])
    assert [(row["policy"], row["distance"]) for row in study.rows] == [("first_allowed", pytest.approx(distance))]


def test_an_agent_that_gives_no_action_stops_the_run():
    result = dvrp.simulate(TOWN, dvrp.gym.RoutingEnv(TOWN).as_policy(lambda observation, mask: 99))
    assert "an action is a whole number from 0 to" in result.stopped
