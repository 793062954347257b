"""Writes a run in another format."""

from typing import Any, Literal, get_args

from dvrp.formats.files.source import PathLike
from dvrp.formats.native.trace import export_log
from dvrp.formats.settings import Settings
from dvrp.verdicts.opening import RunLike, db_name, open_run
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log
from dvrp_model.values import Evidence, names

Target = Literal["trace", "mdrp"]


def export(log: RunLike, out: PathLike, *, to: Target = "trace", db: PathLike | None = None, **reading: Any) -> None:
    """Write a stored run, or a log of any format, as a trace or as a meal-delivery solution.

    Args:
        log: The run, as for `validate`.
        out: The file for a trace, or the folder for a solution.
        to: `trace`, or `mdrp` for a meal-delivery solution.
        db: The store in which a name is looked up.
        **reading: The options for reading a file, as for `validate`.
    """
    evidence = reading.pop("evidence", "full")
    settings = Settings.of(reading)
    export_run(log, out, to=to, settings=settings, db=db, evidence=evidence)


def export_run(
    run: RunLike, out: PathLike, *, to: Target, settings: Settings, db: PathLike | None, evidence: Evidence = "full"
) -> None:
    with open_run(run, settings, db, evidence=evidence) as log:
        write_as(to, log, out, run, *settings.inputs(), db_name(db).removeprefix("sqlite:///"))


def write_as(to: Target, log: Log, out: PathLike, *protected: object) -> None:
    if to == "trace":
        export_log(log, out, *protected)
    elif to == "mdrp":
        from dvrp.formats.mdrp.export import export_solution

        export_solution(log, out, *protected)
    else:
        raise InputError(f'a run cannot be exported to "{to}"; the formats are {names(get_args(Target))}')
