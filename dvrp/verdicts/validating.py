"""`validate` and `audit`."""

from collections.abc import Iterable
from typing import Any

from dvrp._validator import Report
from dvrp.formats.files.source import PathLike
from dvrp.formats.settings import Settings
from dvrp_model.rules.custom import custom_rule
from dvrp_model.values import Evidence

from .cases import open_case
from .criteria import DEFAULT_TOLERANCE, Criteria, listed
from .opening import RunLike
from .own_rules import RuleLike, as_rule

__all__ = ["as_rule", "audit", "rule", "validate"]

rule = custom_rule


def validate(
    log: RunLike,
    *,
    instance: Any = None,
    evidence: Evidence = "full",
    tolerance: float = DEFAULT_TOLERANCE,
    ignore: Iterable[str] = (),
    rules: Iterable[RuleLike] = (),
    constraints: Iterable[str] = (),
    strict: bool | None = None,
    require: Iterable[str] = (),
    db: PathLike | None = None,
    **reading: Any,
) -> Report:
    """Judge a log: a path, the name of a run in the store `db`, or events as dicts or records.

    Events come with `instance` and `evidence`, or with a trace's header as their first item. `reading` takes the
    command's options for reading a file, such as `format`. A stored run is judged with its stored options, after
    those given here. Raises InputError for what cannot be read, and for an option that cannot be applied.
    """
    with_decisions = reading.pop("audit", False)
    criteria = Criteria.taken_from(
        {"tolerance": tolerance, "ignore": ignore, "rules": rules, "strict": strict, "require": require}
    )
    settings = Settings.of({"instance": instance, "constraints": listed(constraints), **reading})
    with open_case(log, settings, criteria, db, evidence=evidence) as case:
        return case.judge(audit=with_decisions)


def audit(log: RunLike, **options: Any) -> Report:
    """`validate`, with one row for each decision in the report's `decisions`."""
    return validate(log, audit=True, **options)
