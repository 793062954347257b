"""`dvrp experiment`."""

import sys
from typing import Annotated

import typer
from typer import Argument, Option

from dvrp.formats.files.csv_cells import as_csv
from dvrp.formats.files.writing import written
from dvrp.studies import plot, running, statistics
from dvrp.studies.study import Study
from dvrp.verdicts.opening import store_at
from dvrp_model.partial.errors import InputError

from .options import Db, Dynamism, Jobs, Json, Rounding, Scheduler
from .printing.terminal import cell, complain, print_json, progress_bar, say, short, table


def experiment(
    path: Annotated[str, Argument(metavar="STUDY.toml", help="Instances, policies and seeds.")],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    csv: Annotated[str | None, Option(metavar="FILE", help="Also write the table as CSV.")] = None,
    picture: Annotated[str | None, Option("--plot", metavar="FILE.svg", help="Also draw it.")] = None,
    dynamism: Dynamism = None,
    rounding: Rounding = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Run instances by policies by seeds, judge and store each run, and compare the policies.

    Started again, it does only what is missing. Exit status: 0 all runs conform, 1 some violate, 3 some did not finish.
    """
    if picture is not None and not picture.lower().endswith(".svg"):
        raise InputError("the plot is SVG; give it a name that ends in .svg", picture)
    study, store = Study(path, dynamism=dynamism, rounding=rounding), store_at(db)
    missing = running.missing(study, store)
    complain(f"{len(study.runs) - len(missing)} of {len(study.runs)} runs are in {store.db.label} already", "note")
    lost: dict[str, str] = {}
    with progress_bar(study.name) as progress:
        for done, (run, trouble) in enumerate(running.run_all(study, missing, store, jobs, scheduler), 1):
            lost |= {} if trouble is None else {run.name: trouble}
            if progress is not None:
                progress(done, len(missing))
            elif done * 20 // len(missing) > (done - 1) * 20 // len(missing):
                print(f"{done} of {len(missing)} runs done", file=sys.stderr, flush=True)
    outcomes = running.outcomes(study, store, lost)
    rows = statistics.compare(study, outcomes)
    left_out = [{"run": each.run.name, "outcome": each.outcome, "cause": each.cause} for each in outcomes if each.cause]
    if csv is not None:
        with written(csv, path, store.db.file) as stream:
            stream.write(as_csv(statistics.COLUMNS, rows))
    if picture is not None:
        with written(picture, path, store.db.file) as stream:
            stream.write(plot.svg(study, rows))
    if json:
        print_json(
            {
                "study": study.name,
                "runs": len(outcomes),
                "confidence": study.confidence,
                "table": rows,
                "left_out": left_out,
            }
        )
    else:
        _show(study, rows, left_out)
    kinds = {each["outcome"] for each in left_out}
    raise typer.Exit(1 if "violates" in kinds else 3 if kinds else 0)


def _show(study: Study, rows: list[statistics.Row], left_out: list[dict[str, str]]) -> None:
    def spread(row: statistics.Row, key: str) -> str:
        high = row[f"{key}_high"]
        return cell(row[key]) + ("" if high is None else f" +- {cell(high - row[key])}")

    good = len(study.runs) - len(left_out)
    say(f"{study.name}: {good} of {len(study.runs)} runs conform; {study.confidence:.0%} intervals", bold=True)
    headings = ("instance", "metric", "policy", "runs", "mean", "pairs", f"minus {study.baseline}")
    keys = ("instance", "metric", "policy", "runs")
    table(
        headings, ([*map(row.get, keys), spread(row, "mean"), row["pairs"], spread(row, "difference")] for row in rows)
    )
    if left_out:
        say()
        say("In no mean:", bold=True)
        for each in left_out[:50]:
            say(f"  {each['run']} {each['outcome']}: {short(each['cause'], 200)}")
        if len(left_out) > 50:
            say(f"  ... and {len(left_out) - 50} more; --json lists them")
