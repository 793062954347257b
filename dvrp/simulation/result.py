"""How a simulated run ended, with its events in a temporary file."""

import os
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec import Struct, field
from msgspec.structs import asdict, replace

from dvrp._validator import Report
from dvrp.formats.registry import open_log
from dvrp.formats.settings import Settings
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.opening import InMemoryRun
from dvrp_model import Action, Finding
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Batch, Log


class TemporaryTrace:
    """A file that goes when this does. A run does not fail for it: `lost` says why it could not be kept."""

    def __init__(self, data: bytes = b"") -> None:
        self.lost: str | None = None
        self.path = ""
        try:
            handle, self.path = tempfile.mkstemp(prefix="dvrp-", suffix=".jsonl")
            os.close(handle)
            weakref.finalize(self, _remove, self.path, os.getpid())
        except OSError as error:
            self.lost = error.strerror or str(error)
        self.write(data)

    def write(self, data: bytes) -> None:
        """The file is not held open, since a program may keep thousands of runs."""
        try:
            if data and self.lost is None:
                with open(self.path, "ab") as stream:
                    stream.write(data)
        except OSError as error:
            self.lost = error.strerror or str(error)
            _remove(self.path, os.getpid())

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process gets the events, and not the name of a file that will be gone."""
        return _unpacked, (None if self.lost else zlib.compress(Path(self.path).read_bytes(), 1),)


def _remove(path: str, owner: int) -> None:
    if os.getpid() == owner:
        with suppress(OSError):
            os.remove(path)


def _unpacked(data: bytes | None) -> TemporaryTrace | None:
    return None if data is None else TemporaryTrace(zlib.decompress(data))


class Result(Struct, InMemoryRun, kw_only=True, dict=True):
    """How a simulated run ended. Whatever takes a run takes a result too.

    Attributes:
        report: The validator's report on the run.
        name: The run's name in the store, if it was stored.
        stopped: Why the run did not reach its end, or None if it did.
        interrupted: Whether Ctrl-C stopped it.
        refused_action: The infeasible action that stopped it, if any.
        refusals: The rules that this action breaks.
    """

    report: Report
    name: str | None = None
    stopped: str | None = None
    interrupted: bool = False
    refused_action: Action | None = None
    refusals: list[Finding] = field(default_factory=list)

    def _keep(self, trace: TemporaryTrace | None, criteria: Criteria) -> "Result":
        vars(self).update(_trace=trace, _criteria=criteria)
        return self

    @property
    def _own_report(self) -> Report:
        return self.report

    @property
    def _has_events(self) -> bool:
        trace = vars(self).get("_trace")
        return trace is not None and trace.lost is None

    def _reopened(self) -> Log:
        trace: TemporaryTrace | None = vars(self).get("_trace")
        if trace is None:
            raise InputError("this result keeps no events, as none of a fork or a rollout does; it has its `report`")
        if trace.lost is not None:
            raise InputError(f"this result's events could not be kept in a temporary file: {trace.lost}")
        with open_log(trace.path, Settings(format="trace")) as log:
            return replace(log, batches=_batches(trace), source=self.report.source, sha256=self.report.sha256)

    def __reduce__(self) -> tuple[Any, ...]:
        # The code of an own rule may not travel, so there it is unchecked.
        criteria = vars(self).get("_criteria", Criteria())
        portable = replace(criteria, rules=(), earlier_rules=criteria.own_statements())
        return _made, (asdict(self), vars(self).get("_trace"), portable)

    def __copy__(self) -> "Result":
        return _made(asdict(self), vars(self).get("_trace"), vars(self).get("_criteria", Criteria()))

    def __repr__(self) -> str:
        return f"<Result: {self.report._in_short()}{', stopped' if self.stopped else ''}>"


def _made(fields: dict[str, Any], trace: TemporaryTrace | None, criteria: Criteria) -> Result:
    return Result(**fields)._keep(trace, criteria)


def _batches(trace: TemporaryTrace) -> Iterator[Batch]:
    with open_log(trace.path, Settings(format="trace")) as log:
        yield from log.batches
