"""What the user said about a log or an instance, for a reader to go by."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, Literal, get_origin, get_type_hints

from msgspec import Struct
from msgspec.structs import asdict, force_setattr, replace

from dvrp_model import Instance, Location
from dvrp_model.log.errors import InputError, WrongKind
from dvrp_model.values import TOLERANCE, names, nearest

from .files import json_text
from .files.source import Source
from .instances import read_instance
from .networks import is_graph, read_network, with_graphs
from .used_options import refuse_unused, used_by_instance

_OF_VERDICTS = ("tolerance", "ignore", "rules", "strict", "require", "claims", "evidence", "db")


def _checked(name: str, value: Any, kind: Any) -> Any:
    if name == "network" and is_graph(value):
        return value
    if name in ("fleet", "network", "mapping"):  # paths, which stay as they are
        paths = list(value) if name == "fleet" and isinstance(value, Iterable) else [value]
        if not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError(f"the option {name} takes a path, not {value!r}")
        return tuple(paths) if name == "fleet" else value
    try:
        return json_text.convert(value, kind)
    except InputError as error:
        raise InputError(f"the option {name}: {error.cause}") from None


class Settings(Struct, frozen=True, kw_only=True):
    """The options that the user gave for reading a log, such as its `format` and its `instance`."""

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
    time_format: str | None = None
    # Of the format `table`
    capacity: Any = None
    speed: float | str | None = None
    time_unit: str | None = None
    rounded: float | str | None = None
    aboard: bool | None = None
    metric: Literal["euclidean", "manhattan"] | None = None
    columns: tuple[str, ...] | dict[str, str] = ()
    event_names: tuple[str, ...] | dict[str, str] = ()
    mapping: str | os.PathLike[str] | None = None
    # Of MATSim and FleetPy
    fleet: tuple[str | os.PathLike[str], ...] = ()
    # Of those, tables and traces: a path. For the last two it may be a networkx graph.
    network: Any = None
    # Of benchmark instances
    vehicles: int | None = None
    realisation: int | None = None
    rounding: Literal["none", "nearest", "dimacs"] | None = None
    # Of EURO Meets NeurIPS
    seed: int | None = None
    static: bool | None = None
    # Not an option of reading: the verdict's own, for a reader that derives events
    tolerance: float = TOLERANCE

    def __post_init__(self) -> None:
        for name in ("speed", "rounded"):  # a command gives text, since these may have a unit
            with suppress(TypeError, ValueError):
                force_setattr(self, name, float(getattr(self, name)))
        force_setattr(self, "aboard", self.aboard or None)
        force_setattr(self, "static", self.static or None)

    @classmethod
    def of(cls, keywords: dict[str, Any]) -> "Settings":
        """From the keywords of a Python call, which may be misspelt or of the wrong type."""
        hints, given = get_type_hints(cls), {}
        for name, value in keywords.items():
            if name not in hints or name == "tolerance":
                raise WrongKind(f'there is no option "{name}"{nearest(name, [*hints, *_OF_VERDICTS])}')
            if value is None:
                continue
            if get_origin(hints[name]) is tuple or name in ("columns", "event_names"):
                value = (value,) if isinstance(value, str | os.PathLike) else value
            given[name] = value if name in ("instance", "capacity") else _checked(name, value, hints[name])
        return cls(**given)

    def stated(self) -> dict[str, Any]:
        """The reading options that were given."""
        given = {name: value for name, value in asdict(self).items() if name != "tolerance"}
        return {name: value for name, value in given.items() if value not in (None, (), [], {})}

    def inputs(self) -> list[object]:
        """What the options name that may be a file, which no output is to overwrite."""
        return [self.instance, self.mapping, self.network, *self.fleet]

    def without(self, options: Collection[str]) -> "Settings":
        return replace(self, **{name: getattr(Settings(), name) for name in options})

    def load_instance(self) -> Instance | None:
        """The instance that the user gave, or None. It may name the nodes of `network` without listing them."""
        instance = with_graphs(self.instance)
        if isinstance(instance, dict) and instance.get("travel") is None and (network := read_network(None, self)):
            listed: tuple[Location, ...] = json_text.convert(instance.get("locations", ()), tuple[Location, ...])
            instance = instance | {"locations": network.with_locations(listed)}
        return None if instance is None else read_instance(instance, self)

    def need_instance(self, source: Source, what: str) -> Instance:
        """The instance that the user gave. Without one, it raises an InputError that asks for `what`."""
        instance = self.load_instance()
        if instance is None:
            raise InputError(f"this log does not hold its instance: name {what} with --instance", source.name)
        return instance

    def wrong_instance(self, source: Source, evidence: str) -> InputError:
        named = self.instance if isinstance(self.instance, str | os.PathLike) else "the given instance"
        return InputError(f"{named} is not the instance of this log: {evidence}", source.name)

    def check_instance(self, source: Source, what: str, fits: dict[str, bool]) -> None:
        if evidence := many_misfits(what, fits):
            raise self.wrong_instance(source, evidence)

    def refuse_instance(self, format: str) -> None:
        if self.instance is not None:
            raise InputError(f"a log of the format {format} holds its own instance: leave out --instance")


def many_misfits(what: str, fits: dict[str, bool]) -> str | None:
    """A few misfits are faults of the run. Many mean that the instance is another one, and this says how many."""
    misfits = [name for name, fitting in fits.items() if not fitting]
    if len(misfits) > max(2, len(fits) / 4) or (misfits and len(misfits) == len(fits)):
        return f"{len(misfits)} of {len(fits)} {what} differ or are missing ({names(misfits, 3)})"
    return None


def load_instance(instance: Any, settings: Settings | None = None) -> Instance:
    """From a path, a dict or a record, where there is no log to use the other options."""
    settings = settings or Settings()
    stated, name = settings.stated(), os.fspath(instance) if isinstance(instance, str | os.PathLike) else None
    refuse_unused(stated, {"constraints", *used_by_instance(instance, stated)}, "this instance", name)
    return read_instance(with_graphs(instance), settings)
