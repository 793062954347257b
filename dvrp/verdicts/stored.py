"""A verdict as the store keeps it: the report, with the options that it was reached with under the key `options`."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from dvrp._validator import Report
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import PATHS
from dvrp_model import RULES
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Header, Log
from dvrp_model.values import TOLERANCE

from .criteria import Criteria

if TYPE_CHECKING:
    from dvrp._store import Store


class StoredVerdict(Struct, kw_only=True):
    """A stored run's report, with the `criteria` and the optional rules (`constraints`) that it was judged by.

    `reading` and `read_with_tolerance` say how the log was read at its import. `reading` is None if that is not known.
    `files` has the hash of each file that was read then. Earlier releases kept none.
    `metric_rows` are the metrics as the store's table of that name has them.
    """

    report: Report
    criteria: Criteria
    constraints: tuple[str, ...] = ()
    reading: dict[str, Any] | None = None
    read_with_tolerance: float = TOLERANCE
    files: dict[str, str] = field(default_factory=dict)
    metric_rows: dict[str, float | None] = field(default_factory=dict)


def is_same_figure(one: object, other: object) -> bool:
    """Equal, but for the last digits, which may depend on the machine."""
    if isinstance(one, int | float) and isinstance(other, int | float):
        with suppress(OverflowError):  # a whole number can be of any size
            return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
    return one == other


def differing_metrics(stored: Mapping[str, Any], of_events: Mapping[str, Any]) -> list[str]:
    """The stored metrics that the events do not bear out. One that was not stored is no difference."""
    return [name for name, value in stored.items() if not is_same_figure(value, of_events.get(name))]


def reading_of(settings: Settings) -> dict[str, Any]:
    """The reading options to store, as a command would give them.

    Paths are left out: a file may have changed since, so naming it again is never the same option.
    """
    skipped = {*PATHS, "constraints", "format"}
    return {name: _as_typed(name, value) for name, value in settings.stated().items() if name not in skipped}


def _as_typed(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    if name == "capacity":
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        return re.sub(r"(?<=\d)\.0*(?=,|$)", "", text)
    if isinstance(value, list | tuple):
        return list(value)
    return value.item() if hasattr(value, "item") else value  # a number of NumPy


def criteria_as_json(criteria: Criteria, header: Header) -> dict[str, Any]:
    """What a verdict was reached with. Of an own rule it has the id and the statement, and no code."""
    return {
        "tolerance": float(criteria.tolerance_or_default),
        "ignore": list(criteria.ignore),
        "require": list(criteria.require),
        "claims": list(criteria.claims),
        "strict": bool(criteria.strict),
        "constraints": list(header.instance.constraints),
        "own_rules": criteria.own_statements(),
    }


def as_record(
    report: Report,
    criteria: Criteria,
    header: Header,
    reading: dict[str, Any] | None = None,
    read_with_tolerance: float = TOLERANCE,
    files: dict[str, str] | None = None,
) -> dict[str, Any]:
    """A verdict as the JSON that is stored. `latest_verdict` reads it back."""
    of_the_import = {"reading": msgspec.to_builtins(reading), "read_with_tolerance": float(read_with_tolerance)}
    if files:
        of_the_import["files"] = files
    return report.to_dict() | {"options": criteria_as_json(criteria, header) | of_the_import}


def latest_verdict(store: "Store", log: Log) -> StoredVerdict:
    """The verdict that `dvrp runs` shows for the stored run `log`."""
    record = store.latest_report(log.source)
    try:
        report = replace(msgspec.convert(record, Report), source=log.source, rounded=log.header.rounded)
        found = _with_options(report, record["options"]) if "options" in record else _with_inferred_options(report)
    except msgspec.ValidationError as error:
        raise InputError(f'the verdict of run "{log.source}" is damaged: {error}', store.db.label) from None
    return replace(found, metric_rows=store.latest_metrics(log.source))


def _with_options(report: Report, stored: Any) -> StoredVerdict:
    options = msgspec.convert(stored, dict[str, Any])

    def option(key: str, kind: Any, default: Any = None) -> Any:
        try:
            return msgspec.convert(options.get(key, default), kind)
        except msgspec.ValidationError as error:
            raise msgspec.ValidationError(f"its option `{key}`: {error}") from None

    criteria = Criteria(
        tolerance=option("tolerance", float),
        ignore=option("ignore", tuple[str, ...], ()),
        require=option("require", tuple[str, ...], ()),
        claims=option("claims", tuple[str, ...], ()),
        strict=option("strict", bool, False),
        earlier_rules=option("own_rules", dict[str, str], {}),
    )
    return StoredVerdict(
        report=report,
        criteria=criteria,
        constraints=option("constraints", tuple[str, ...], ()),
        reading=option("reading", dict[str, Any] | None),
        read_with_tolerance=option("read_with_tolerance", float, TOLERANCE),
        files=option("files", dict[str, str], {}),
    )


def _with_inferred_options(report: Report) -> StoredVerdict:
    """Release 2e5e09f stored only the report, which shows all the options that it had."""
    criteria = Criteria(
        tolerance=_addend(report.tolerance, report.rounded),
        ignore=tuple(report.waived),
        strict=False,
        earlier_rules={rule: rule for rule in report.rules if rule not in RULES},
    )
    applied = [rule for rule, status in report.rules.items() if status != "not_applicable"]
    constraints = tuple(rule for rule in applied if rule in RULES and RULES[rule].optional)
    return StoredVerdict(report=report, criteria=criteria, constraints=constraints)


def _addend(total: float, other: float) -> float:
    """The shortest number that gives the sum, since 0.100001 - 0.1 is not quite 1e-06."""
    rest = max(total - other, 0.0)
    return next((short for digits in range(17) if (short := float(f"{rest:.{digits}e}")) + other == total), rest)
