"""What the user said about a log or an instance, for a reader to go by."""

import os
from typing import Any, Literal

from msgspec import Struct

from dvrp_model import Instance
from dvrp_model.partial.errors import InputError
from dvrp_model.values import names

from .files.source import Source
from .instances import read_instance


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


def load_instance(instance: Any, settings: Settings | None = None) -> Instance:
    """From a path, a dict or a record."""
    return read_instance(instance, settings or Settings())
