"""Readers of logs and instances. A package adds one through the entry point `dvrp.readers`."""

from dvrp_model.log import Batch, Header, Log

from .reader import Reader, Settings, batches
from .source import File, Source

__all__ = ["Batch", "File", "Header", "Log", "Reader", "Settings", "Source", "batches"]
