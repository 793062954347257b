"""Readers of logs and instances. A package adds one through the entry point `dvrp.readers`."""

from dvrp_model.log.stream import Batch, Header, Log

from .files.file import File
from .files.source import Source
from .reader import Reader, batches
from .settings import Settings

__all__ = ["Batch", "File", "Header", "Log", "Reader", "Settings", "Source", "batches"]
