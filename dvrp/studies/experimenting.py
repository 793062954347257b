"""`dvrp.experiment`: does a study's runs, compares them, and writes what was asked for."""

import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from dvrp import plots
from dvrp._store import Store
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import path_text, written
from dvrp.host.stages import Stages, unwatched
from dvrp.verdicts.opening import store_at
from dvrp.verdicts.stored import differing_metrics
from dvrp_model.log.errors import InputError
from dvrp_model.values import kind_of, names

from . import running
from .bundle.writing import BundleWriter
from .comparison import Comparison, compare
from .outcomes import judge_stored
from .study import Study


class Targets(NamedTuple):
    """The files to write."""

    csv: PathLike | None = None
    plot: PathLike | None = None
    markdown: PathLike | None = None
    latex: PathLike | None = None
    bundle: PathLike | None = None


def experiment(
    study: PathLike | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    csv: PathLike | None = None,
    plot: PathLike | None = None,
    db: PathLike | None = None,
    markdown: PathLike | None = None,
    latex: PathLike | None = None,
    bundle: PathLike | None = None,
    **keys: Any,
) -> Comparison:
    """Run a study: each policy on each instance with each seed. The result compares the policies.

    Args:
        study: The study's TOML file.
        jobs: The number of worker processes, by default one for each core.
        scheduler: The address of a Dask scheduler, to run on its cluster.
        csv: A file for the figures, unrounded.
        plot: An SVG, PNG or PDF file for a plot of the means and differences.
        db: The store for the runs. They are kept only with `db` or in a `bundle`.
        markdown: A file for the table in Markdown.
        latex: A file for the table in LaTeX.
        bundle: A zip file for all that `verify` needs to check the study.
        **keys: Those of a study's file, such as `instances`, `policies` and `seeds`. They replace those of `study`,
            or stand for the whole file.
    """
    if isinstance(study, dict):
        study, keys = None, study | keys
    if study is not None and not isinstance(study, str | os.PathLike):
        raise InputError(f"a study is the path of its file, or its keys, not {kind_of(study)}")
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs takes a number of processes, not {jobs!r}")
    planned = Study(None if study is None else os.fspath(study), **keys)
    targets = Targets(csv=csv, plot=plot, markdown=markdown, latex=latex, bundle=bundle)
    with tempfile.TemporaryDirectory() as scratch:
        store = store_at(os.path.join(scratch, "study.db") if db is None else db)
        return run_study(planned, store, targets, jobs=jobs, scheduler=scheduler)


def run_study(
    study: Study,
    store: Store,
    targets: Targets,
    *,
    jobs: int | None,
    scheduler: str | None,
    resumed: Callable[[int], None] = lambda stored: None,
    stages: Stages = unwatched,
) -> Comparison:
    """Do the runs of a study that the store lacks, and compare the policies on all of its runs."""
    inputs = [*study.inputs(), store.db.file]
    _check(targets, inputs)
    missing, lost = running.missing(study, store), dict[str, str]()
    resumed(len(study.runs) - len(missing))
    progress = stages("simulating")
    for done, (run, trouble) in enumerate(running.run_all(study, missing, store, jobs, scheduler), 1):
        if trouble is not None:
            lost[run.name] = trouble
        progress(done, len(missing))
    try:
        found = _compared(study, store, lost, targets.bundle, stages)
    except InputError as error:
        raise error if error.file else InputError(error.cause, study.path) from error.__cause__
    texts = [(targets.markdown, found.to_markdown().encode()), (targets.latex, found.to_latex().encode())]
    for target, data in [(targets.csv, found._csv()), *texts]:
        if target is not None:
            with written(target) as stream:
                stream.write(data)
    if targets.plot is not None:
        plots.save(found.plot(), targets.plot)
    return found


def _check(targets: Targets, inputs: Iterable[object]) -> None:
    """Runs can take hours, so a file that cannot be written is found out first."""
    plots.check(targets.plot)
    read = [Path(path) for path in inputs if isinstance(path, str | os.PathLike)]
    taken = set()
    for name in (path_text(target, "a file to write") for target in targets if target is not None):
        path = Path(name).resolve()
        if name == "-" or (path.exists() and not (path.is_file() or path.is_dir())):  # a device or a pipe
            continue
        if any(
            path == other.resolve() or (path.exists() and other.exists() and path.samefile(other)) for other in read
        ):
            raise InputError("this is an input of the command, and would be overwritten", name)
        if path in taken:
            raise InputError("this file is named for two outputs", name)
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError("cannot be written: it is a folder, or its folder is missing or read-only", name)
        taken.add(path)


def _compared(study: Study, store: Store, lost: dict[str, str], bundle: PathLike | None, stages: Stages) -> Comparison:
    progress = stages("comparing" if bundle is None else "writing the bundle")
    reports = store.reports(f"{study.name}/")
    outcomes, misstated = [], []
    with ExitStack() as stack:
        writer = (
            None if bundle is None else stack.enter_context(BundleWriter(stack.enter_context(written(bundle)), study))
        )
        for judged in judge_stored(study, store, lost):
            outcome = judged.outcome
            report = reports.get(outcome.run.name, {})
            outcomes.append(outcome)
            if outcome.metrics and differing_metrics(report.get("metrics", {}), outcome.metrics):
                misstated.append(outcome.run.name)
            if writer is not None:
                times = store.computing_times(outcome.run.name) if judged.stored else []
                writer.add_run(judged, times, simulator=report.get(running.SIMULATOR))
            progress(len(outcomes), len(study.runs))
        found = compare(study.design, outcomes)
        if writer is not None:
            writer.finish(found)
    if misstated:  # which is about this store, and so not in the bundle
        warning = (
            f"the stored metrics of {names(misstated, 3)} differ from the events. The table has those of the events."
        )
        found.warnings.append(warning)
    return found
