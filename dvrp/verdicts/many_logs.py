"""Judges several logs, here or on other cores and machines, and gives the results in the order of the logs."""

import os
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from dvrp._validator import Report
from dvrp._version import __version__
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import WHERE_THEY_FIT
from dvrp.host.stages import Stages, unwatched
from dvrp_model.log.errors import InputError

from .cases import Case, open_case
from .criteria import Criteria
from .opening import settings_for_each, store_at, stored_name

#: Fewer bytes than this are checked sooner than processes are started.
WORTH_PROCESSES = 1 << 20


class Judged(Struct):
    """The report on a log that could be read. `unmet` are the required rules that are unchecked."""

    report: Report
    unmet: tuple[str, ...] = ()


Outcome = Judged | InputError


class ProgressCallbacks(Struct, frozen=True):
    """Functions that are told how the work on a log goes, where it is done in this process."""

    progress: Callable[[str], AbstractContextManager[Stages]] = lambda source: nullcontext(unwatched)
    stored: Callable[[str, str], None] = lambda source, name: None
    not_stored: Callable[[str, InputError], None] = lambda source, error: None
    certified: Callable[[str], None] = lambda second_reading: None


def judge_all(
    logs: list[str],
    settings: Settings,
    criteria: Criteria,
    callbacks: ProgressCallbacks,
    *,
    audit: bool,
    db: str | None,
    certificate: str | None,
    jobs: int | None,
    scheduler: str | None,
) -> Generator[Outcome, None, None]:
    """Give each log's outcome. A wrong call is refused once, before any log is read."""
    if any(map(stored_name, logs)):  # only a stored run knows the ids of its own rules
        replace(criteria, ignore=(), require=()).options()
    else:
        criteria.options()
    if certificate is not None and len(logs) > 1:
        raise InputError("a certificate is for one log")
    writes = db is not None or certificate is not None
    if writes and scheduler is not None:
        raise InputError("with --db or --certificate the logs are judged in this process; leave out --scheduler")

    settings_of = dict(zip(logs, settings_for_each(logs, settings, db, only=WHERE_THEY_FIT), strict=True))

    def judge_here(source: str) -> Outcome:
        return _judge_one(source, settings_of[source], criteria, callbacks, audit=audit, db=db, certificate=certificate)

    files = [source for source in settings_of if os.path.isfile(source) or os.path.isdir(source)]
    # Runs are stored in the order given, so that their names do not depend on chance.
    if writes or (scheduler is None and not _worth_processes(files, jobs)):
        yield from map(judge_here, logs)
        return
    from dvrp.host.workers import LostWorker, Workers, result_of

    with Workers(jobs, scheduler, calls=len(files)) as workers:
        futures = {
            file: workers.submit(partial(_judge_in_worker, os.getcwd(), file, settings_of[file], criteria, audit=audit))
            for file in files
        }
        for source in logs:
            outcome: Outcome | LostWorker
            if source in futures:
                with callbacks.progress(source) as stages:
                    stages("judging")
                    outcome = result_of(futures[source])
            else:
                outcome = judge_here(source)
            if isinstance(outcome, LostWorker):
                outcome = InputError(f"not judged: {outcome}", source)
            yield outcome


def _worth_processes(files: list[str], jobs: int | None) -> bool:
    if len(files) < 2:
        return False
    if jobs is not None:
        return jobs > 1
    return any(map(os.path.isdir, files)) or sum(map(os.path.getsize, files)) >= WORTH_PROCESSES


def _judge_in_worker(folder: str, source: str, settings: Settings, criteria: Criteria, *, audit: bool) -> Outcome:
    """Judge a log whose path, like those in its settings and criteria, is relative to `folder`."""
    try:
        os.chdir(folder)
    except OSError:
        return InputError(f"the worker does not see the folder {folder}; logs need a shared file system", source)
    return _judge_one(source, settings, criteria, ProgressCallbacks(), audit=audit, db=None, certificate=None)


def _judge_one(
    source: str,
    settings: Settings,
    criteria: Criteria,
    callbacks: ProgressCallbacks,
    *,
    audit: bool,
    db: str | None,
    certificate: str | None,
) -> Outcome:
    plain = certificate is not None  # what is certified rests on the rules alone
    try:
        with (
            callbacks.progress(source) as stages,
            open_case(source, settings, criteria, db, stages=stages, report_only=db is None and not plain) as case,
        ):
            if certificate is not None:
                case.read_twice()
            if db is None:
                report = case.judge(audit=audit, plain=plain)
            else:
                report = _judge_and_store(source, case, db, callbacks, audit=audit, plain=plain)
        if certificate is not None:
            from .certificates import issue, write

            write(issued := issue(case, report), certificate, source, db, *settings.inputs())
            callbacks.certified(issued.second_reading_text())
        return Judged(report, case.criteria.unmet(report))
    except InputError as error:
        return error


def _judge_and_store(
    source: str, case: Case, db: str, callbacks: ProgressCallbacks, *, audit: bool, plain: bool
) -> Report:
    """Judge a log and store the verdict, and with it a log that is not yet a stored run."""
    from dvrp._store import ReadOnlyStore

    from .run_writer import judged_for_storing

    store = store_at(db)
    try:
        if stored_name(source):
            report = case.judge(audit=audit, plain=plain)
            store.add_verdict(source, case.record(report), __version__)
        else:
            with judged_for_storing(case, audit=audit, plain=plain) as (report, add_to):
                callbacks.stored(source, add_to(store, None))
    except ReadOnlyStore as error:
        callbacks.not_stored(source, error)
    return report
