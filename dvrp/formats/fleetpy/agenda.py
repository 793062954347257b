"""Puts events into the order of time on disk. FleetPy writes a leg when it ends, however long ago it began."""

import pickle
import sqlite3
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum

from dvrp.formats.files.rows import Row
from dvrp.formats.reader import Entry
from dvrp_model import Event
from dvrp_model.log.errors import InputError


class Rank(IntEnum):
    """At one instant. A contradiction of the users' table stands after the legs, which are its likelier cause."""

    REQUESTS = 0
    LEGS = 1
    CLAIMS = 2


class Agenda:
    """Add all, then read. What has one time and rank stays in the order in which it was added."""

    def __init__(self) -> None:
        # A database without a name moves to a temporary file when it outgrows its cache.
        self._db = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._db.close)
        self._db.execute("CREATE TABLE agenda (t REAL, rank INTEGER, entry BLOB)")

    def add(self, t: float, rank: Rank, row: Row, events: Sequence[Event]) -> None:
        if events:
            entry = pickle.dumps((events, row.table.file.name, row.line))
            with _on_disk():
                self._db.execute("INSERT INTO agenda VALUES (?, ?, ?)", (t, int(rank), entry))

    def __iter__(self) -> Iterator[Entry]:
        with _on_disk():
            for (entry,) in self._db.execute("SELECT entry FROM agenda ORDER BY t, rank, rowid"):
                events, file, line = pickle.loads(entry)
                yield from ((event, file, line) for event in events)


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(f"a temporary file cannot be written: {error}", tempfile.gettempdir()) from None
