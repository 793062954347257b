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
    """Judge a log against the model, and return the report with its verdict.

    A stored run is judged with its stored options, after those given here.

    Args:
        log: The run: a path, the name of a stored run, a pandas or Polars frame, events as dicts or records, a
            `Result`, a `Recorder` or a `Replay`. Events come with `instance` and `evidence`, or with a trace's header
            as their first item.
        instance: The fleet, places, travel times and orders, for a log that lacks them: a path, a dict or an
            `Instance`.
        evidence: What events without a header show: requests, pickups and deliveries (`orders`), also trips and
            services (`execution`), or also decisions (`full`).
        tolerance: Times this close are equal.
        ignore: Ids of rules to waive. Their violations are counted and not listed, and they are unchecked.
        rules: Rules of your own, as `rule` makes them.
        constraints: Ids of optional rules to switch on.
        strict: Whether the limits that the log states, such as latest times, are hard.
        require: Ids of rules that must be checked. If one is unchecked, the report warns and `assert_conforms` fails.
        claims: Figures that are claimed for the run, by the name of the metric. Each is held to the events.
        db: The store in which a name is looked up.
        **reading: The command's options for reading a file, such as `format`, `capacity` or `speed`.

    Raises:
        InputError: The log cannot be read, or an option cannot be applied.
    """
    with_decisions = reading.pop("audit", False)
    judging = {"tolerance": tolerance, "ignore": ignore, "rules": rules, "strict": strict, "require": require}
    criteria = Criteria.taken_from(judging | {"claims": claims})
    settings = Settings.of({"instance": instance, "constraints": listed(constraints), **reading})
    with open_case(log, settings, criteria, db, evidence=evidence, report_only=True) as case:
        return case.judge(audit=with_decisions)


def audit(log: RunLike, **options: Any) -> Report:
    """Judge a log as `validate` does, and also each decision in it: was it feasible, and could its plans work?

    Args:
        log: The run, as for `validate`. It needs actions or dispatches to have decisions.
        **options: Those of `validate`.

    Returns:
        The report, with a row for each decision in `decisions`. A violation that a decision caused has its number.
    """
    return validate(log, audit=True, **options)


def assert_conforms(log: Any, *, allow_incomplete: bool = False, **options: Any) -> Report:
    """Fail a test unless a run conforms, and otherwise return its report.

    Args:
        log: A report, a monitor, or whatever `validate` takes.
        allow_incomplete: Whether a run that has not ended passes too. As on the command line, this does not excuse a
            required rule that is unchecked.
        **options: Those of `validate`.

    Raises:
        AssertionError: The run does not conform. The message is the text of the report.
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
