"""Tells the form of a network and reads it."""

from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings

from .network import Network

MEANING = "The roads: GraphML, a table of edges, or a square table of times."


def read_network(source: Source | None, settings: Settings) -> Network | None:
    """None if the user named no network."""
    if settings.network is None:
        return None
    raise NotImplementedError
