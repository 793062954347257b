"""Runs, events and verdicts in SQL tables. Use it through `dvrp`."""

from .connection import StoreError, without_password
from .runs import Provenance, Run, Store
from .staging import Recording

__all__ = ["Provenance", "Recording", "Run", "Store", "StoreError", "without_password"]
