"""`dvrp.experiment`, and what it gives."""

import os
import tempfile
from collections.abc import Callable
from typing import Any

from msgspec import Struct, to_builtins

from dvrp import plots
from dvrp._store import Store
from dvrp.formats.files.csv_cells import as_csv
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written
from dvrp.verdicts.opening import store_at
from dvrp_model.log.errors import InputError
from dvrp_model.values import kind_of
from dvrp_model.wording.presentation import Presented

from . import running, statistics
from .statistics import Row
from .study import Study


class Comparison(Struct, Presented, kw_only=True):
    """The result of a study.

    `table` has the means and paired differences, `rows` each run's metrics, and `left_out` the runs in no mean.
    """

    study: str
    runs: int
    confidence: float
    baseline: str
    table: list[Row]
    rows: list[Row]
    left_out: list[dict[str, str]]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {key: value for key, value in to_builtins(self).items() if key != "rows"}

    def plot(self, out: PathLike | None = None) -> Any:
        """A figure of matplotlib, which is also written to `out` as PNG, SVG or PDF."""
        return plots.save(plots.study_figure(self.study, self.confidence, self.baseline, self.table), out)

    def __repr__(self) -> str:
        return f"<Comparison {self.study}: {self.runs - len(self.left_out):,} of {self.runs:,} runs conform>"


def experiment(
    study: PathLike | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    csv: PathLike | None = None,
    plot: PathLike | None = None,
    db: PathLike | None = None,
    **keys: Any,
) -> Comparison:
    """Run instances by policies by seeds, and compare the policies. The runs are kept only with `db`.

    `keys` are those of a study's file. They replace those of `study`, or stand for the whole file.
    """
    if isinstance(study, dict):
        study, keys = None, study | keys
    if study is not None and not isinstance(study, str | os.PathLike):
        raise InputError(f"a study is the path of its file, or its keys, not {kind_of(study)}")
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs takes a number of processes, not {jobs!r}")
    planned = Study(None if study is None else os.fspath(study), **keys)
    with tempfile.TemporaryDirectory() as scratch:
        store = store_at(os.path.join(scratch, "study.db") if db is None else db)
        return run_study(planned, store, jobs=jobs, scheduler=scheduler, csv=csv, plot=plot)


def run_study(
    study: Study,
    store: Store,
    *,
    jobs: int | None,
    scheduler: str | None,
    csv: PathLike | None,
    plot: PathLike | None,
    progress: Callable[[int, int], None] = lambda done, of: None,
) -> Comparison:
    """Do the runs of a study that the store lacks, and compare the policies on all of its runs."""
    plots.check(plot)
    missing, lost = running.missing(study, store), dict[str, str]()
    progress(0, len(missing))
    for done, (run, trouble) in enumerate(running.run_all(study, missing, store, jobs, scheduler), 1):
        if trouble is not None:
            lost[run.name] = trouble
        progress(done, len(missing))
    outcomes = running.outcomes(study, store, lost)
    found = Comparison(
        study=study.name,
        runs=len(outcomes),
        confidence=study.confidence,
        baseline=study.baseline,
        table=statistics.compare(study, outcomes),
        rows=[result.run._asdict() | {"outcome": result.outcome} | result.metrics for result in outcomes],
        left_out=[
            {"run": result.run.name, "outcome": result.outcome, "cause": result.cause}
            for result in outcomes
            if result.cause
        ],
    )
    if csv is not None:
        with written(csv, study.path, store.db.file) as stream:
            stream.write(as_csv(statistics.COLUMNS, found.table))
    if plot is not None:
        plots.save(found.plot(), plot, study.path, store.db.file)
    return found
