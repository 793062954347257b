"""Where a simulated run goes as it happens: to the validator, to a trace file, and to the store."""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import ExitStack
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec.structs import replace

from dvrp._validator import Monitor, Report
from dvrp._version import __version__
from dvrp.formats.files.source import PathLike
from dvrp.formats.files.writing import written
from dvrp.formats.native.trace import header_line
from dvrp.verdicts.criteria import Criteria
from dvrp.verdicts.opening import run_name, store_at
from dvrp.verdicts.stored import as_record
from dvrp_model import Action, Event, State
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.stream import BATCH, Batch, Header, Log

from .result import TemporaryTrace

if TYPE_CHECKING:
    from dvrp._store import Store


_encode = msgspec.json.Encoder().encode


class DeferredStore:
    """Stands in, in a worker, for the store of another process. `payload` is what `Store.add` takes, pickled."""

    file = None
    payload = b""

    @property
    def db(self) -> "DeferredStore":
        return self

    def check_writable(self, name: str | None) -> None:
        pass

    def add(self, name: str, *rest: Any, fresh: bool) -> str:
        self.payload = pickle.dumps((name, *rest))
        return name


class Outputs:
    """Hands a run's events, in batches, to a monitor and to whichever of a trace file and a store were asked for.

    `origin` is the provenance. `broken` says that one of them has failed, so nothing more can be kept.
    """

    def __init__(
        self,
        header: Header,
        criteria: Criteria,
        source: Any,
        out: PathLike | None,
        db: PathLike | DeferredStore | None,
        name: str | None,
        start: State | None = None,
        keeps_events: bool = False,
    ) -> None:
        """A run with a `start` in mid-run makes no trace, since a trace begins at the beginning."""
        self.origin: dict[str, Any] = {}
        #: The seconds that the policy took for each decision. They are no part of the trace.
        self.computing_times: list[float] = []
        self.broken = False
        self.on_batch: Callable[[Monitor], None] | None = None
        label = os.fspath(source) if isinstance(source, str | os.PathLike) else header.instance.name or "<instance>"
        text = None if start else header_line(header)
        self.log = Log(header=header, batches=(), source=label)
        self.monitor, self.criteria, self._name = Monitor(header, criteria.options(), label, start), criteria, name
        self._events: list[Event] = []
        self.kept = TemporaryTrace() if keeps_events else None
        self._digest = None if start else hashlib.sha256()
        self._store: Store | DeferredStore | None = None
        if isinstance(db, DeferredStore):
            self._store = db
        elif db is not None or name is not None:
            self._store = store_at(db)
        with ExitStack() as stack:
            if self._store is not None:
                from dvrp.verdicts.run_writer import RunWriter

                # A run can take hours, so a store that cannot take it is found out first.
                self._store.check_writable(None if name is None else run_name(name))
                self._writer = stack.enter_context(RunWriter(self.monitor.header, self.monitor))
            self._file = ExitStack()
            protected = source, self._store and self._store.db.file
            stack.enter_context(self._file)
            self._out = None if out is None else self._file.enter_context(written(out, *protected, json=True))
            if text:
                self._write(text)
                self._write(b"\n")  # apart, since a header can be huge
            self._stack = stack.pop_all()

    def __getstate__(self) -> dict[str, Any]:
        """A copy writes no file and no store."""
        kept = {name: value for name, value in vars(self).items() if name != "_writer"}
        return kept | dict.fromkeys(("on_batch", "kept", "_store", "_out", "_digest", "_name", "_file", "_stack"))

    def __setstate__(self, values: dict[str, Any]) -> None:
        vars(self).update(values, _file=ExitStack(), _stack=ExitStack())

    def constants(self) -> list[object]:
        """What never changes, and a fork can share."""
        monitor = self.monitor
        return [self.log.header, self.criteria, monitor.options, monitor.findings.batch, *self._events]

    def continue_digest_of(self, original: "Outputs") -> None:
        self._digest = original._digest and original._digest.copy()

    def metrics(self) -> dict[str, float | int | None]:
        self.catch_up()
        findings = self.monitor.findings  # which the copy only asks for lines
        state, metrics = self.monitor.state.fork(), deepcopy(self.monitor.judge.metrics, {id(findings): findings})
        for event in self._events:
            metrics.count(state, event)
            apply_leniently(state, event)
        # With the unreleased orders, `orders` and `score` would tell of the future.
        return dict(metrics.totals(replace(state, unreleased=0), moves=True))

    def catch_up(self) -> None:
        """Hand on all but the last event."""
        if len(self._events) > 1:
            last = self._events.pop()
            self._flush()
            self._events.append(last)

    def add(self, event: Event) -> None:
        # The last event stays here, since a stop is marked on it.
        if len(self._events) >= BATCH:
            self._flush()
        self._events.append(event)

    def finish(self, stopped: str | None, refused: Action | None) -> tuple[Report, str | None]:
        if stopped is not None and self._events:
            mark = {"stopped": stopped} | ({} if refused is None else {"refused_action": refused})
            self._events[-1] = replace(self._events[-1], meta=msgspec.json.decode(_encode(mark)))
        self._flush()
        self.broken = True
        self.log.sha256 = self._digest.hexdigest() if self._digest else None
        with self._stack:
            self._file.close()
            report = self.criteria.with_rules_not_run(self.monitor.report(self.log))
            if self._store is None:
                return self._named(report, None), None
            from dvrp._store import Provenance

            origin = Provenance(
                version=__version__,
                status="finished" if stopped is None else "stopped",
                stop_reason=stopped,
                refused_action=None if refused is None else _encode(refused).decode(),
                **self.origin,
            )
            name = self._name or self._fresh_name()
            staged, record = self._writer.staged, as_record(report, self.criteria, self.log.header)
            staged.add_computing_times(self.computing_times, first_decision=origin.parent_decision or 1)
            name = self._store.add(name, self.log, staged, origin, record, fresh=self._name is None)
            return self._named(report, name), name

    def _named(self, report: Report, name: str | None) -> Report:
        """The source of a what-if is its parent, which has a verdict of its own."""
        if "parent" not in self.origin:
            return report
        return replace(report, source=name or f"what-if of {report.source}")

    def discard(self) -> None:
        """Leave no half-written file. Does nothing after `finish`."""
        self._stack.__exit__(GeneratorExit, GeneratorExit(), None)

    def _fresh_name(self) -> str:
        stem = "parent" not in self.origin and self.log.header.instance.name
        stem = stem or Path(self.log.source).name.partition(".")[0].strip("<>")
        policy = str(self.origin.get("policy") or "stepped")
        return f"{stem}-{policy if policy.isidentifier() else 'policy'}"

    def _flush(self) -> None:
        self.broken = True
        events, self._events = self._events, []
        first, text = self.monitor.events + 2, list(map(_encode, events)) if self._digest else None
        batch = Batch(events, range(first, first + len(events)), text=text)
        self.monitor.feed(batch)
        self._write(b"\n".join([*(text or []), b""]))
        if self._store is not None:
            self._writer.add(batch)
        if self.on_batch is not None:
            self.on_batch(self.monitor)
        self.broken = False

    def _write(self, data: bytes) -> None:
        if self._digest is not None:
            self._digest.update(data)
        if self.kept is not None:
            self.kept.write(data)
        if self._out is not None:
            try:
                self._out.write(data)
            except OSError as error:
                self._file.__exit__(OSError, error, None)  # which says what could not be written
                raise
