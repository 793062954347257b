"""What a reader of a log format is, and what it is told."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, Literal, Protocol

from msgspec import Struct

from dvrp_model import Event, Instance
from dvrp_model.log import Batch, InputError, Log

from .source import Source

#: An event with the file (None where the log is one file) and line that it was read from.
Entry = tuple[Event, str | None, int]


class Settings(Struct, frozen=True, kw_only=True):
    """What the user said about a log. `instance` is a path or an instance."""

    format: str | None = None
    instance: Any = None
    constraints: tuple[str, ...] = ()
    # Of tables
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    timezone: str | None = None
    sheet: str | None = None
    # Of benchmark instances
    vehicles: int | None = None
    realisation: int | None = None

    def load_instance(self) -> Instance | None:
        from .instances import load_instance

        return None if self.instance is None else load_instance(self.instance, self)

    def refuse_instance(self, format: str) -> None:
        if self.instance is not None:
            raise InputError(f"a log of the format {format} holds its own instance: leave out --instance")


class Reader(Protocol):
    """Translates one format. It never judges or repairs, and raises InputError for what it cannot read."""

    name: str

    def detect(self, source: Source) -> bool: ...

    def read(self, source: Source, settings: Settings) -> Log: ...


def batches(entries: Iterable[Entry]) -> Iterator[Batch]:
    rest = iter(entries)
    while run := list(islice(rest, 1024)):
        events, files, lines = zip(*run, strict=True)
        yield Batch(events, lines, files)
