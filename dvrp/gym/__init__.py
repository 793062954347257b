"""A Gymnasium environment on the simulator. It needs the extra `gym`."""

try:
    import gymnasium
except ImportError as error:
    raise ImportError('dvrp.gym needs Gymnasium: install dvrp with the extra "gym"') from error

from .environment import RoutingEnv

gymnasium.register("dvrp/Routing-v0", entry_point="dvrp.gym:RoutingEnv")

__all__ = ["RoutingEnv"]
