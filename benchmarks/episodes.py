"""Episodes of the Gymnasium environment."""

import numpy as np

import dvrp
from dvrp.gym import RoutingEnv
from dvrp_model import Instance

_COST = RoutingEnv.vehicle_features.index("extra_cost")


def day(orders: int) -> Instance:
    return dvrp.generate(orders=orders, vehicles=10, seed=1)


def play(instance: Instance) -> None:
    """Each order goes to the cheapest vehicle, so that tours do not grow with the day."""
    env = RoutingEnv(instance)
    (observation, info), is_over = env.reset(seed=1), False
    while not is_over:
        costs = np.where(info["action_mask"][:-1], observation["vehicles"][:, _COST], np.inf)
        observation, _, is_over, _, info = env.step(int(costs.argmin()))
