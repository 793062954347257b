"""Judges several logs, here or on other cores and machines, and gives the results in the order of the logs."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp._validator import Report
from dvrp._version import __version__
from dvrp.formats.files.source import Progress
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import WHERE_THEY_FIT
from dvrp_model.log.errors import InputError

from .cases import Case, open_case
from .criteria import Criteria
from .opening import settings_for_each, store_at, stored_name


class Judged(Struct):
    """`unmet` are the required rules that are unchecked."""

    report: Report
    unmet: tuple[str, ...] = ()


Outcome = Judged | InputError
#: Less than this is checked sooner than processes are started.
WORTH_PROCESSES = 1 << 20


class Check(Struct, frozen=True, kw_only=True):
    """What to do with each log. It goes to other processes, so rules stay names until they are needed."""

    settings: Settings = field(default_factory=Settings)
    criteria: Criteria = field(default_factory=Criteria)
    audit: bool = False
    db: str | None = None
    certificate: str | None = None
    folder: str | None = None  # to which paths are relative, in another process

    def refuse_wrong_call(self, logs: list[str], scheduler: str | None) -> None:
        """Says it once, before any log is read."""
        # Only a stored run knows the ids of its own rules.
        (replace(self.criteria, ignore=(), require=()) if any(map(stored_name, logs)) else self.criteria).options()
        if self.certificate is not None and len(logs) > 1:
            raise InputError("a certificate is for one log")
        if scheduler is not None and (self.db is not None or self.certificate is not None):
            raise InputError("with --db or --certificate the logs are judged in this process; leave out --scheduler")


class Onlooker(Struct, frozen=True):
    """Is told how the work goes, where it is done in this process."""

    progress: Callable[[str], AbstractContextManager[Progress | None]] = lambda source: nullcontext()
    stored: Callable[[str, str], None] = lambda source, name: None
    not_stored: Callable[[str, InputError], None] = lambda source, error: None


def _judge_and_keep(source: str, case: Case, check: Check, onlooker: Onlooker, *, plain: bool) -> Report:
    from dvrp._store import ReadOnlyStore

    from .keeping import judged_for_keeping

    store = store_at(check.db)
    try:
        if stored_name(source):
            report = case.judge(audit=check.audit, plain=plain)
            store.add_verdict(source, case.record(report), __version__)
        else:
            with judged_for_keeping(case, audit=check.audit, plain=plain) as (report, keep):
                onlooker.stored(source, keep(store, None))
    except ReadOnlyStore as error:
        onlooker.not_stored(source, error)
    return report


def judge_one(source: str, check: Check, onlooker: Onlooker) -> Outcome:
    """With `db`, the verdict is stored, and with it a log that is not yet a stored run."""
    plain = check.certificate is not None  # what is certified rests on the rules alone
    try:
        with ExitStack() as stack:
            progress = stack.enter_context(onlooker.progress(source))
            case = stack.enter_context(open_case(source, check.settings, check.criteria, check.db, progress=progress))
            if check.db is None:
                report = case.judge(audit=check.audit, plain=plain)
            else:
                report = _judge_and_keep(source, case, check, onlooker, plain=plain)
        if check.certificate is not None:
            from .certificates import issue, write

            write(issue(case, report), check.certificate, source, check.db)
        return Judged(report, case.criteria.unmet(report))
    except InputError as error:
        return error


def _judge_elsewhere(source: str, check: Check) -> Outcome:
    try:
        os.chdir(check.folder or ".")
    except OSError:
        return InputError(f"the worker does not see the folder {check.folder}; logs need a shared file system", source)
    return judge_one(source, check, Onlooker())


def judge_all(
    logs: list[str], check: Check, onlooker: Onlooker, jobs: int | None, scheduler: str | None
) -> Iterator[Outcome]:
    settings = settings_for_each(logs, check.settings, check.db, only=WHERE_THEY_FIT)
    checks = {source: replace(check, settings=each) for source, each in zip(logs, settings, strict=True)}
    files = [each for each in dict.fromkeys(logs) if os.path.isfile(each) or os.path.isdir(each)]
    if (
        jobs is None
        and sum(WORTH_PROCESSES if os.path.isdir(f) else os.path.getsize(f) for f in files) < WORTH_PROCESSES
    ):
        jobs = 1
    # Runs are stored in the order given, so that their names do not depend on chance.
    if check.db is not None or check.certificate is not None or (scheduler is None and (jobs == 1 or len(files) < 2)):
        yield from (judge_one(source, checks[source], onlooker) for source in logs)
        return
    from dvrp.host.workers import LostWorker, Workers

    with Workers(jobs, scheduler, isolated=False, preload=__name__) as workers:
        futures = {f: workers.submit(_judge_elsewhere, f, replace(checks[f], folder=os.getcwd())) for f in files}
        for source in logs:
            try:
                yield (
                    workers.result(futures[source])
                    if source in futures
                    else judge_one(source, checks[source], onlooker)
                )
            except LostWorker as error:
                yield InputError(f"not judged: {error}", source)
