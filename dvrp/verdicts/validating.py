"""The functions that judge a whole run: `validate`, `audit` and `assert_conforms`."""

from collections.abc import Iterable, Mapping
from typing import Any

from dvrp._validator import Report, required_but_unchecked
from dvrp.formats.files.source import PathLike
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.rules.custom import custom_rule
from dvrp_model.values import Evidence

from .cases import open_case
from .criteria import DEFAULT_TOLERANCE, Criteria, listed
from .live import Monitor
from .opening import InMemoryRun, RunLike
from .own_rules import RuleLike

__all__ = ["assert_conforms", "audit", "rule", "validate"]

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
    claims: Mapping[str, float | str] | None = None,
    db: PathLike | None = None,
    **reading: Any,
) -> Report:
    """Judge a log: a path, the name of a run in the store `db`, or events as dicts or records.

    Events come with `instance` and `evidence`, or with a trace's header as their first item. `reading` takes the
    command's options for reading a file, such as `format`. A stored run is judged with its stored options, after
    those given here. Raises InputError for what cannot be read, and for an option that cannot be applied.
    """
    with_decisions = reading.pop("audit", False)
    judging = {"tolerance": tolerance, "ignore": ignore, "rules": rules, "strict": strict, "require": require}
    criteria = Criteria.taken_from(judging | {"claims": claims})
    settings = Settings.of({"instance": instance, "constraints": listed(constraints), **reading})
    with open_case(log, settings, criteria, db, evidence=evidence, report_only=True) as case:
        return case.judge(audit=with_decisions)


def audit(log: RunLike, **options: Any) -> Report:
    """`validate`, with one row for each decision in the report's `decisions`."""
    return validate(log, audit=True, **options)


def assert_conforms(log: Any, *, allow_incomplete: bool = False, **options: Any) -> Report:
    """Raises an AssertionError with the text of the report, unless the run conforms.

    `log` is a report, a monitor, or whatever `validate` takes with these `options`. `allow_incomplete` does not
    excuse a required rule that is unchecked, as on the command line.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line
    if isinstance(log, Report | Monitor) and options:
        raise InputError(f"this run is judged already, so {', '.join(options)} cannot be applied; give the log itself")
    if isinstance(log, Report):
        report = log
    elif isinstance(log, Monitor):
        report = log.report()
    elif isinstance(log, InMemoryRun) and not options:
        report = log._own_report
    else:
        report = validate(log, **options)
    is_excused = allow_incomplete and report.verdict == "incomplete" and not _lacks_a_required_rule(report)
    if not (report.conforms or is_excused):
        raise AssertionError(str(report))
    return report


def _lacks_a_required_rule(report: Report) -> bool:
    """A report keeps no options, so what was required shows only in what it calls unfinished."""
    return any(required_but_unchecked(rule) in report.unfinished for rule in report.unchecked)
