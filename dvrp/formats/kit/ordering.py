"""Puts a log's events into the order of time.

Few logs say in which order the events of one instant happened, so a reader gives each a *rank*. Events go by their
time, then by their rank, then by a *tie* if the reader has one, and last in the order in which they were added. With
deliveries at rank 1 and pickups at rank 2, a full van that swaps its riders at 10:00 is not overloaded in between.

Sorting must not hide a clock that goes back. So the events of one *track*, such as the rows of one vehicle, keep their
order: if a track has the times 10, 7 and 12, the second event stays behind the first, and the validator objects.

Certificates record the step of each violation, so a reader's ranks must not change between releases.
"""

import pickle
import tempfile
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from heapq import heappop, heappush
from itertools import groupby
from math import inf
from typing import Any, TypeVar

from dvrp.formats.reader import Entry
from dvrp_model.log.errors import InputError
from dvrp_model.log.records import Event
from dvrp_model.log.stream import Spot

T = TypeVar("T")


class Agenda:
    """Takes events in any order, and gives them back in the order of time. With `by_line`, the tie is their spot."""

    def __init__(self, *, by_line: bool = False) -> None:
        self._by_line = by_line
        self._heap: list[tuple[float, int, Any, int, Sequence[Event], Spot]] = []
        self._added = 0
        self._clocks: dict[Hashable, float] = {}

    def add(
        self,
        events: Sequence[Event],
        spot: Spot,
        rank: int = 0,
        *,
        t: float | None = None,
        tie: Any = 0,
        track: Hashable | None = None,
    ) -> None:
        """The events stay together, at `t` or else at the time of the first. `spot` is their file and line."""
        if not events:
            return
        if t is None:
            t = events[0].t
        if track is not None:
            t = self._clocks[track] = max(t, self._clocks.get(track, t))
        self._added += 1
        self._keep(t, int(rank), spot if self._by_line else tie, events, spot)

    def _keep(self, t: float, rank: int, tie: Any, events: Sequence[Event], spot: Spot) -> None:
        heappush(self._heap, (t, rank, tie, self._added, events, spot))

    def take_until(self, t: float) -> Iterator[Entry]:
        """Gives the events up to and at `t`, and forgets them."""
        while self._heap and self._heap[0][0] <= t:
            *_, events, (file, line) = heappop(self._heap)
            for event in events:
                yield event, file, line

    def __iter__(self) -> Iterator[Entry]:
        self._heap.sort()  # a sorted list is still a heap
        for _, _, _, _, events, (file, line) in self._heap:
            for event in events:
                yield event, file, line


class DiskAgenda(Agenda):
    """An agenda whose memory does not grow with its events. A tie must be a number."""

    def __init__(self) -> None:
        import sqlite3  # most logs never need it

        super().__init__()
        self._failure = sqlite3.OperationalError
        # A database without a name moves to a temporary file when it outgrows its cache.
        self._db = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._db.close)
        self._db.execute("CREATE TABLE agenda (t REAL, rank INTEGER, tie REAL, entry BLOB)")

    def _keep(self, t: float, rank: int, tie: Any, events: Sequence[Event], spot: Spot) -> None:
        with self._on_disk():
            self._db.execute("INSERT INTO agenda VALUES (?, ?, ?, ?)", (t, rank, tie, pickle.dumps((events, spot))))

    def take_until(self, t: float) -> Iterator[Entry]:
        yield from self._until(t)
        with self._on_disk():
            self._db.execute("DELETE FROM agenda WHERE t <= ?", (t,))

    def __iter__(self) -> Iterator[Entry]:
        return self._until(inf)

    def _until(self, t: float) -> Iterator[Entry]:
        with self._on_disk():
            for (entry,) in self._db.execute(
                "SELECT entry FROM agenda WHERE t <= ? ORDER BY t, rank, tie, rowid", (t,)
            ):
                events, (file, line) = pickle.loads(entry)
                for event in events:
                    yield event, file, line

    @contextmanager
    def _on_disk(self) -> Iterator[None]:
        try:
            yield
        except self._failure as error:
            raise InputError(f"a temporary file cannot be written: {error}", tempfile.gettempdir()) from None


def ranked_by_instant(
    records: Iterable[T], time_of: Callable[[T], float], ranks_of: Callable[[list[T]], Sequence[Any]]
) -> Iterator[T]:
    """Orders a stream that is in the order of time already, and holds only one instant in memory.

    `ranks_of` ranks the records of an instant. It is called after all earlier records have been taken.
    """
    for _, group in groupby(records, time_of):
        instant = list(group)
        if len(instant) == 1:
            yield instant[0]
            continue
        ranks = ranks_of(instant)
        for index in sorted(range(len(instant)), key=ranks.__getitem__):
            yield instant[index]
