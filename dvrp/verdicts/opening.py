"""Opens whatever a user calls a run: a path, a stored run's name, or events, a data frame or an object from Python."""

import json
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from dvrp._validator import Report
from dvrp.formats.files import json_text
from dvrp.formats.files.frames import is_frame
from dvrp.formats.files.source import PathLike, Progress
from dvrp.formats.files.writing import path_text
from dvrp.formats.native import trace
from dvrp.formats.networks import read_network
from dvrp.formats.registry import constrained, open_log, options_used_by
from dvrp.formats.settings import Settings
from dvrp.formats.table.table_log import TableLog, UnorderedLog
from dvrp.formats.used_options import OF_LOGS, flag, refuse_unused, used_by_instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Batch, Header, Log, as_records
from dvrp_model.values import Evidence, kind_of
from dvrp_model.wording.presentation import Presented

from .criteria import Criteria
from .stored import latest_verdict, reading_of

if TYPE_CHECKING:
    from dvrp._store import Store


class InMemoryRun(Presented):
    """An object that holds a run, such as a `Result` or a `Replay`, and so can stand wherever a run is asked for.

    `_criteria` are those that it was judged by. A new verdict starts from them, as it does for a stored run.
    """

    __slots__ = ()
    _criteria: Criteria

    @property
    def _own_report(self) -> Report:
        raise NotImplementedError

    def _reopened(self) -> Log:
        """The run as a log, to be read from its start."""
        raise NotImplementedError


RunLike = PathLike | InMemoryRun | Iterable[Any]


def store_at(db: PathLike | None) -> "Store":
    from dvrp._store import Store

    return Store(db_name(db))


def db_name(db: PathLike | None) -> str:
    return path_text(db or os.environ.get("DVRP_DB") or "dvrp.db", "a store")


def run_name(given: object) -> str:
    if not isinstance(given, str):
        raise InputError(f"the name of a run is text, not {kind_of(given)}")
    return given


def stored_name(run: RunLike) -> str | None:
    """The name under which to look for a run in the store, if any. A file of that name comes first."""
    return run if isinstance(run, str) and run != "-" and not os.path.lexists(run) else None


def header_for(settings: Settings, evidence: Evidence) -> Header | None:
    instance = settings.load_instance()
    return None if instance is None else Header(TRACE_FORMAT, instance, json_text.convert(evidence, Evidence))


@contextmanager
def open_run(
    run: RunLike,
    settings: Settings,
    db: PathLike | None = None,
    progress: Progress | None = None,
    evidence: Evidence = "full",
    digests: dict[str, str] | None = None,
    criteria: Criteria | None = None,
    *,
    report_only: bool = False,
) -> Iterator[Log]:
    """Open any run as a log. Every reading option is applied or refused here.

    `digests` is as for `open_log`. A caller that wants a `report_only` may get a file of calls, or a log by column.
    Where a table leaves the order of its events open, that is chosen for the `criteria` of the verdict.
    """

    def in_order(log: Log) -> Log:
        log = _with_evidence(_in_a_fitting_order(log, settings.tolerance, criteria), evidence)
        return log if report_only else as_records(log)

    if isinstance(run, InMemoryRun):
        refuse_unused(settings.stated(), {"constraints"}, f"a {type(run).__name__}", None)
        yield _with_evidence(constrained(run._reopened(), settings.constraints), evidence)
    elif isinstance(run, dict) and not run.keys().isdisjoint(("code", "routes")):
        text = json.dumps(json_text.convert(run, Any, "<response>")).encode()
        with open_log("<response>", replace(settings, format=settings.format or "vroom"), None, digests, text) as log:
            yield _with_evidence(log, evidence)
    elif isinstance(run, bytes | dict) or not (isinstance(run, str | os.PathLike | Iterable) or is_frame(run)):
        what = "a path, a stored run's name, a data frame, a list of events, a Result, a Recorder or a Replay"
        raise InputError(f"a run is {what}, not {kind_of(run)}")
    elif is_frame(run):
        as_table = replace(settings, format=settings.format or "table")
        with open_log("<frame>", as_table, progress, digests, run, takes_calls=report_only, by_column=True) as log:
            yield in_order(log)
    elif not isinstance(run, str | os.PathLike):
        yield _with_evidence(_from_events(run, settings, evidence), evidence)
    elif (name := stored_name(run)) is None:
        with open_log(run, settings, progress, digests, takes_calls=report_only, by_column=True) as log:
            yield in_order(log)
    else:
        log = _from_store(name, db)
        settings.refuse_instance("stored run")
        used = _used_by_stored(log, settings, db)
        refuse_unused(settings.stated(), {*used, *OF_LOGS.get(log.format, ())}, f"a stored {log.format}", name)
        if not_applied := settings.stated().keys() - used:
            option = min(not_applied)
            cause = f"this run was read when it was imported, and is not known to have had this {flag(option)} then"
            raise InputError(f"{cause}; leave out {flag(option)}, or judge the log itself", name)
        yield _with_evidence(constrained(log, settings.constraints), evidence)


