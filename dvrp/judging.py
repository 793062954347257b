"""The Python API for verdicts."""

from collections.abc import Iterable
from typing import Any

from dvrp_model import Event, State
from dvrp_model.log import Batch, InputError, Log
from dvrp_model.rules.custom import CustomRule, UserCheck, custom_rule
from dvrp_model.values import TOLERANCE, Evidence

from . import _validator
from ._validator import Options, Report, Violation
from .formats import jsontext
from .formats.reader import Settings
from .formats.registry import constrained
from .loading import load
from .logs import PathLike, RunLike, header_for, open_run

RuleLike = CustomRule | UserCheck | str

rule = custom_rule


def as_rule(given: RuleLike) -> CustomRule:
    loaded = load(given, "rule") if isinstance(given, str) else given
    if not callable(loaded):
        raise InputError(f'the rule "{given}" is not a function of a state and an event')
    return loaded if isinstance(loaded, CustomRule) else custom_rule()(loaded)


def listed(ids: str | Iterable[str]) -> tuple[str, ...]:
    return (ids,) if isinstance(ids, str) else tuple(ids)


def options_for(tolerance: float, ignore: Iterable[str], rules: Iterable[RuleLike], *, audit: bool = False) -> Options:
    return Options(tolerance=tolerance, ignore=listed(ignore), rules=[as_rule(each) for each in rules], audit=audit)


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


class Monitor:
    """Judges the events of a live run, one at a time. Their lines count from 1."""

    def __init__(
        self,
        instance: Any,
        *,
        evidence: Evidence = "full",
        tolerance: float = TOLERANCE,
        ignore: Iterable[str] = (),
        rules: Iterable[RuleLike] = (),
        constraints: Iterable[str] = (),
    ) -> None:
        header = header_for(Settings(instance=instance), evidence)
        if header is None:
            raise InputError("a monitor needs an instance")
        header = constrained(Log(header=header, batches=()), listed(constraints)).header
        self._monitor = _validator.Monitor(header, options_for(tolerance, ignore, rules), "<events>")

    def feed(self, event: Event | dict[str, Any]) -> list[Violation]:
        """Take the next event, and return the violations that it brings to light."""
        monitor = self._monitor
        line, known = monitor.events + 1, len(monitor.findings.violations)
        monitor.feed(Batch([jsontext.convert(event, Event, "<events>", line)], [line]))
        return monitor.findings.violations[known:]

    @property
    def state(self) -> State:
        """The state after the events so far."""
        return self._monitor.state.read_only()

    def report(self) -> Report:
        """The verdict if the run ended here. More events may follow."""
        return self._monitor.report()
