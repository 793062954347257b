"""A run together with how it is to be judged. Every command and function that judges one starts here."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp._validator import Report, judge_log
from dvrp.formats.files.source import PathLike
from dvrp.formats.registry import constrained
from dvrp.formats.settings import Settings
from dvrp.formats.solutions import Calls, Solution
from dvrp.host.stages import Stages, unwatched
from dvrp.host.user_code import refusing_exit
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import TOLERANCE, Evidence, num

from .calls import as_decision, judge_calls
from .criteria import Criteria, joined
from .opening import InMemoryRun, RunLike, open_run, store_at, stored_name
from .stored import StoredVerdict, as_record, differing_metrics, latest_verdict, reading_of

if TYPE_CHECKING:
    from .second_reading import SecondReading


class Case(Struct, kw_only=True):
    """An open log, with the `settings` that it is read by and the `criteria` that it is judged by.

    For a stored run, the criteria and the constraints in `settings` include those of its `stored` verdict.
    `files` has the hash of each file that was read, once the log has ended.
    """

    log: Log
    settings: Settings
    criteria: Criteria
    stored: StoredVerdict | None = None
    files: dict[str, str] = field(default_factory=dict)
    second_reading: "SecondReading | None" = None
    stages: Stages = unwatched

    def read_twice(self) -> None:
        """Before it is judged: no verdict is given unless the reference checker agrees, or does not cover the log."""
        from .second_reading import SecondReading

        self.second_reading = SecondReading(self.log, self.criteria.options(plain=True), self.stages)

    def judge(self, *, audit: bool = False, plain: bool = False) -> Report:
        options = self.criteria.options(audit=audit, plain=plain, diagnose=True)
        if isinstance(self.log, Calls):
            return self.conclude(judge_calls(self.log, self.settings.constraints, options))
        return self.conclude(judge_log(self.log, options))

    def conclude(self, report: Report) -> Report:
        """Adds to the validator's report what only the reader or the store knows."""
        if isinstance(self.log, Solution) and report.decisions is not None:
            report = as_decision(self.log, report)
        if self.second_reading is not None:
            self.second_reading.conclude(report)
        report = self.criteria.with_rules_not_run(report)
        if self.stored is None:
            return report
        notes = []
        if (before := self.stored.report.verdict) != report.verdict:
            notes.append(f"The verdict differs from the stored one: it was {before}, and is now {report.verdict}.")
        notes += _on_stored_metrics(self.stored, report)
        derived_with = self.stored.read_with_tolerance
        if self.log.format == "decisions" and self.criteria.tolerance_or_default > derived_with:
            notes.append(
                f"The execution was derived with the tolerance {num(derived_with)} when the run was stored. "
                "Judge the decision log itself to derive it with another."
            )
        return replace(report, notes=notes + report.notes)

    def record(self, report: Report) -> dict[str, Any]:
        """What the store keeps of a verdict."""
        reading: dict[str, Any] | None
        if self.stored is None:
            reading, tolerance = reading_of(self.settings), self.criteria.tolerance_or_default
        else:
            reading, tolerance = self.stored.reading, self.stored.read_with_tolerance
        return as_record(report, self.criteria, self.log.header, reading, tolerance, self.files)


def _on_stored_metrics(stored: StoredVerdict, report: Report) -> list[str]:
    def text(value: object) -> str:
        return num(value) if isinstance(value, int | float) else "null" if value is None else str(value)

    differing = {
        name: f"{name} is stored as {text(kept[name])}, and is {text(report.metrics.get(name))}"
        for kept in (stored.metric_rows, stored.report.metrics)
        for name in differing_metrics(kept, report.metrics)
    }
    return [f"The stored metrics differ from the events: {'; '.join(differing.values())}."] if differing else []


@contextmanager
def open_case(
    run: RunLike,
    settings: Settings,
    given: Criteria,
    db: PathLike | None = None,
    *,
    stages: Stages = unwatched,
    evidence: Evidence = "full",
    report_only: bool = False,
) -> Iterator[Case]:
    """Open a run. The `given` criteria go before those that a stored or in-memory run was judged by.

    `report_only` is as for `open_run`.
    """
    if isinstance(run, InMemoryRun):
        given = given.over_in_memory(getattr(run, "_criteria", Criteria()))
    if stored_name(run) is None:
        given.options()  # a wrong call is refused before the log is read
    reading = replace(settings, tolerance=given.tolerance_or_default)
    files: dict[str, str] = {}
    progress = stages("judging")
    with refusing_exit(), open_run(run, reading, db, progress, evidence, files, given, report_only=report_only) as log:
        if stored_name(run) is None:
            yield Case(log=log, settings=settings, criteria=given, files=files, stages=stages)
            return
        stored = latest_verdict(store_at(db), log)
        criteria = given.over(stored.criteria)
        criteria.options()
        derived_with = stored.read_with_tolerance
        if log.format == "decisions" and max(criteria.tolerance_or_default, TOLERANCE) < derived_with:
            cause = f"its times were derived with the tolerance {num(derived_with)}, so a smaller one cannot be applied"
            raise InputError(f"{cause}; judge the decision log itself", log.source)
        added = [rule for rule in stored.constraints if rule not in log.header.instance.constraints]
        yield Case(
            log=constrained(log, added),
            settings=replace(settings, constraints=joined(settings.constraints, added)),
            criteria=criteria,
            stored=stored,
            files=stored.files,
            stages=stages,
        )
