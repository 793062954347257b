"""Writes a completion of a log: a run of the model that has its facts, as a trace with moves and true times."""

from collections.abc import Iterator
from typing import Any

from dvrp._validator import Report, witness
from dvrp.formats.files.source import PathLike
from dvrp.formats.native.trace import export_log
from dvrp.formats.settings import Settings
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch, Log, as_log
from dvrp_model.values import names

from .cases import Case, open_case
from .criteria import Criteria, listed
from .opening import RunLike, db_name
from .witnesses import NoCompletion, witness_of


def complete(log: RunLike, out: PathLike, *, db: PathLike | None = None, **options: Any) -> Report:
    """Write a completion of a log, and return the log's report.

    A completion is a trace that has all that the log states, and fills its gaps in a way that keeps the rules.

    Args:
        log: The run, as for `validate`.
        out: The file to write.
        db: The store in which a name is looked up.
        **options: Those of `validate`.

    Raises:
        NoCompletion: The log violates, or no completion is found. Nothing is written then.
    """
    evidence, criteria = options.pop("evidence", "full"), Criteria.taken_from(options)
    settings = Settings.of(options | {"constraints": listed(options.get("constraints", ()))})
    with open_case(log, settings, criteria, db, evidence=evidence) as case:
        report, found = completed(case)
    write(found, out, log, settings, db)
    return report


def write(found: witness.Witness, out: PathLike, log: RunLike, settings: Settings, db: PathLike | None) -> None:
    protected = log, *settings.inputs(), db_name(db).removeprefix("sqlite:///")
    export_log(as_log(found.header, found.events), out, *protected)


def completed(case: Case) -> tuple[Report, witness.Witness]:
    if case.log.header.has_snapshots:
        raise InputError(
            "a log of snapshots shows no pickups and deliveries, and so cannot be completed", case.log.source
        )
    batches = _keep_batches(case.log)
    report = case.judge()
    if report.violations:
        first, rules = report.violations[0], list(dict.fromkeys(each.rule for each in report.violations))
        raise NoCompletion(
            f"it violates {names(rules)}, and so has no completion", report, rules, (first.file, first.line)
        )
    case.stages("finding a completion")
    return report, witness_of(case.log, batches, case.criteria.options(), report)


def _keep_batches(log: Log) -> list[Batch]:
    """A list that gets the batches of a log as they are read."""
    kept, batches = list[Batch](), log.batches

    def keeping() -> Iterator[Batch]:
        for batch in batches:
            kept.append(batch)
            yield batch

    log.batches = keeping()
    return kept
