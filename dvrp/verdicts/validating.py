"""`validate` and `audit`, and the options that they share with the commands."""

from collections.abc import Iterable
from typing import Any

from dvrp import _validator
from dvrp._validator import Options, Report
from dvrp.formats.files.source import PathLike
from dvrp.formats.settings import Settings
from dvrp.host.user_code import load
from dvrp_model.partial.errors import InputError
from dvrp_model.rules.custom import CustomRule, UserCheck, custom_rule
from dvrp_model.values import TOLERANCE, Evidence

from .opening import RunLike, open_run

RuleLike = CustomRule | UserCheck | str

rule = custom_rule


def as_rule(given: RuleLike) -> CustomRule:
    loaded = load(given, "rule") if isinstance(given, str) else given
    if not callable(loaded):
        raise InputError(f'the rule "{given}" is not a function of a state and an event')
    return loaded if isinstance(loaded, CustomRule) else custom_rule()(loaded)


def listed(ids: str | Iterable[str]) -> tuple[str, ...]:
    return (ids,) if isinstance(ids, str) else tuple(ids)


def options_for(
    tolerance: float, ignore: Iterable[str], rules: Iterable[RuleLike], *, audit: bool = False, plain: bool = False
) -> Options:
    return Options(
        tolerance=tolerance, ignore=listed(ignore), rules=[as_rule(each) for each in rules], audit=audit, plain=plain
    )


def validate(
    log: RunLike,
    *,
    instance: Any = None,
    evidence: Evidence = "full",
    tolerance: float = TOLERANCE,
    ignore: Iterable[str] = (),
    rules: Iterable[RuleLike] = (),
    constraints: Iterable[str] = (),
    db: PathLike | None = None,
    **reading: Any,
) -> Report:
    """Judge a log: a path, the name of a run in the store `db`, or events as dicts or records.

    Events come with `instance` and `evidence`, or with a trace's header as their first item. `reading` takes the
    command's options for reading a file, such as `format`. Raises InputError for what cannot be read.
    """
    options = options_for(tolerance, ignore, rules, audit=reading.pop("audit", False))
    settings = Settings(instance=instance, constraints=listed(constraints), **reading)
    with open_run(log, settings, db, evidence=evidence) as opened:
        return _validator.judge_log(opened, options)


def audit(log: RunLike, **options: Any) -> Report:
    """`validate`, with one row for each decision in the report's `decisions`."""
    return validate(log, audit=True, **options)
