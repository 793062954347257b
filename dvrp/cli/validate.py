"""`dvrp validate` and `dvrp audit`."""

from collections.abc import Callable
from typing import Annotated

import typer
from typer import Argument, Option

from dvrp.formats.settings import Settings
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.many_logs import Check

from .options import Db, Jobs, Json, Scheduler, judges, reads_logs
from .printing.results import judge_logs

_STATUS = "Exit status: 0 conforms, 1 violates, 2 unreadable, 3 incomplete. Stores nothing without --db."


def _command(*, audit: bool, help: str) -> Callable[..., None]:
    def command(
        logs: Annotated[list[str], Argument(metavar="LOG", help="Logs or stored runs; - is standard input.")],
        settings: Settings,
        criteria: Criteria,
        json: Json = False,
        everything: Annotated[bool, Option("--all", help="List every violation, not three of each rule.")] = False,
        junit: Annotated[str | None, Option(metavar="FILE", help="Also write JUnit XML.")] = None,
        certificate: Annotated[str | None, Option(metavar="FILE", help="Also write a certificate.")] = None,
        allow_incomplete: Annotated[
            bool, Option("--allow-incomplete", help="Exit 0 for an unfinished log, if --require is met.")
        ] = False,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
        db: Db = None,
    ) -> None:
        check = Check(settings=settings, criteria=criteria, audit=audit, db=db, certificate=certificate)
        raise typer.Exit(
            judge_logs(
                logs,
                check,
                json=json,
                everything=everything,
                junit=junit,
                allow_incomplete=allow_incomplete,
                jobs=jobs,
                scheduler=scheduler,
            )
        )

    command.__doc__ = f"{help}\n\n{_STATUS}"
    return reads_logs(judges(command))


validate = _command(audit=False, help="Judge logs against the model.")
audit = _command(audit=True, help="Judge logs decision by decision.")
