"""A run on its way into the store.

It waits in a temporary file, so that the store is locked only for the final copy, and bad input never reaches it.
"""

import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count, repeat
from typing import Any

import msgspec

from dvrp_model.log.records import EVENT_TYPES
from dvrp_model.log.stream import Batch

from .connection import StoreError
from .roster import Roster

_NAMES = {kind: name for name, kind in EVENT_TYPES.items()}


def storable(text: str) -> str:
    """Text as SQL takes it: with neither NUL nor half a surrogate pair. The JSON columns keep the exact value."""
    text = text.replace("\0", "\\u0000")
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


class StagedRun:
    """The rows of a run's events and snapshots, in a temporary file until `Store.add` copies them."""

    def __init__(self) -> None:
        self.events = 0
        self.roster = Roster()
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def add(self, batch: Batch) -> None:
        events = batch.events
        bodies = batch.text or list(map(msgspec.json.encode, events))
        names = [
            [getattr(event, "vehicle", None) for event in events],
            [getattr(event, "order", None) for event in events],
            [getattr(event, "location", None) or getattr(event, "to", None) for event in events],
        ]
        self.roster.note(events, places=names[2])
        if b"\\u0000" in b"".join(bodies):
            names = [[name and storable(name) for name in column] for column in names]
        files = [name and storable(name) for name in batch.files] if batch.files else repeat(None)
        times, kinds = [event.t for event in events], [_NAMES[type(event)] for event in events]
        texts = map(bytes.decode, map(bytes.strip, bodies))
        self._write("events", list(zip(count(self.events + 1), files, batch.lines, times, kinds, *names, texts)))
        self.events += len(events)

    def add_snapshot(self, step: int, reached: float, layout: str, state: str, closed: str) -> None:
        self._write("snapshots", [(step, reached, layout, state, closed)])

    def add_computing_times(self, seconds: Iterable[float], first_decision: int) -> None:
        self._write("computing_times", list(enumerate(seconds, first_decision)))

    def bodies(self) -> Iterator[str]:
        """The events so far, as JSON."""
        for table, rows in self.rows():
            yield from (row[-1] for row in rows if table == "events")

    def _write(self, table: str, rows: list[tuple[Any, ...]]) -> None:
        data = msgspec.msgpack.encode((table, rows))
        try:
            self._file.seek(0, 2)
            self._file.write(len(data).to_bytes(8) + data)
            self._file.flush()
        except OSError as error:
            raise StoreError(
                f"the run cannot be kept until it is stored: {error.strerror}", tempfile.gettempdir()
            ) from None

    def rows(self) -> Iterator[tuple[str, list[tuple[Any, ...]]]]:
        """A table's name and some of its rows, without the run's id."""
        self._file.seek(0)
        while size := int.from_bytes(self._file.read(8)):
            yield msgspec.msgpack.decode(self._file.read(size), type=tuple[str, list[tuple[Any, ...]]])

    def __getstate__(self) -> tuple[int, Roster, bytes]:
        """So that a worker can send its run to the process that has the store."""
        self._file.seek(0)
        return self.events, self.roster, zlib.compress(self._file.read(), 1)

    def __setstate__(self, state: tuple[int, Roster, bytes]) -> None:
        self.events, self.roster, self._file = state[0], state[1], tempfile.TemporaryFile()  # noqa: SIM115
        self._file.write(zlib.decompress(state[2]))

    def close(self) -> None:
        with suppress(OSError):  # a full disk has been reported already
            self._file.close()
