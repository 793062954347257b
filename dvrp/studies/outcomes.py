"""How a run of a study has ended, worked out from its events. No stored verdict or metric enters a table."""

import math
from collections.abc import Iterator, Mapping
from contextlib import chdir
from numbers import Real
from typing import Any, NamedTuple

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp._store import Run, Store
from dvrp._validator import Report
from dvrp.engine.stopping import crash_text
from dvrp.formats.settings import Settings
from dvrp.runs.replaying import Replay
from dvrp.simulation.hiding import shows_future_places
from dvrp.verdicts.cases import open_case
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.opening import InMemoryRun
from dvrp_model import RULES
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log

from .design import PlannedRun
from .headers import check_stored_header
from .study import Study

LOST = "is lost"
#: No sum or square of figures up to this size overflows.
LARGEST = 1e100


class HeldRun(InMemoryRun):
    """A log that is kept in memory, so that it can be read more than once."""

    def __init__(self, log: Log, criteria: Criteria) -> None:
        self.log, self._criteria = replace(log, batches=list(log.batches)), criteria

    def _reopened(self) -> Log:
        return replace(self.log)

    def judge(self) -> Report:
        with open_case(self, Settings(), Criteria()) as case:
            return case.judge()

    def stop_mark(self) -> dict[str, Any] | None:
        """What the simulator writes on the last event of a run that stops early."""
        marks = [batch.events[-1].meta for batch in self.log.batches if batch.events]
        return marks[-1] if marks and isinstance(marks[-1], dict) and "stopped" in marks[-1] else None


class Unseen(Struct, kw_only=True, forbid_unknown_fields=True):
    """What a run's events do not show by themselves.

    `own_violation` is the first of an own rule. `stopped` and `refused` count only where no event bears the mark.
    """

    own_violation: str | None = None
    own_metrics: dict[str, float | None] = field(default_factory=dict)
    stopped: str | None = None
    refused: bool = False


class RunOutcome(NamedTuple):
    """How a run of a study has ended. `cause` is empty for a run that conforms, and only those have metrics."""

    run: PlannedRun
    outcome: str
    cause: str
    metrics: dict[str, float | None]
    shows_future_places: bool = False


def outcome_of(run: PlannedRun, held: HeldRun, report: Report, unseen: Unseen) -> RunOutcome:
    """`report` may be with or without the own rules."""
    outcome, cause = _ending(held, report, unseen)
    metrics: dict[str, float | None] = {}
    if outcome == "conforms":
        for name in unseen.own_metrics.keys() & report.metrics.keys():
            raise InputError(f'the runs have a metric "{name}" already; give yours another name')
        metrics = dict(report.metrics) | unseen.own_metrics
    return RunOutcome(run, outcome, cause, metrics, shows_future_places(held.log.header.instance))


def _ending(held: HeldRun, report: Report, unseen: Unseen) -> tuple[str, str]:
    if violation := _first_violation(report, own=False) or unseen.own_violation:
        return "violates", violation
    if (mark := held.stop_mark()) is not None:
        return "violates" if "refused_action" in mark else "stopped", str(mark["stopped"]) or "for no stated reason"
    if unseen.stopped and not (report.conforms and report.events):
        return "violates" if unseen.refused else "stopped", unseen.stopped
    if not report.conforms:
        return "is incomplete", "; ".join(report.unfinished)
    return "conforms", ""


def _first_violation(report: Report, *, own: bool) -> str | None:
    return next((f"{v.rule}: {v.message}" for v in report.violations if (v.rule not in RULES) == own), None)


class JudgedRun(NamedTuple):
    """A run of the store, judged anew. `stored` and `held` are None for one that is lost."""

    outcome: RunOutcome
    unseen: Unseen
    stored: Run | None = None
    held: HeldRun | None = None


def judge_stored(study: Study, store: Store, lost: Mapping[str, str]) -> Iterator[JudgedRun]:
    """Each run of a study, one at a time. `lost` says, by a run's name, why it could not be stored."""
    stored_runs = {stored.name: stored for stored in store.runs()}
    for run in study.runs:
        if run.name not in stored_runs:
            yield JudgedRun(RunOutcome(run, LOST, lost.get(run.name, "it is not in the store"), {}), Unseen())
            continue
        stored, held = stored_runs[run.name], HeldRun(store.open(run.name), Criteria(rules=study.rules()))
        if stored.source == study.source(run):  # an earlier release may have read the same instance otherwise
            check_stored_header(held.log.header, study.design, run, study.instance(run))
        with chdir(study.folder):  # as in a worker
            report = held.judge()
            unseen = Unseen(
                own_violation=_first_violation(report, own=True),
                stopped=stored.stop_reason,
                refused=stored.refused_action is not None,
            )
            if _ending(held, report, unseen)[0] == "conforms":
                unseen.own_metrics = _own_metrics(study, held)
        yield JudgedRun(outcome_of(run, held, report, unseen), unseen, stored, held)


def _own_metrics(study: Study, held: HeldRun) -> dict[str, float | None]:
    if not study.design.own_metrics:
        return {}
    replay, values = Replay(held, Settings()), dict[str, float | None]()
    for name, code in study.design.own_metrics.items():
        about, function = f'the metric "{name}"', study.own.load(code.name, "metric")
        try:
            value = function(replay)
        except (Exception, SystemExit) as error:
            raise InputError(f"{about} failed on the run {held.log.source}: {crash_text(error)}", study.path) from error
        if value is not None and not (isinstance(value, Real) and math.fabs(value) <= LARGEST):
            cause = f"{about} gave {value!r:.60} for the run {held.log.source}; a metric gives a finite number or None"
            raise InputError(cause, study.path)
        values[name] = None if value is None else float(value)
    return values
