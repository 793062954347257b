"""What a reader of a log format is, and what all readers use."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Protocol

from msgspec import Struct, field

from dvrp_model import Event
from dvrp_model.log.stream import BATCH, Batch, Log
from dvrp_model.values import Evidence

from .files.source import Source
from .settings import Settings

#: An event with the file (None where the log is one file) and line that it was read from.
Entry = tuple[Event, str | None, int]
#: So many events are handed on at a time.


class FormatCapabilities(Struct, frozen=True):
    """The most that a log of a format can show, given all its files.

    `unchecked` has the rules that it can never hold, each with the reason. With `snapshots` it has states in place of
    the execution. `may_omit` names the events that the system might not record even where they happen.
    `without` has the `aspects` that its instance never has: the reader makes none, and refuses those of `--instance`.
    """

    evidence: Evidence
    unchecked: dict[str, str] = field(default_factory=dict)
    snapshots: bool = False
    may_omit: tuple[str, ...] = ()
    without: tuple[str, ...] = ()


class Reader(Protocol):
    """Translates one format into a `Log`. It never judges or repairs, and raises InputError for what it cannot read.

    Attributes:
        name: The name of the format, as `--format` takes it.
    """

    name: str

    def detect(self, source: Source) -> bool:
        """Whether the files are of this format."""

    def read(self, source: Source, settings: Settings) -> Log:
        """Translate the files into a header and events. `settings` has the user's options."""


def omitted(*recorded: str) -> tuple[str, ...]:
    """A header's `may_omit`, for a source that records these of the events that not every simulator knows."""
    rare = "order_cancellation", "order_rejection", "order_update"
    return tuple(name for name in rare if name not in recorded)


def batches(entries: Iterable[Entry], file: str | None = None) -> Iterator[Batch]:
    """Group a reader's events into the batches that a `Log` takes.

    Args:
        entries: For each event a tuple of the event, its file (None where the log is one file) and its line.
        file: A file that stands for those of all entries.
    """
    rest = iter(entries)
    while batch := list(islice(rest, BATCH)):
        events, files, lines = zip(*batch, strict=True)
        yield Batch(events, lines, files if file is None else [file] * len(batch))
