"""The commands of the store."""

from typing import Annotated

import msgspec
from typer import Argument, Option

from dvrp.formats.settings import Settings
from dvrp.runs.exporting import Target, export_run
from dvrp.verdicts.cases import open_case
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.opening import store_at
from dvrp.verdicts.run_writer import import_log

from .options import Db, Json, RunName, judges, reads_logs
from .printing.progress import progress_bar
from .printing.terminal import print_json, say, table


@reads_logs
@judges
def import_(
    log: Annotated[str, Argument(help="A log of any known format; - is standard input.")],
    settings: Settings,
    criteria: Criteria,
    name: Annotated[str | None, Option(help="The run's name, which must be free. [default: from the file]")] = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Store a log with its verdict. A faulty log is stored too, and the exit status is 0."""
    store = store_at(db)
    with progress_bar(log) as stages, open_case(log, settings, criteria, db, stages=stages) as case:
        name, report = import_log(store, case, name)
    if json:
        print_json({"name": name, **report.to_dict()})
    else:
        say(f"stored {name} in {store.db.label}: {report.events:,} events, {report.verdict}")


@reads_logs
def export(
    run: RunName,
    settings: Settings,
    out: Annotated[
        str, Option(metavar="PATH", help="Where to write; .gz compresses, - is standard output. For mdrp, a folder.")
    ] = "-",
    to: Annotated[Target, Option(help="A trace, or the three files of a meal-delivery solution.")] = "trace",
    db: Db = None,
) -> None:
    """Write a stored run, or a log of any format, as a trace or as a benchmark's solution."""
    export_run(run, out, to=to, settings=settings, db=db)


def runs(db: Db = None, json: Json = False) -> None:
    """List the stored runs."""
    store = store_at(db)
    found = store.runs()
    if json:
        for run in found:
            print_json(msgspec.to_builtins(run))
    elif found:
        columns = ("name", "verdict", "status", "events", "policy", "seed", "parent", "created", "source")
        table(columns, ([getattr(run, column) for column in columns] for run in found))
    else:
        say(f"no runs in {store.db.label}")


def delete(name: Annotated[str, Argument(metavar="RUN", help="A stored run's name.")], db: Db = None) -> None:
    """Delete a stored run with its events and verdicts."""
    store_at(db).delete(name)
    say(f"deleted {name}")
