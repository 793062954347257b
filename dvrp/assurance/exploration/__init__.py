"""Visits every reachable state of a small instance, within stated bounds."""

from .actions import Bounds, default_horizon
from .search import Exploration, explore

__all__ = ["Bounds", "Exploration", "default_horizon", "explore"]
