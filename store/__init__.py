"""Runs, events and verdicts in SQL tables. Use it through `dvrp`."""

from .connection import ReadOnlyStore, StoreError, without_password
from .runs import Provenance, Run, Store
from .staging import StagedRun

__all__ = ["Provenance", "ReadOnlyStore", "Run", "StagedRun", "Store", "StoreError", "without_password"]
