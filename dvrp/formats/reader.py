"""What a reader of a log format is, and what it is told."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Literal, Protocol

from msgspec import Struct, field

from dvrp_model import Event, Instance, Restatement
from dvrp_model.log import Batch, InputError, Log
from dvrp_model.values import Evidence, names

from .source import Source

#: An event with the file (None where the log is one file) and line that it was read from.
Entry = tuple[Event, str | None, int]


class HoldsItsInstance(InputError):
    """An instance was named for a log that has its own."""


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
    day_starts: str | None = None
    # Of the format `table`
    capacity: Any = None
    speed: float | None = None
    metric: Literal["euclidean", "manhattan"] | None = None
    columns: tuple[str, ...] | dict[str, str] = ()
    event_names: tuple[str, ...] | dict[str, str] = ()
    mapping: str | os.PathLike[str] | None = None
    # Of MATSim and FleetPy
    fleet: tuple[str | os.PathLike[str], ...] = ()
    network: str | os.PathLike[str] | None = None
    # Of benchmark instances
    vehicles: int | None = None
    realisation: int | None = None

    def load_instance(self) -> Instance | None:
        from .instances import load_instance

        return None if self.instance is None else load_instance(self.instance, self)

    def need_instance(self, source: Source, what: str) -> Instance:
        instance = self.load_instance()
        if instance is None:
            raise InputError(f"this log does not hold its instance: name {what} with --instance", source.name)
        return instance

    def wrong_instance(self, source: Source, evidence: str) -> InputError:
        named = self.instance if isinstance(self.instance, str | os.PathLike) else "the given instance"
        return InputError(f"{named} is not the instance of this log: {evidence}", source.name)

    def check_instance(self, source: Source, what: str, fits: dict[str, bool]) -> None:
        """A few misfits are faults of the run. Many mean that the instance is another one."""
        misfits = [name for name, fitting in fits.items() if not fitting]
        if len(misfits) > max(2, len(fits) / 4) or (misfits and len(misfits) == len(fits)):
            raise self.wrong_instance(
                source, f"{len(misfits)} of {len(fits)} {what} differ or are missing ({names(misfits, 3)})"
            )

    def refuse_instance(self, format: str) -> None:
        if self.instance is not None:
            raise HoldsItsInstance(f"a log of the format {format} holds its own instance: leave out --instance")


class Shows(Struct, frozen=True):
    """The most that a log of a format can show, given all its files."""

    evidence: Evidence
    unchecked: dict[str, str] = field(default_factory=dict)
    snapshots: bool = False


class Reader(Protocol):
    """Translates one format. It never judges or repairs, and raises InputError for what it cannot read."""

    name: str

    def detect(self, source: Source) -> bool: ...

    def read(self, source: Source, settings: Settings) -> Log: ...


def restated(
    t: float, subject: str, first: tuple[str, Any], second: tuple[str, Any], **about: Any
) -> Iterator[Restatement]:
    """Two statements, each with its source, for the validator to compare. Identical ones need no record."""
    if first[1] != second[1]:
        yield Restatement(t, subject, (first[0], second[0]), (first[1], second[1]), **about)


def diversions(where: Sequence[str], sign: str) -> str:
    """The note for a simulator that may turn a vehicle round in mid-trip."""
    seen = f"{len(where)} seen ({sign}) at {names(where)}" if where else f"none seen ({sign})"
    return (
        "This simulator may divert a moving vehicle, which the model forbids. Its drives and plans are therefore "
        f"left out, and travel times are lower bounds. Diversions: {seen}."
    )


def batches(entries: Iterable[Entry], file: str | None = None) -> Iterator[Batch]:
    """`file` stands for all entries."""
    rest = iter(entries)
    while run := list(islice(rest, 1024)):
        events, files, lines = zip(*run, strict=True)
        yield Batch(events, lines, files if file is None else [file] * len(run))
