"""The Python API for the store."""

from typing import Any

from dvrp._store import Run
from dvrp._validator import Report
from dvrp.formats.files.source import PathLike
from dvrp.formats.settings import Settings
from dvrp.verdicts.cases import open_case
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.opening import RunLike, run_name, store_at
from dvrp.verdicts.run_writer import import_log

from .exporting import Target, write_as


class Store:
    """A database that keeps runs under their names, with their verdicts.

    Args:
        db: An SQLite file or an SQLAlchemy URL. The default is the environment variable `DVRP_DB`, or else `dvrp.db`.
    """

    def __init__(self, db: PathLike | None = None) -> None:
        self._db, self._store = db, store_at(db)

    def __repr__(self) -> str:
        return f"<Store: {self._store.db.file or 'on a server'}>"  # a URL may hold a password

    def add(self, log: RunLike, name: str, **reading: Any) -> Report:
        """Judge a log and store it under a name that is not taken. It takes the options of `validate`."""
        evidence, criteria = reading.pop("evidence", "full"), Criteria.taken_from(reading)
        settings = Settings.of(reading)
        with open_case(log, settings, criteria, self._db, evidence=evidence) as case:
            return import_log(self._store, case, run_name(name))[1]

    def runs(self) -> list[Run]:
        """The stored runs. Each has its `name`, `verdict`, `source`, `format`, `evidence` and count of `events`."""
        return self._store.runs()

    def export(self, name: str, out: PathLike, *, to: Target = "trace") -> None:
        """Write a stored run to `out`, as the function `export` does."""
        write_as(to, self._store.open(run_name(name)), out, self._store.db.file)

    def delete(self, name: str) -> None:
        """Remove the run of this name from the store."""
        self._store.delete(run_name(name))
