"""Trains a dispatcher with the cross-entropy method, and certifies one of its episodes. It needs the extra `gym`.

python examples/train.py
"""

import numpy as np

import dvrp

env = dvrp.gym.RoutingEnv("examples/town.json", hide_places=True)


def episode(weights: np.ndarray, seed: int) -> float:
    """Each order goes to the allowed vehicle whose features score highest."""
    (observation, _), total, ended = env.reset(seed=seed), 0.0, False
    while not ended:
        scores = np.append(observation["vehicles"] @ weights, -1e9)  # the last action rejects
        observation, reward, ended, _, _ = env.step(np.argmax(np.where(env.action_masks(), scores, -np.inf)))
        total += reward
    return total


random = np.random.default_rng(0)
mean, spread = np.zeros(len(env.vehicle_features)), np.ones(len(env.vehicle_features))
print(f"before training: {episode(mean, seed=100):.1f}")
for generation in range(5):
    tried = random.normal(mean, spread, size=(16, len(mean)))
    best = tried[np.argsort([episode(weights, seed=generation) for weights in tried])[-4:]]
    mean, spread = best.mean(axis=0), best.std(axis=0) + 0.1
print(f"after training: {episode(mean, seed=100):.1f}")
print(f"its last episode {env.write_trace('episode.jsonl').verdict}")
