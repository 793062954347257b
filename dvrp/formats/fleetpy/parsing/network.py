"""The road network that the config names, with its travel times as they change during the run."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from math import inf
from pathlib import Path

from dvrp.formats.files.file import File
from dvrp.formats.files.rows import Row, read_table
from dvrp.formats.files.source import Source
from dvrp.formats.kit.roads import Road, RoadNetwork, Way
from dvrp.formats.kit.side_files import Folder, stays_inside
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError

from .cells import Position, is_infinite
from .config import CONFIG, Config
from .side_files import ABOVE

EDGES = "base/edges.csv"
#: The values of `network_type` whose vehicles drive at the times of the edges.
_BY_EDGES = ("NetworkBasic", "NetworkPartialPreprocessed", "NetworkImmediatePreproc")
#: Routers avoid an edge that takes longer than this, and a vehicle passes it at once.
_CLOSED = 86400.0


class TimedNetwork:
    """A road network whose times may change. `untimed` says why they are not known, if they are not."""

    def __init__(self, folder: Folder, edges: File, config: Config, settings: Settings) -> None:
        self._folder, self._settings = folder, settings
        self.graph = RoadNetwork()
        self.nodes: set[str] = set()
        for row in read_table(edges, settings, ("from_node", "to_node", "distance", "travel_time")).rows:
            start, end = row.name("from_node"), row.name("to_node")
            time, length = _edge_time(row, "travel_time"), row.number("distance", least=0)
            self.graph.roads[start, end] = Road(start, end, time, length)
            self.nodes.update((start, end))

        self._stop_only: set[str] = set()
        nodes = folder.file("base/nodes.csv") or folder.file("nodes.csv")
        self.has_nodes = nodes is not None
        if nodes is not None:
            for row in read_table(nodes, settings, ("node_index",)).rows:
                self._add_node(row)

        self.untimed: str | None = None
        #: From each of the `changes` on, a factor holds, or other times for some edges.
        self.changes: list[float] = []
        self._factors = [1.0]
        self._updates: dict[tuple[str, str], list[tuple[int, float]]] = {}
        if (kind := config.text("network_type")) and not kind.startswith(_BY_EDGES):
            self.untimed = f"the travel times of the network type {kind} are not those of its edges"
        else:
            self._read_changes(config)

    def _add_node(self, row: Row) -> None:
        node, x, y = row.name("node_index"), row.optional("pos_x"), row.optional("pos_y")
        if x is not None and y is not None:
            self.graph.points[node] = x, y
        if row.get("is_stop_only").lower() in ("true", "1", "1.0"):
            self._stop_only.add(node)

    def _read_changes(self, config: Config) -> None:
        """FleetPy takes a change only if one of its time steps falls on it."""
        start, end, step = (config.number(key) for key in ("start_time", "end_time", "time_step"))
        for t, change in sorted(dict(self._stated_changes(config.text("nw_dynamic_f"))).items()):
            off_steps = start is not None and (t < start or (t - start) % (step or 1) != 0)
            if off_steps or (end is not None and t >= end):
                continue
            self.changes.append(t)
            self._factors.append(1.0 if isinstance(change, str) else change)
            if isinstance(change, str) and (file := self._find(f"{change}/edges_td_att.csv")):
                for row in read_table(file, self._settings, ("from_node", "to_node", "edge_tt")).rows:
                    updates = self._updates.setdefault((row.name("from_node"), row.name("to_node")), [])
                    updates.append((len(self.changes), _edge_time(row, "edge_tt")))

    def _stated_changes(self, name: str) -> Iterator[tuple[float, float | str]]:
        """Each time with its factor, or with its folder of edge times."""
        if not name:
            yield from (
                (float(folder), folder) for folder in self._folder.subfolders() if re.fullmatch("-?[0-9]+", folder)
            )
        elif file := self._find(name):
            for row in read_table(file, self._settings, ("simulation_time",)).rows:
                t = float(int(row.number("simulation_time")))
                if row.table.index("travel_time_folder") is not None:
                    yield t, row.name("travel_time_folder")
                else:
                    yield t, row.number("travel_time_factor", least=0)

    def _find(self, name: str) -> File | None:
        file = self._folder.file(name) if stays_inside(name) else None
        if file is None:
            self.untimed = f"the travel times change during the run, and the network's folder lacks {name}"
        return file

    @property
    def is_static(self) -> bool:
        return self.untimed is None and not self.changes

    def edge(self, start: str, end: str) -> Road | None:
        return self.graph.roads.get((start, end))

    def has(self, at: Position) -> bool:
        return at.node in self.nodes if at.towards is None else self.edge(at.node, at.towards) is not None

    def point(self, at: Position) -> tuple[float, float] | None:
        start, end = self.graph.points.get(at.node), self.graph.points.get(at.towards or at.node)
        if start is None or end is None:
            return None
        return start[0] + at.fraction * (end[0] - start[0]), start[1] + at.fraction * (end[1] - start[1])

    def times(self, start: str, end: str, since: float, until: float) -> tuple[float, float]:
        """The least and the most that an edge takes during a span of time."""
        time = self.graph.roads[start, end].time
        if not self.changes:
            return (time, time) if time <= _CLOSED else (0.0, 0.0)
        first, updates, found = bisect_right(self.changes, since), self._updates.get((start, end), []), []
        for period in range(first, max(first, bisect_left(self.changes, until)) + 1):
            made = bisect_right(updates, (period, inf))
            found.append((updates[made - 1][1] if made else time) * self._factors[period])
        found = [duration if duration <= _CLOSED else 0.0 for duration in found]
        return min(found), max(found)

    def quickest(self, start: str, ends: Collection[str], since: float = 0.0, until: float = 0.0) -> dict[str, Way]:
        """The quickest ways, at the least times of a span.

        No way leads through a node that is only for stopping, unless new times make a vehicle plan anew there.
        """
        if not self.changes:
            return self.graph.quickest_ways(start, ends, dead_ends=self._stop_only)
        return self.graph.quickest_ways(
            start, ends, time_of=lambda road: self.times(road.start, road.end, since, until)[0]
        )


def _edge_time(row: Row, column: str) -> float:
    return 1e50 if is_infinite(row, column) else row.number(column, least=0)  # finite, so that sums can be compared


def find_network(source: Source, anchor: File, config: Config, settings: Settings) -> TimedNetwork | str:
    """The network, or why there is none."""
    name = config.text("network_name")
    if config.is_coupled:
        return f"a traffic simulator moved the vehicles ({config.text('sim_env')})"
    if settings.network is not None:
        return _named(source, Path(settings.network), name, config, settings)
    if name and stays_inside(name):
        for up in ABOVE:
            folder = Folder(source, anchor, f"{up}data/networks/{name}")
            if edges := folder.file(EDGES):
                return TimedNetwork(folder, edges, config, settings)
    lack = f"the network {name} was not found in data/networks" if name else f"no {CONFIG} names the road network"
    return f"{lack}; --network names its folder"


def _named(source: Source, path: Path, name: str, config: Config, settings: Settings) -> TimedNetwork:
    """The user may name the network's folder, one of the two above it, or its `base` or `edges.csv`."""
    inner = path.parent if path.is_file() else path
    own = inner.parent if inner.name == "base" else inner
    if path.is_file():
        return TimedNetwork(Folder(source, None, str(own)), source.named(path), config, settings)
    for candidate in (own, *([path / name, path / "networks" / name] if name and stays_inside(name) else [])):
        folder = Folder(source, None, str(candidate))
        if edges := folder.file(EDGES) or folder.file("edges.csv"):
            return TimedNetwork(folder, edges, config, settings)
    raise InputError(f"this is no FleetPy network: it has no {EDGES}" if path.exists() else "no such folder", str(path))
