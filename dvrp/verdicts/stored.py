"""A verdict as the store keeps it: the report, with the options that it was reached with under the key `options`."""

import re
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


class StoredOptions(Struct, kw_only=True):
    """`own_rules` holds ids and statements, and no code. `reading` and `read_with_tolerance` are of the import.

    `reading` is None where that is not known.
    """

    tolerance: float
    ignore: tuple[str, ...] = ()
    require: tuple[str, ...] = ()
    strict: bool = False
    constraints: tuple[str, ...] = ()
    own_rules: dict[str, str] = field(default_factory=dict)
    reading: dict[str, Any] | None = None
    read_with_tolerance: float = TOLERANCE

    def criteria(self) -> Criteria:
        return Criteria(
            tolerance=self.tolerance,
            ignore=self.ignore,
            require=self.require,
            strict=self.strict,
            earlier_rules=self.own_rules,
        )


class StoredVerdict(Struct):
    report: Report
    options: StoredOptions


def reading_of(settings: Settings) -> dict[str, Any]:
    """As a command would give them. A file may have changed since, so naming it again is never the same option."""
    skipped = {*PATHS, "constraints", "format"}
    return {name: _as_typed(name, value) for name, value in settings.stated().items() if name not in skipped}


def _as_typed(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, each in value.items()]
    if name == "capacity":
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        return re.sub(r"(?<=\d)\.0*(?=,|$)", "", text)
    return list(value) if isinstance(value, list | tuple) else value.item() if hasattr(value, "item") else value


def options_of(criteria: Criteria, header: Header) -> StoredOptions:
    return StoredOptions(
        tolerance=float(criteria.tolerance_or_default),
        ignore=criteria.ignore,
        require=criteria.require,
        strict=bool(criteria.strict),
        constraints=header.instance.constraints,
        own_rules=criteria.own_statements(),
    )


def as_record(report: Report, options: StoredOptions) -> dict[str, Any]:
    return report.to_dict() | {"options": msgspec.to_builtins(options)}


def latest_verdict(store: "Store", log: Log) -> StoredVerdict:
    """The one that `dvrp runs` shows. `log` is the stored run."""
    record = store.latest_report(log.source)
    try:
        report = replace(msgspec.convert(record, Report), source=log.source, rounded=log.header.rounded)
        options = msgspec.convert(record["options"], StoredOptions) if "options" in record else _inferred(report)
    except msgspec.ValidationError as error:
        raise InputError(f'the verdict of run "{log.source}" is damaged: {error}', store.db.label) from None
    return StoredVerdict(report, options)


def _inferred(report: Report) -> StoredOptions:
    """Release 2e5e09f stored only the report, which shows all the options that it had."""
    applied = [rule for rule, status in report.rules.items() if status != "not_applicable"]
    return StoredOptions(
        tolerance=_addend(report.tolerance, report.rounded),
        ignore=tuple(report.waived),
        constraints=tuple(rule for rule in applied if rule in RULES and RULES[rule].optional),
        own_rules={rule: rule for rule in report.rules if rule not in RULES},
    )


def _addend(total: float, other: float) -> float:
    """The shortest number that gives the sum, since 0.100001 - 0.1 is not quite 1e-06."""
    rest = max(total - other, 0.0)
    return next((short for digits in range(17) if (short := float(f"{rest:.{digits}e}")) + other == total), rest)
