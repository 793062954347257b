"""Writes a run into the store together with its verdict."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dvrp import _store
from dvrp._replay import Snapshots, start_of
from dvrp._store import Provenance, StagedRun
from dvrp._validator import Monitor, Report
from dvrp._version import __version__
from dvrp_model import Event
from dvrp_model.log.ids import IdNormalizer
from dvrp_model.log.lenient import apply_leniently
from dvrp_model.log.stream import Batch

from .cases import Case


class RunWriter:
    """Stages a run's events for the store, after a monitor has judged them, and adds snapshots of the state."""

    def __init__(self, monitor: Monitor) -> None:
        self.staged, self._monitor = StagedRun(), monitor
        self._snapshots = Snapshots(self.staged.add_snapshot)
        self._replayed = start_of(monitor.header) if monitor.header.estimates else None  # the monitor's lacks them

    def add(self, batch: Batch) -> None:
        monitor = self._monitor
        if self._replayed is None and (monitor.findings.violations or any(monitor.findings.waived.values())):
            # A monitor tidies its state after a fault. A replay does not, and snapshots must be its states.
            self._replayed = start_of(monitor.header)
            normalizer = IdNormalizer(monitor.header.instance.locations)
            for body in self.staged.bodies():
                apply_leniently(self._replayed, normalizer.decode(body, Event))
        if self._replayed is not None:
            for event in batch.events:
                apply_leniently(self._replayed, event)
        self.staged.add(batch)
        self._snapshots.after(batch, monitor.state if self._replayed is None else self._replayed)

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
    monitor = Monitor(log.header, case.criteria.options(audit=audit, plain=plain, diagnose=True), log.source)
    with RunWriter(monitor) as writer:
        for batch in log.batches:
            monitor.feed(batch)
            writer.add(batch)
        report = case.conclude(monitor.report(log))

        def add_to(store: _store.Store, name: str | None) -> str:
            wanted = name or Path(log.source).name.partition(".")[0].strip("<>- ") or "run"
            origin = Provenance(version=__version__)
            return store.add(wanted, log, writer.staged, origin, case.record(report), fresh=name is None)

        yield report, add_to
