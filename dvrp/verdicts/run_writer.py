"""Writes a run into the store together with its verdict."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dvrp import _store
from dvrp._replay import Snapshots, start_of
from dvrp._store import Provenance, StagedRun
from dvrp._validator import Monitor, Report, monitor_after
from dvrp._version import __version__
from dvrp_model import Event
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.stream import Batch, Header

from .cases import Case


class RunWriter:
    """Stages a run's events for the store, and adds snapshots of the state.

    A `monitor` that judges each batch before it is added spares the writer a replay of its own.
    """

    def __init__(self, header: Header, monitor: Monitor | None = None) -> None:
        self.staged, self._monitor = StagedRun(), monitor
        self._snapshots = Snapshots(self.staged.add_snapshot)
        self._header, self._state = header, start_of(header) if monitor is None else monitor.state

    def add(self, batch: Batch) -> None:
        if self._monitor is not None and self._differs_from_a_replay(self._monitor):
            self._monitor, self._state = None, start_of(self._header)
            normalizer = IdNormalizer(self._header.instance.locations)
            for body in self.staged.bodies():
                apply_leniently(self._state, normalizer.decode(body, Event))
        if self._monitor is None:
            for event in batch.events:
                apply_leniently(self._state, event)
        self.staged.add(batch)
        self._snapshots.after(batch, self._state)

    def adding(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Adds each batch once it has been taken, and so judged."""
        for batch in batches:
            yield batch
            self.add(batch)

    def _differs_from_a_replay(self, monitor: Monitor) -> bool:
        """Its state lacks the estimates, and is tidied after a fault. Snapshots must be the states of a replay."""
        return bool(self._header.estimates or monitor.findings.violations or any(monitor.findings.waived.values()))

    def __enter__(self) -> "RunWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.staged.close()


def import_log(store: _store.Store, case: Case, name: str | None) -> tuple[str, Report]:
    """Judge a log and store it, faulty or not. Without a name it gets a fresh one."""
    if name is not None:
        store.check_free(name)
    with judged_for_storing(case) as (report, add_to):
        return add_to(store, name), report


@contextmanager
def judged_for_storing(
    case: Case, *, audit: bool = False, plain: bool = False
) -> Iterator[tuple[Report, Callable[[_store.Store, str | None], str]]]:
    """Judge a log. Gives the report, and a function that stores the run with it and gives the run's name."""
    log = case.log
    options = case.criteria.options(audit=audit, plain=plain, diagnose=True)
    # Order evidence is judged at once, with no state in between.
    monitor = None if log.header.evidence == "orders" else Monitor(log.header, options, log.source)
    with RunWriter(log.header, monitor) as writer:
        if monitor is None:
            monitor = monitor_after(log.header, writer.adding(log.batches), options, log.source)
        else:
            for batch in writer.adding(log.batches):
                monitor.feed(batch)
        report = case.conclude(monitor.report(log))

        def add_to(store: _store.Store, name: str | None) -> str:
            wanted = name or Path(log.source).name.partition(".")[0].strip("<>- ") or "run"
            origin = Provenance(version=__version__)
            return store.add(wanted, log, writer.staged, origin, case.record(report), fresh=name is None)

        yield report, add_to
