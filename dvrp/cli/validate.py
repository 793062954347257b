"""`dvrp validate` and `dvrp audit`."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from typing import Annotated

import typer
from typer import Argument, Option

from dvrp.formats.files.writing import written
from dvrp.formats.registry import logs_in
from dvrp.formats.settings import Settings
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.many_logs import Judged, Outcome, ProgressCallbacks, judge_all
from dvrp_model.log.errors import InputError

from .options import Db, Jobs, Json, Scheduler, Verbose, judges, reads_logs
from .printing.junit import as_junit
from .printing.progress import progress_bar
from .printing.report_text import show_report
from .printing.streams import nobody_reads
from .printing.terminal import UNREADABLE, complain, print_json, say

_CALLBACKS = ProgressCallbacks(
    progress=progress_bar,
    stored=lambda source, name: complain(f"{source} is stored as run {name}", "note"),
    not_stored=lambda source, error: complain(f"the verdict of {source} is not stored: {error}", "warning"),
    certified=lambda second_reading: complain(second_reading, "note"),
)
_STATUS = "Exit status: 0 conforms, 1 violates, 2 unreadable, 3 incomplete. Stores nothing without --db."


def exit_status(outcomes: list[Outcome], allow_incomplete: bool = False) -> int:
    """The status of the worst outcome."""
    judged = [outcome for outcome in outcomes if isinstance(outcome, Judged)]
    verdicts = {outcome.report.verdict for outcome in judged}
    if len(judged) < len(outcomes):
        return UNREADABLE
    if "violates" in verdicts:
        return 1
    if any(outcome.unmet for outcome in judged) or ("incomplete" in verdicts and not allow_incomplete):
        return 3
    return 0


def _show(source: str, outcome: Outcome, *, json: bool, everything: bool, verbose: bool) -> None:
    if isinstance(outcome, InputError):
        complain(str(outcome))
        if json:
            where = {"file": outcome.file, "line": outcome.line}
            print_json({"source": source, "verdict": "unreadable", "error": str(outcome), **where})
    elif json:
        print_json(outcome.report.to_dict())
    else:
        show_report(outcome.report, everything=everything, verbose=verbose)


def _command(*, audit: bool, help: str) -> Callable[..., None]:
    def command(
        logs: Annotated[list[str], Argument(metavar="LOG", help="Logs or stored runs; - is standard input.")],
        settings: Settings,
        criteria: Criteria,
        json: Json = False,
        everything: Annotated[
            bool, Option("--all", help="List every violation, not three of each rule, and every decision of an audit.")
        ] = False,
        verbose: Verbose = False,
        junit: Annotated[str | None, Option(metavar="FILE", help="Also write JUnit XML.")] = None,
        certificate: Annotated[str | None, Option(metavar="FILE", help="Also write a certificate.")] = None,
        allow_incomplete: Annotated[
            bool, Option("--allow-incomplete", help="Exit 0 for an unfinished log, if --require is met.")
        ] = False,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
        db: Db = None,
    ) -> None:
        logs = [log for given in logs for log in logs_in(given)]
        outcomes = judge_all(
            logs,
            settings,
            criteria,
            _CALLBACKS,
            audit=audit,
            db=db,
            certificate=certificate,
            jobs=jobs,
            scheduler=scheduler,
        )
        shown: list[tuple[str, Outcome]] = []
        junit_file = nullcontext() if junit is None else written(junit, *logs, db, *settings.inputs())
        with junit_file as xml, closing(outcomes):
            for source, outcome in zip(logs, outcomes, strict=True):
                if shown and not json:
                    say()
                shown.append((source, outcome))
                _show(source, outcome, json=json, everything=everything, verbose=verbose)
                if nobody_reads() and junit is None and db is None:
                    break
            if xml is not None:
                xml.write(as_junit(shown, allow_incomplete=allow_incomplete))
        raise typer.Exit(exit_status([outcome for _, outcome in shown], allow_incomplete))

    command.__doc__ = f"{help}\n\n{_STATUS}"
    return reads_logs(judges(command))


validate = _command(audit=False, help="Judge logs against the model.")
audit = _command(audit=True, help="Judge logs decision by decision.")
