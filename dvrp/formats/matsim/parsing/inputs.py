"""Finds the events of a run, and the files that go with them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.files.xml import root_of
from dvrp.formats.kit.roads import RoadNetwork
from dvrp.formats.kit.side_files import find_near, narrowed
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.values import names

from .fleets import Fleet, read_fleet
from .side_files import Config, Shift, read_config, read_network, read_shifts

_STATS = re.compile(r"(.+\.)?drt_(customer|vehicle)_stats(?:_(.+))?\.csv")


class Stats(NamedTuple):
    """One of MATSim's summaries, and what its name says. `mode` is in lower case."""

    file: File
    is_of_vehicles: bool
    mode: str | None
    has_the_runs_id: bool


@dataclass(kw_only=True)
class Inputs:
    """The files beside the events. Of MATSim's own analyses, the `stats` are read and the other `tables` are not.

    `iteration` is that of the events, if their name or the config gives its number.
    """

    fleet: Fleet
    network: RoadNetwork | None
    speeds_vary: bool
    config: Config
    shifts: dict[str, Shift]
    stats: list[Stats]
    iteration: int | None
    is_last_iteration: bool
    tables: list[str]
    undecided: dict[str, list[str]]
    of_other_runs: list[str]

    def why_none(self, root: str) -> str | None:
        """Why no file with this root is used, though there are some."""
        files = self.undecided.get(root)
        return f"it is not known which {root} file is this run's: {names(files)}" if files else None


def is_events(file: File) -> bool:
    return root_of(file) == "events"


def events_file(source: Source) -> File:
    """An output folder holds the events of each iteration too."""
    if only := source.only():
        return only
    found = list(filter(is_events, source.find("*events*.xml*") or source.find("*.xml*")))
    top = narrowed(found, lambda file: "ITERS/" not in file.name, lambda file: "output_events" in file.plain)
    if len(top) != 1:
        raise InputError(f"expected one file of MATSim events, but found {names(f.name for f in top)}", source.name)
    return top[0]


def _is_a_fleet(file: File) -> bool:
    if root_of(file) == "vehicles":
        return b"start_link" in file.head or b"battery_capacity" in file.head
    return root_of(file) == "vehicleDefinitions" and not file.plain.endswith(("allvehicles.xml", "transitvehicles.xml"))


def _run_of(file: File) -> str | None:
    """What MATSim puts before the name of each file of a run: its `runId` and a dot, or nothing."""
    found = re.match(r"(.+\.)?\d+\.(events|drt_)", file.plain) or re.match(r"(.+\.)?output_", file.plain)
    if "ITERS/" in file.label and ".." not in file.folder:  # there the iteration's number always follows
        found = re.match(r"(.+\.)?\d+\.[a-z]", file.plain) or found
    return (found[1] or "") if found else None


class RunFolder:
    """The files that go with a log. `undecided` has, by their root, those of which none is known to be the run's."""

    def __init__(self, source: Source, log: File) -> None:
        self._source, self._log, self._run = source, log, _run_of(log)
        self.undecided: dict[str, list[str]] = {}
        # The files of an iteration lie two folders below the run's.
        above = find_near(source, log, ["*.xml"], ["../.."]) if "ITERS/" in log.label else []
        near = find_near(source, log, ["*.xml"]) + above
        # A file may have been renamed, so a name shows another run only if that has events, or both have an id.
        shown = (file for file in near if is_events(file) or (self._run and _run_of(file)))
        self._runs = set() if self._run is None else {self._run, *map(_run_of, shown)}
        self.files = list(filter(self._may_be_its, near))
        self.of_other_runs = [file.base for file in near if not self._may_be_its(file)]

    def _may_be_its(self, file: File) -> bool:
        ids = (run for run in self._runs if run and file.plain.startswith(run))
        run = max(ids, key=len, default=_run_of(file))
        return run in (None, self._run) or run not in self._runs

    def the_runs(self, root: str) -> File | None:
        """The copy that the run wrote, or else the only one. That of the log's own iteration goes first."""
        found = narrowed(
            (file for file in self.files if root_of(file) == root),
            lambda file: file.plain.endswith(f"output_{root}.xml"),
            lambda file: file.folder == self._log.folder,
            lambda file: self._run is not None and _run_of(file) == self._run,
        )
        if len(found) > 1:
            self.undecided[root] = [file.base for file in found]
        return found[0] if len(found) == 1 else None

    def config(self) -> Config:
        return read_config(file) if (file := self.the_runs("config")) else Config()

    def fleet(self, settings: Settings, config: Config) -> Fleet:
        named = [self._source.named(path) for path in settings.fleet]
        return read_fleet(named or list(filter(_is_a_fleet, self.files)), config)

    def tables(self) -> list[str]:
        found = find_near(self._source, self._log, ["*drt_*.csv", "*taxi_*.csv", "*distancestats*.csv"])
        return [file.base for file in found if self._may_be_its(file) and not _STATS.fullmatch(file.plain)]

    def stats(self) -> list[Stats]:
        folders = [".", "../.."] if "ITERS/" in self._log.label else ["."]
        files = filter(self._may_be_its, find_near(self._source, self._log, ["*drt_*_stats*.csv"], folders))
        return [
            Stats(file, name[2] == "vehicle", name[3], has_the_runs_id=(name[1] or "") == (self._run or ""))
            for file in files
            if (name := _STATS.fullmatch(file.plain))
        ]


def inputs_of(source: Source, events: File, settings: Settings) -> Inputs:
    folder = RunFolder(source, events)
    config, shifts = folder.config(), folder.the_runs("shifts")
    network = source.named(settings.network) if settings.network else folder.the_runs("network")
    if network is not None and root_of(network) != "network":
        raise InputError("not a MATSim network, whose root is <network>", network.label)
    varies = config.speeds_vary or any(root_of(file) == "networkChangeEvents" for file in folder.files)
    numbered = re.fullmatch(r"(?:.+\.)?(\d+)\.events\.xml", events.plain)
    is_last = events.plain.endswith("output_events.xml")
    return Inputs(
        fleet=folder.fleet(settings, config),
        network=read_network(network, config.time_step) if network else None,
        speeds_vary=varies and not settings.network,
        config=config,
        shifts=read_shifts(shifts) if shifts else {},
        stats=folder.stats(),
        iteration=int(numbered[1]) if numbered else config.last_iteration if is_last else None,
        is_last_iteration=is_last,
        tables=folder.tables(),
        undecided=folder.undecided,
        of_other_runs=folder.of_other_runs,
    )
