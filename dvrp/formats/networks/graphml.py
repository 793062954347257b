"""GraphML, as OSMnx and networkx write it. networkx's own reader keeps the whole document, and knows no lines."""

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import whole
from dvrp.formats.files.xml import Attributes, Elements
from dvrp_model.log.errors import InputError

from .collecting import Collector
from .network import Network

_DIRECTED = {"directed": True, "undirected": False, "true": True, "false": False, "1": True, "0": False}


def read_graphml(file: File) -> Network:
    return _Reading(file).network()


class _Reading:
    def __init__(self, file: File) -> None:
        self._elements, self._roads = Elements(file), Collector(file.label, self._error)
        self._names: dict[str, str] = {}  # of the keys
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._edge_default: str | None = None
        # The key, node or edge that is open
        self._own: Attributes = {}
        self._data: dict[str, str] = {}
        self._line = 1
        # The value that is open
        self._key = ""
        self._text: list[str] = []

    def network(self) -> Network:
        self._elements.read(self._start, text=self._text.append, end=self._end)
        return self._roads.network()

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._elements.file.label, self._line)

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._text.clear()
        if tag == "data":
            self._key = attributes["key"]
        elif tag in ("node", "edge", "key"):
            self._own, self._data, self._line = attributes, dict(self._defaults.get(tag, ())), self._elements.line
            if tag == "key":
                self._names[attributes["id"]] = attributes.get("attr.name", attributes["id"])
        elif tag == "hyperedge" or (tag == "graph" and self._edge_default is not None):
            raise self._elements.error("a network is one graph, with no other in it or beside it, and no hyperedges")
        elif tag == "graph":
            self._edge_default = attributes["edgedefault"]

    def _end(self, tag: str) -> None:
        own = self._own
        if tag == "data":
            self._data[self._names.get(self._key, self._key)] = "".join(self._text)
        elif tag == "edge":
            stated = own.get("directed", self._edge_default)
            if stated not in _DIRECTED:
                raise self._error(f'an edge is directed or undirected, not "{stated}"')
            self._roads.edge(whole(own["source"]), whole(own["target"]), self._data, both_ways=not _DIRECTED[stated])
        elif tag == "node":
            self._roads.node(whole(own["id"]), self._data)
        elif tag == "default":
            for kind, defaults in self._defaults.items():
                if own.get("for", "all") in (kind, "all"):
                    defaults[self._names[own["id"]]] = "".join(self._text)
