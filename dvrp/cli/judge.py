"""`dvrp validate` and `dvrp audit`."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Annotated

import typer
from typer import Argument, Option

from dvrp_model.log import InputError
from dvrp_model.values import TOLERANCE

from .._validator import Options, Report, judge_log
from .._version import __version__
from ..formats.reader import Settings
from ..judging import options_for
from ..logs import open_run, store_at, stored_name
from ..output import written
from .options import Db, Ignore, Json, Rules, Tolerance, reads_logs
from .report_text import show_report
from .terminal import UNREADABLE, complain, print_json, progress_bar, say


def exit_status(results: Iterable[Report | InputError], allow_incomplete: bool = False) -> int:
    verdicts = {each.verdict if isinstance(each, Report) else "unreadable" for each in results}
    if "unreadable" in verdicts:
        return UNREADABLE
    return 1 if "violates" in verdicts else 3 if "incomplete" in verdicts and not allow_incomplete else 0


def judge_one(source: str, settings: Settings, options: Options, db: str | None) -> Report | InputError:
    """With `db`, the verdict is stored, and with it a log that is not yet a stored run."""
    try:
        with progress_bar(source) as progress, open_run(source, settings, db, progress) as log:
            if db is None:
                return judge_log(log, options)
            if stored_name(source):
                report = judge_log(log, options)
                store_at(db).add_verdict(source, report.to_dict(), __version__)
                return report
            from ..storing import import_log

            name, report = import_log(store_at(db), log, None, options)
        complain(f"{source} is stored as run {name}", "note")
        return report
    except InputError as error:
        return error


def show(source: str, result: Report | InputError, *, json: bool, everything: bool) -> None:
    if isinstance(result, InputError):
        complain(str(result))
        if json:
            where = {"file": result.file, "line": result.line}
            print_json({"source": source, "verdict": "unreadable", "error": str(result), **where})
    elif json:
        print_json(result.to_dict())
    else:
        show_report(result, everything=everything)


def _command(*, audit: bool, help: str) -> Callable[..., None]:
    def command(
        logs: Annotated[list[str], Argument(metavar="LOG...", help="Logs or stored runs; - is standard input.")],
        settings: Settings,
        json: Json = False,
        everything: Annotated[bool, Option("--all", help="List every violation, not three of each rule.")] = False,
        junit: Annotated[str | None, Option(metavar="FILE", help="Also write JUnit XML.")] = None,
        allow_incomplete: Annotated[bool, Option("--allow-incomplete", help="Exit 0 for an unfinished log.")] = False,
        ignore: Ignore = None,
        rule: Rules = None,
        tolerance: Tolerance = TOLERANCE,
        db: Db = None,
    ) -> None:
        options = options_for(tolerance, ignore or (), rule or (), audit=audit)
        results: list[tuple[str, Report | InputError]] = []
        with ExitStack() as stack:
            xml = None if junit is None else stack.enter_context(written(junit, *logs, db, settings.instance))
            for source in logs:
                if results and not json:
                    say()
                results.append((source, judge_one(source, settings, options, db)))
                show(*results[-1], json=json, everything=everything)
            if xml is not None:
                from .junit import junit as as_junit

                xml.write(as_junit(results, allow_incomplete=allow_incomplete))
        raise typer.Exit(exit_status((result for _, result in results), allow_incomplete))

    command.__doc__ = (
        f"{help}\n\nExit status: 0 conforms, 1 violates, 2 unreadable, 3 incomplete. Stores nothing without --db."
    )
    return reads_logs(command)


validate = _command(audit=False, help="Judge logs against the model.")
audit = _command(audit=True, help="Judge logs decision by decision.")