def _in_a_fitting_order(log: Log, tolerance: float, criteria: Criteria | None) -> Log:
    """A table that leaves the order of its events open, in one that suits the rules which will judge it.

    Rows keep their own order unless another is better. Under `strict`, a table with an unread limit is refused.
    """
    if isinstance(log, TableLog) and log.strict_refusal and criteria is not None and criteria.refuses_unread_limits:
        raise log.strict_refusal
    if not isinstance(log, UnorderedLog):
        return log
    from dvrp._validator import ties

    strict, ignore = (False, ()) if criteria is None else (bool(criteria.strict), criteria.ignore)
    at_first = log.starts_at_first_stop

    def faults(header: Header, batch: Batch) -> tuple[int, int]:
        return ties.count_faults(header, batch, tolerance, strict=strict, ignore=ignore)

    def untied(header: Header, batch: Batch) -> tuple[Header, Batch]:
        return ties.order_ties(header, batch, tolerance, starts_at_first_stop=at_first, strict=strict, ignore=ignore)

    header, (whole,) = log.header, log.batches
    if log.by_time is None:
        header, whole = untied(header, whole)
    elif any(own_faults := faults(header, whole)):
        by_time = constrained(log.by_time(), header.instance.constraints)
        other = untied(by_time.header, *by_time.batches)
        if faults(*other) < own_faults:
            header, whole = other
    log.header, log.batches, log.by_time = header, [whole], None
    return log


def _from_events(events: Iterable[Any], settings: Settings, evidence: Evidence) -> Log:
    stated = settings.stated()
    used = {"instance", "constraints", "network", *used_by_instance(settings.instance, stated)}
    refuse_unused(stated, used | {"format"} if settings.format == "trace" else used, "events", "<events>")
    network, header = read_network(None, settings), header_for(settings, evidence)
    if network is not None and header is not None:
        header = trace.header_of(header, network)
    return constrained(trace.from_objects(events, header, network), settings.constraints)


def _is_there(path: str) -> bool:
    """Whether a path exists. Raises where a folder on the way may not be entered, so that nobody can tell."""
    try:
        os.stat(path)
    except PermissionError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    except (OSError, ValueError):
        return False
    return True


def _from_store(name: str, db: PathLike | None) -> Log:
    where = db_name(db)
    if "://" not in where and not _is_there(os.path.expanduser(where)):
        _is_there(name)
        raise InputError(f"no such file, and no store {where} to hold a run of that name", name)
    try:
        return store_at(db).open(name)
    except InputError as error:
        raise InputError(f"no such file, and {error}", name) if error.file is None else error from None


def _used_by_stored(log: Log, settings: Settings, db: PathLike | None) -> set[str]:
    """The stated options that hold for a stored run. One that it was imported with has been applied."""
    used = {"constraints", "format"} if settings.format == log.format else {"constraints"}
    if given := reading_of(settings):
        imported_with = latest_verdict(store_at(db), log).reading or {}
        used.update(name for name, value in given.items() if imported_with.get(name) == value)
    return used


def _with_evidence(log: Log, evidence: Evidence) -> Log:
    if evidence not in (None, "full", log.header.evidence):  # the default cannot be told from a wish
        cause = f'this log has "{log.header.evidence}" evidence, not "{evidence}"'
        raise InputError(f"{cause}; `evidence` is for events that come without a header", log.source)
    return log


def options_used(run: str, settings: Settings, db: PathLike | None) -> set[str]:
    """The stated options that a file or a stored run would use. All, if it cannot be opened."""
    if stored_name(run) is None:
        return options_used_by(run, settings)
    try:
        return _used_by_stored(_from_store(run, db), settings, db)
    except InputError:
        return set(settings.stated())


def settings_for_each(
    runs: Sequence[str], settings: Settings, db: PathLike | None, only: Collection[str] | None = None
) -> list[Settings]:
    """Gives each option, or each of `only`, to the runs that use it. One that none uses stays, to be refused."""
    shared = {name for name in settings.stated() if only is None or name in only}
    if len(runs) < 2 or not shared:
        return [settings] * len(runs)
    used = [options_used(run, settings, db) for run in runs]
    wanted = shared & set().union(*used)
    return [settings.without(wanted - used_by_run) for used_by_run in used]
