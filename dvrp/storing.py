"""The Python API for the store."""

from pathlib import Path
from typing import Any

import msgspec

from dvrp_model import Event, State
from dvrp_model.log import Batch, Log
from dvrp_model.recovery import follow

from . import _store
from ._replay import Snapshots, start_of
from ._store import Provenance, Recording, Run
from ._validator import Monitor, Options, Report
from ._version import __version__
from .formats.native import trace_lines
from .formats.reader import Settings
from .logs import PathLike, RunLike, open_run, store_at
from .output import written


class Keeper:
    """Takes a run's events on their way to the store, after a monitor has judged them, and adds snapshots."""

    def __init__(self, monitor: Monitor) -> None:
        self.recording, self._monitor = Recording(), monitor
        self._snapshots = Snapshots(self.recording.add_snapshot)
        self._own: State | None = None

    def add(self, batch: Batch) -> None:
        monitor = self._monitor
        if self._own is None and (monitor.findings.violations or any(monitor.findings.waived.values())):
            # A monitor tidies its state after a fault. A replay does not, and snapshots must be its states.
            self._own = start_of(monitor.header)
            for body in self.recording.bodies():
                follow(self._own, msgspec.json.decode(body, type=Event))
        if self._own is not None:
            for event in batch.events:
                follow(self._own, event)
        self.recording.add(batch)
        self._snapshots.after(batch, monitor.state if self._own is None else self._own)

    def __enter__(self) -> "Keeper":
        return self

    def __exit__(self, *_: object) -> None:
        self.recording.close()


def import_log(store: _store.Store, log: Log, name: str | None, options: Options) -> tuple[str, Report]:
    """Judge a log and store it, faulty or not. Without a name it gets a fresh one."""
    if name is not None:
        store.check_free(name)
    monitor = Monitor(log.header, options, log.source)
    with Keeper(monitor) as keeper:
        for batch in log.batches:
            monitor.feed(batch)
            keeper.add(batch)
        report = monitor.report(log)
        wanted = name or Path(log.source).name.partition(".")[0].strip("<>- ") or "run"
        origin = Provenance(version=__version__)
        return store.add(wanted, log, keeper.recording, origin, report.to_dict(), fresh=name is None), report


def export_log(log: Log, out: PathLike, *protected: object) -> None:
    with written(out, *protected) as stream:
        stream.writelines(trace_lines(log))


class Store:
    """Runs in a database: a file or an SQLAlchemy URL, by default `DVRP_DB` or `dvrp.db`."""

    def __init__(self, db: PathLike | None = None) -> None:
        self._db, self._store = db, store_at(db)

    def add(self, log: RunLike, name: str, **reading: Any) -> Report:
        """Judge a log and store it under a name that is not taken. `reading` is as for `validate`."""
        evidence = reading.pop("evidence", "full")
        with open_run(log, Settings(**reading), self._db, evidence=evidence) as opened:
            return import_log(self._store, opened, name, Options())[1]

    def runs(self) -> list[Run]:
        return self._store.runs()

    def export(self, name: str, out: PathLike) -> None:
        export_log(self._store.open(name), out, self._store.db.file)

    def delete(self, name: str) -> None:
        self._store.delete(name)
