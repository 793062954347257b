"""Judges several logs, here or on other cores and machines, and gives the results in the order of the logs."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext

from msgspec import Struct, field
from msgspec.structs import replace

from dvrp._validator import Options, Report, judge_log
from dvrp._version import __version__
from dvrp.formats.files.source import Progress
from dvrp.formats.settings import Settings
from dvrp_model.partial.errors import InputError
from dvrp_model.values import TOLERANCE

from .opening import open_run, store_at, stored_name
from .validating import options_for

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
        plain = self.certificate is not None  # what is certified rests on the rules alone
        return options_for(self.tolerance, self.ignore, self.rules, audit=self.audit, plain=plain)


class Onlooker(Struct, frozen=True):
    """Is told how the work goes, where it is done in this process."""

    progress: Callable[[str], AbstractContextManager[Progress | None]] = lambda source: nullcontext()
    stored: Callable[[str, str], None] = lambda source, name: None


def judge_one(source: str, check: Check, onlooker: Onlooker) -> Outcome:
    """With `db`, the verdict is stored, and with it a log that is not yet a stored run."""
    try:
        with ExitStack() as stack:
            progress = stack.enter_context(onlooker.progress(source))
            log = stack.enter_context(open_run(source, check.settings, check.db, progress))
            if check.db is None or stored_name(source):
                report = judge_log(log, check.options())
                if check.db is not None:
                    store_at(check.db).add_verdict(source, report.to_dict(), __version__)
            else:
                from .keeping import import_log

                name, report = import_log(store_at(check.db), log, None, check.options())
                onlooker.stored(source, name)
        if check.certificate is not None:
            from .certificates import issue, write

            write(issue(log, report, check.settings, check.tolerance, check.rules), check.certificate, source, check.db)
        return report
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
    files = [each for each in dict.fromkeys(logs) if os.path.isfile(each) or os.path.isdir(each)]
    if (
        jobs is None
        and sum(WORTH_PROCESSES if os.path.isdir(f) else os.path.getsize(f) for f in files) < WORTH_PROCESSES
    ):
        jobs = 1
    # Runs are stored in the order given, so that their names do not depend on chance.
    if check.db is not None or check.certificate is not None or (scheduler is None and (jobs == 1 or len(files) < 2)):
        yield from (judge_one(source, check, onlooker) for source in logs)
        return
    from dvrp.host.workers import LostWorker, Workers

    with Workers(jobs, scheduler, isolated=False, preload=__name__) as workers:
        moved = replace(check, folder=os.getcwd())
        futures = {source: workers.submit(_judge_elsewhere, source, moved) for source in files}
        for source in logs:
            try:
                yield workers.result(futures[source]) if source in futures else judge_one(source, check, onlooker)
            except LostWorker as error:
                yield InputError(f"not judged: {error}", source)
