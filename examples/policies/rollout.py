"""Looks ahead: it plays a few actions out against sampled futures, and takes the one that ends best.

dvrp simulate examples/town.json --policy examples/policies/rollout.py:Rollout --hide-places
"""

from random import Random
from typing import Any

import dvrp
from dvrp_model import Action, Order, State

FUTURES = 3
ORDERS_AHEAD = 4


class Rollout:
    def __init__(self, seed: int = 0) -> None:
        self.random = Random(seed)
        self.candidates = [dvrp.policy("greedy"), dvrp.policy("insertion")]
        self.seen: dict[str, Order] = {}

    def decide(self, state: State) -> Action:
        self.seen |= state.open
        first, second = (policy.decide(state) for policy in self.candidates)
        if first == second:
            return first
        futures = [self.sample(state) for _ in range(FUTURES)]
        return min(first, second, key=lambda action: sum(cost(state, action, orders) for orders in futures))

    def sample(self, state: State) -> list[dict[str, Any]]:
        """The future is expected to resemble the past: the same kinds of order, at the same rate."""
        past = list(self.seen.values())
        gap = (state.t - state.problem.instance.start_time) / len(past) or 1.0
        orders, t = [], state.t
        for number, like in enumerate(self.random.choices(past, k=ORDERS_AHEAD)):
            t += self.random.expovariate(1 / gap)
            order = {"id": f"expected {number}", "pickup": like.pickup, "delivery": like.delivery, "release": t}
            due = None if like.due is None else t + like.due - like.release
            orders.append(order | {"quantity": like.quantity, "due": due})
        return orders


def cost(state: State, action: Action, orders: list[dict[str, Any]]) -> float:
    rollout = dvrp.Simulation.from_state(state, orders=orders)
    rollout.step(action)
    metrics = rollout.run("greedy").report.metrics
    return metrics["moving"] + metrics["tardiness"] + 1000 * (metrics["rejected"] + metrics["open"])
