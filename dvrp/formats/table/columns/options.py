"""What the user said about a table, in options, in a `--mapping` file and in an `--instance`."""

import os
import tomllib
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp.formats.files import json_text
from dvrp.formats.files.source import Source
from dvrp.formats.files.text import decoded
from dvrp.formats.instances import read_instance
from dvrp.formats.kit.stand_ins import UNPLACED
from dvrp.formats.settings import Settings
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.values import Quantity, names, nearest

from .headings import ROLES
from .units import DIGIT_FORMS, parse_speed, parse_step, parse_time_unit
from .words import KINDS, Words


class Mapping(Struct, forbid_unknown_fields=True):
    """The file of `--mapping`. An option on the command line goes before it."""

    columns: dict[str, str] = field(default_factory=dict)
    events: dict[str, str] = field(default_factory=dict)
    capacity: Quantity | None = None
    speed: float | str | None = None
    metric: Literal["euclidean", "manhattan"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    day_starts: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_unit: str | None = None
    rounded: float | str | None = None
    aboard: bool | None = None
    time_format: str | None = None


class ResolvedTableOptions:
    """The options for a table, from the command line and the mapping file together, parsed and checked.

    `chosen` gives the heading of each role that the user has settled: empty, if no column has it. `digits` is the form
    of times that are written in digits alone, if `--time-unit` names one.
    """

    def __init__(self, source: Source, given: Settings) -> None:
        mapping = _mapping(source, given)
        shared = [name for name in Mapping.__struct_fields__[2:] if getattr(given, name) is None]
        self.settings = settings = replace(given, **{name: getattr(mapping, name) for name in shared})
        self.capacity = _capacity(settings.capacity)
        self.speed = None if settings.speed is None else parse_speed(settings.speed)
        self.rounded = None if settings.rounded is None else parse_step(settings.rounded)
        self.digits = settings.time_unit if settings.time_unit in DIGIT_FORMS else None
        self.time_unit = None if settings.time_unit is None or self.digits else parse_time_unit(settings.time_unit)
        self.chosen = mapping.columns | _pairs(given.columns, "ROLE=HEADING")
        for role in self.chosen:
            if role not in ROLES and not (role.startswith(("quantity.", "capacity.")) and role[9:]):
                raise InputError(
                    f'there is no role "{role}"{nearest(role, ROLES) or f"; there are {names(ROLES, 80)}"}'
                )
        self.named_words = mapping.events | _pairs(given.event_names, "WORD=KIND")
        for kind in self.named_words.values():
            if kind not in KINDS:
                raise InputError(f'there is no kind of event "{kind}"; there are {names(KINDS, 12)}')
        self.words = Words(self.named_words)


def _mapping(source: Source, given: Settings) -> Mapping:
    if given.mapping is None:
        return Mapping()
    file = source.named(given.mapping)
    data = file.read()
    mapping: Mapping
    if data.lstrip().startswith(b"{"):
        mapping = json_text.decode(data, Mapping, file.label)
        return mapping
    try:
        mapping = json_text.convert(tomllib.loads(decoded(data, file.label)), Mapping, file.label)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"broken TOML: {error}", file.label) from None
    return mapping


def _pairs(given: Sequence[str] | dict[str, str], form: str) -> dict[str, str]:
    if isinstance(given, dict):
        return given
    for pair in given:
        if "=" not in pair:
            raise InputError(f'expected {form}, not "{pair}"')
    return {left.strip(): right.strip() for left, _, right in (pair.partition("=") for pair in given)}


def _capacity(given: Any) -> Quantity | None:
    try:
        if isinstance(given, str) and "=" in given:
            given = {name: float(amount) for name, amount in _pairs(given.split(","), "NAME=AMOUNT").items()}
        checked: Quantity | None = json_text.convert(float(given) if isinstance(given, str) else given, Quantity | None)
        return checked
    except ValueError:
        raise InputError(
            f"a capacity is a number of zero or more, or such as persons=4,parcels=8; not {given}"
        ) from None


def given_instance(settings: Settings) -> Instance | None:
    """The instance of `--instance`. Beside a table it needs no vehicles, and without places they need no start."""
    try:
        return settings.load_instance()
    except json_text.MissingKeyError as error:
        stated = _document(settings.instance) if error.key in ("location", "vehicles") else None
        if not isinstance(stated, dict):
            raise
        if error.key == "vehicles":
            added: dict[str, Any] = {"vehicles": []}
        elif any(map(stated.get, ("locations", "orders", "travel"))):
            raise
        else:
            vehicles = [{"location": UNPLACED} | own if isinstance(own, dict) else own for own in stated["vehicles"]]
            added = {"vehicles": vehicles, "locations": [{"id": UNPLACED}]}
        name = error.file
    try:
        return read_instance(stated | added, settings)
    except InputError as error:
        raise InputError(error.cause, name) from None


def _document(instance: Any) -> Any:
    if not isinstance(instance, str | os.PathLike):
        return instance
    with Source(instance) as source:
        return json_text.decode(source.one().read(), object, source.name)
