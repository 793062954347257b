"""Opens whatever a user calls a run: a path, a stored run's name, or events from Python."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from dvrp.formats.files import json_text
from dvrp.formats.files.source import PathLike, Progress
from dvrp.formats.native import trace
from dvrp.formats.registry import constrained, open_log
from dvrp.formats.settings import Settings
from dvrp_model.partial.errors import InputError
from dvrp_model.partial.log import TRACE_FORMAT, Header, Log
from dvrp_model.values import Evidence

if TYPE_CHECKING:
    from dvrp._store import Store

RunLike = PathLike | Iterable[Any]


def store_at(db: PathLike | None) -> "Store":
    from dvrp._store import Store

    return Store(db_name(db))


def db_name(db: PathLike | None) -> str:
    return os.fspath(db or os.environ.get("DVRP_DB") or "dvrp.db")


def stored_name(run: RunLike) -> str | None:
    """The name to look for in the store. A file of that name comes first."""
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
) -> Iterator[Log]:
    if not isinstance(run, str | os.PathLike):
        yield constrained(trace.from_objects(run, header_for(settings, evidence)), settings.constraints)
    elif (name := stored_name(run)) is None:
        with open_log(run, settings, progress) as log:
            yield log
    else:
        where = db_name(db)
        if "://" not in where and not os.path.exists(os.path.expanduser(where)):
            raise InputError(f"no such file, and no store {where} to hold a run of that name", name)
        store = store_at(db)
        try:
            log = store.open(name)
        except InputError as error:
            raise InputError(f"no such file, and {error}", name) if error.file is None else error from None
        settings.refuse_instance("stored run")
        yield constrained(log, settings.constraints)
