"""Runs, events and verdicts in SQL tables. Use it through `dvrp`."""

from .connection import StoreError, without_password
from .recording import Recording
from .runs import Provenance, Run, Store

__all__ = ["Provenance", "Recording", "Run", "Store", "StoreError", "without_password"]
