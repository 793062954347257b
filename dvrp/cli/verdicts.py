"""Judges several logs, here or on other cores and machines, and shows the results in the order given."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp_model.log import InputError
from dvrp_model.values import TOLERANCE

from .._validator import Options, Report, judge_log
from .._version import __version__
from ..formats.reader import Settings
from ..formats.registry import logs_in
from ..judging import options_for
from ..logs import open_run, store_at, stored_name
from .terminal import UNREADABLE, complain, print_json, progress_bar, say

Outcome = Report | InputError
#: Less than this is checked sooner than processes are started.
WORTH_PROCESSES = 1 << 20


class Check(Struct, frozen=True, kw_only=True):
    """What to do with each log. It goes to other processes, so rules stay names until they are needed."""

    settings: Settings = field(default_factory=Settings)
    tolerance: float = TOLERANCE
    ignore: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    audit: bool = False
    db: str | None = None
    certificate: str | None = None
    folder: str | None = None  # to which paths are relative, in another process

    def options(self) -> Options:
        return options_for(self.tolerance, self.ignore, self.rules, audit=self.audit)


def exit_status(results: Iterable[Outcome], allow_incomplete: bool = False) -> int:
    verdicts = {each.verdict if isinstance(each, Report) else "unreadable" for each in results}
    if "unreadable" in verdicts:
        return UNREADABLE
    return 1 if "violates" in verdicts else 3 if "incomplete" in verdicts and not allow_incomplete else 0


def judge_one(source: str, check: Check) -> Outcome:
    """With `db`, the verdict is stored, and with it a log that is not yet a stored run."""
    try:
        with ExitStack() as stack:
            progress = None if check.folder else stack.enter_context(progress_bar(source))
            log = stack.enter_context(open_run(source, check.settings, check.db, progress))
            if check.db is None or stored_name(source):
                report = judge_log(log, check.options())
                if check.db is not None:
                    store_at(check.db).add_verdict(source, report.to_dict(), __version__)
            else:
                from ..storing import import_log

                name, report = import_log(store_at(check.db), log, None, check.options())
                complain(f"{source} is stored as run {name}", "note")
        if check.certificate is not None:
            from ..certificates import issue, write

            write(issue(log, report, check.settings, check.tolerance, check.rules), check.certificate, source, check.db)
        return report
    except InputError as error:
        return error


def _judge_elsewhere(source: str, check: Check) -> Outcome:
    try:
        os.chdir(check.folder or ".")
    except OSError:
        return InputError(f"the worker does not see the folder {check.folder}; logs need a shared file system", source)
    return judge_one(source, check)


def _results(logs: list[str], check: Check, jobs: int | None, scheduler: str | None) -> Iterator[Outcome]:
    files = [each for each in dict.fromkeys(logs) if os.path.isfile(each) or os.path.isdir(each)]
    if (
        jobs is None
        and sum(WORTH_PROCESSES if os.path.isdir(f) else os.path.getsize(f) for f in files) < WORTH_PROCESSES
    ):
        jobs = 1
    # Runs are stored in the order given, so that their names do not depend on chance.
    if check.db is not None or check.certificate is not None or (scheduler is None and (jobs == 1 or len(files) < 2)):
        yield from (judge_one(source, check) for source in logs)
        return
    from ..workers import LostWorker, Workers

    with Workers(jobs, scheduler, isolated=False) as workers:
        moved = replace(check, folder=os.getcwd())
        futures = {source: workers.submit(_judge_elsewhere, source, moved) for source in files}
        for source in logs:
            try:
                yield workers.result(futures[source]) if source in futures else judge_one(source, check)
            except LostWorker as error:
                yield InputError(f"not judged: {error}", source)


def _show(source: str, result: Outcome, *, json: bool, everything: bool) -> None:
    if isinstance(result, InputError):
        complain(str(result))
        if json:
            where = {"file": result.file, "line": result.line}
            print_json({"source": source, "verdict": "unreadable", "error": str(result), **where})
    elif json:
        print_json(result.to_dict())
    else:
        from .report_text import show_report

        show_report(result, everything=everything)


def judge_logs(
    logs: list[str],
    check: Check,
    *,
    json: bool,
    everything: bool = False,
    junit: str | None = None,
    allow_incomplete: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> int:
    """Returns the exit status."""
    check.options()  # a wrong call is said once, before any log is read
    logs = [each for given in logs for each in logs_in(given)]
    if check.certificate is not None and len(logs) > 1:
        raise InputError("a certificate is for one log")
    results: list[tuple[str, Outcome]] = []
    with ExitStack() as stack:
        if junit is not None:
            from ..output import written

            xml = stack.enter_context(written(junit, *logs, check.db, check.settings.instance))
        for source, result in zip(logs, _results(logs, check, jobs, scheduler), strict=True):
            if results and not json:
                say()
            results.append((source, result))
            _show(source, result, json=json, everything=everything)
        if junit is not None:
            from .junit import junit as as_junit

            xml.write(as_junit(results, allow_incomplete=allow_incomplete))
    return exit_status((result for _, result in results), allow_incomplete)
