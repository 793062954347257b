"""Visits every reachable state of a small instance, within stated bounds."""

from .bounds import Bounds, default_horizon
from .search import Exploration, explore
from .summary import Summary, explore_files

__all__ = ["Bounds", "Exploration", "Summary", "default_horizon", "explore", "explore_files"]
