"""`dvrp experiment`."""

from typing import Annotated

import typer
from typer import Argument, Option

from dvrp.studies.experimenting import Targets, run_study
from dvrp.studies.study import Study
from dvrp.verdicts.opening import store_at

from .options import Db, Dynamism, Jobs, Json, Rounding, Scheduler
from .printing.comparison_text import show_comparison
from .printing.progress import progress_bar
from .printing.terminal import complain, print_json


def experiment(
    path: Annotated[str, Argument(metavar="STUDY.toml", help="Instances, policies and seeds.")],
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    csv: Annotated[str | None, Option(metavar="FILE", help="Also write the table as CSV.")] = None,
    picture: Annotated[str | None, Option("--plot", metavar="FILE", help="Also draw it: SVG, PNG or PDF.")] = None,
    markdown: Annotated[str | None, Option(metavar="FILE", help="Also write the table as Markdown.")] = None,
    latex: Annotated[str | None, Option(metavar="FILE", help="Also write the table as LaTeX.")] = None,
    bundle: Annotated[
        str | None, Option(metavar="FILE.zip", help="Also write all that a reviewer needs, for `dvrp verify`.")
    ] = None,
    hide_places: Annotated[
        bool, Option("--hide-places", help="Hide each place from the policies until its order comes.")
    ] = False,
    dynamism: Dynamism = None,
    rounding: Rounding = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Run instances by policies by seeds, judge and store each run, and compare the policies.

    Started again, it does only what is missing. Exit status: 0 all runs conform, 1 some violate, 3 some did not finish.
    """
    study, store = Study(path, dynamism=dynamism, rounding=rounding, hide_places=hide_places or None), store_at(db)
    targets = Targets(csv=csv, plot=picture, markdown=markdown, latex=latex, bundle=bundle)

    def resumed(stored: int) -> None:
        complain(f"{stored} of {len(study.runs)} runs are in {store.db.label} already", "note")

    with progress_bar(study.name) as stages:
        found = run_study(study, store, targets, jobs=jobs, scheduler=scheduler, resumed=resumed, stages=stages)
    if json:
        print_json(found.to_dict())
    else:
        show_comparison(found)
    if any(run["outcome"] == "violates" for run in found.left_out):
        raise typer.Exit(1)
    raise typer.Exit(3 if found.left_out else 0)
