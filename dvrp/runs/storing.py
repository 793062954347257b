"""The Python API for the store."""

from typing import Any

from dvrp._store import Run
from dvrp._validator import Options, Report
from dvrp.formats.files.source import PathLike
from dvrp.formats.native.trace import export_log
from dvrp.formats.settings import Settings
from dvrp.verdicts.keeping import import_log
from dvrp.verdicts.opening import RunLike, open_run, store_at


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
