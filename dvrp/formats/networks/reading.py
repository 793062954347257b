"""Tells the form of a network and reads it."""

from typing import Any, Protocol

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import TableOptions
from dvrp.formats.files.source import Source
from dvrp.formats.files.xml import root_of
from dvrp_model.log.errors import InputError

from .graphml import read_graphml
from .graphs import from_graph, is_graph
from .network import Network
from .tables import read_table

MEANING = "the roads, as GraphML, a table of edges or a square table of times"


class NetworkOptions(TableOptions, Protocol):
    @property
    def network(self) -> Any: ...


class _AsSaved:
    """The options that name a sheet or a date's form are the log's, and not its network's."""

    sheet = dates = timezone = day_starts = None

    def __init__(self, settings: TableOptions) -> None:
        self.encoding, self.decimal = settings.encoding, settings.decimal


def read_network(source: Source | None, settings: NetworkOptions) -> Network | None:
    """None if the user named no network."""
    if settings.network is None:
        return None
    if is_graph(settings.network):
        return from_graph(settings.network)
    with Source(settings.network) as own:
        file = own.one()
        network = _read(file, settings)
        if source is not None:  # the log may have a file of the same name
            source.digests[f"network/{file.base}" if file.base in source.files else file.base] = own.digests[file.name]
    return network


def _read(file: File, settings: TableOptions) -> Network:
    root = root_of(file)
    if root not in (None, "graphml"):
        raise InputError(f"the network of a table or a trace is GraphML or a table, not XML with <{root}>", file.label)
    return read_graphml(file) if root else read_table(file, _AsSaved(settings))
