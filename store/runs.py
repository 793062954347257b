"""Adds, lists, reads and deletes runs."""

import json
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import msgspec
import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from dvrp_model import Event
from dvrp_model.log.ids import UNLISTED, IdNormalizer
from dvrp_model.log.stream import Batch, Header, Log
from dvrp_model.values import names, nearest

from . import inserting, schema
from .connection import Database, StoreError
from .schema import computing_times, events, metrics, runs, snapshots, verdicts
from .staging import StagedRun, storable

PAGE = 4096

_decode_event = msgspec.json.Decoder(Event).decode


class Provenance(msgspec.Struct, kw_only=True):
    """Where a run comes from. `status` is "imported", "finished" or "stopped"; `refused_action` is JSON."""

    version: str
    status: str = "imported"
    seed: int | None = None
    policy: str | None = None
    stop_reason: str | None = None
    refused_action: str | None = None
    parent: str | None = None
    parent_decision: int | None = None


class Run(Provenance, kw_only=True):
    """A stored run, with its latest verdict."""

    name: str
    created: str
    source: str
    format: str
    evidence: str
    events: int
    sha256: str | None
    verdict: str | None


class Store:
    """The runs in one database, which `db` names by a file or an SQLAlchemy URL."""

    def __init__(self, db: str) -> None:
        self.db = Database(db)

    def runs(self, name: str | None = None) -> list[Run]:
        if not self.db.exists():
            return []
        latest = sa.select(verdicts.c.verdict).where(verdicts.c.run_id == runs.c.id).order_by(verdicts.c.id.desc())
        columns = [column for column in runs.columns if column.name in Run.__struct_fields__]
        query = sa.select(*columns, latest.limit(1).scalar_subquery().label("verdict")).order_by(runs.c.id)
        with self.db.reading() as connection:
            found = connection.execute(query if name is None else query.where(runs.c.name == storable(name)))
            return [msgspec.convert({str(k): v for k, v in row._asdict().items()}, Run, strict=False) for row in found]

    def check_free(self, name: str) -> None:
        if not name.strip() or name != storable(name) or name == "-":
            raise StoreError(f'"{name}" cannot be the name of a run')
        if self.runs(name):
            raise self._taken(name)

    def check_writable(self, name: str | None) -> None:
        if name is not None:
            self.check_free(name)
        with self.db.writing():
            pass

    def add(
        self, name: str, log: Log, staged: StagedRun, origin: Provenance, report: dict[str, Any], *, fresh: bool
    ) -> str:
        """Store a run in one transaction. With `fresh`, a name that is taken gets a number."""
        values = msgspec.structs.asdict(origin) | {
            "created": inserting.now(),
            "source": log.source,
            "format": log.format,
            "evidence": log.header.evidence,
            "header": (log.header_text or msgspec.json.encode(log.header)).decode(),
            "notes": json.dumps({"notes": log.notes, "unjudged": log.unjudged}),
            "events": staged.events,
            "sha256": log.sha256,
            "seed": None if origin.seed is None else str(origin.seed),  # any size
        }
        values = {key: storable(value) if isinstance(value, str) else value for key, value in values.items()}
        roster = staged.roster.tables(log.header, staged.bodies())
        with self.db.writing() as connection:
            name, run = self._claim(connection, storable(name), values, fresh)
            inserting.insert_roster(connection, run, roster)
            for table, some in staged.rows():
                inserting.insert(connection, schema.metadata.tables[table], run, some)
            inserting.insert_verdict(connection, run, report, origin.version)
        return name

    def _claim(self, connection: sa.Connection, name: str, values: dict[str, Any], fresh: bool) -> tuple[str, int]:
        taken = set(connection.scalars(sa.select(runs.c.name).where(runs.c.name.startswith(name, autoescape=True))))
        for number in count(1):
            candidate = name if number == 1 else f"{name}-{number}"
            try:
                if candidate not in taken:
                    with connection.begin_nested():
                        added = sa.insert(runs).values(name=candidate, **values).returning(runs.c.id)
                        return candidate, connection.execute(added).scalar_one()
            except IntegrityError:  # another writer was first
                pass
            if not fresh:
                break
        raise self._taken(name)

    def add_verdict(self, name: str, report: dict[str, Any], version: str) -> None:
        run = self._row(name, runs.c.id).id
        with self.db.writing() as connection:
            inserting.insert_verdict(connection, run, report, version)

    def latest_report(self, name: str) -> dict[str, Any]:
        """The report of the verdict which `runs` gives."""
        query = sa.select(verdicts.c.report).where(verdicts.c.run_id == self._row(name, runs.c.id).id)
        with self.db.reading() as connection:
            text = connection.scalar(query.order_by(verdicts.c.id.desc()).limit(1))
        try:
            report: dict[str, Any] = json.loads(text or "")
        except ValueError:
            raise StoreError(f'the verdict of run "{name}" is missing or damaged', self.db.label) from None
        return report

    def latest_metrics(self, name: str) -> dict[str, float | None]:
        """That verdict's rows in the table `metrics`, which users query in place of the report."""
        latest = sa.select(sa.func.max(verdicts.c.id)).where(verdicts.c.run_id == self._row(name, runs.c.id).id)
        query = sa.select(metrics.c.name, metrics.c.value).where(metrics.c.verdict_id == latest.scalar_subquery())
        with self.db.reading() as connection:
            return {row.name: row.value for row in connection.execute(query)}

    def computing_times(self, name: str) -> list[float]:
        """The seconds for each decision. A run that was imported, or stored by an earlier release, has none."""
        query = sa.select(computing_times.c.seconds).where(computing_times.c.run_id == self._row(name, runs.c.id).id)
        with self.db.reading() as connection:
            if not sa.inspect(connection).has_table(computing_times.name):  # a read-only store is not migrated
                return []
            return list(connection.scalars(query.order_by(computing_times.c.decision)))

    def reports(self, prefix: str) -> dict[str, dict[str, Any]]:
        """The verdict that each run was stored with, for the names that start with a prefix."""
        query = (
            sa.select(runs.c.name, verdicts.c.report)
            .join(verdicts)
            .where(runs.c.name.startswith(prefix, autoescape=True))
        )
        with self.db.reading() as connection:
            return {
                name: json.loads(report) for name, report in connection.execute(query.order_by(verdicts.c.id.desc()))
            }

    def delete(self, name: str) -> None:
        run = self._row(name, runs.c.id).id
        with self.db.writing() as connection:
            connection.execute(sa.delete(runs).where(runs.c.id == run))

    def open(self, name: str) -> Log:
        row = self._row(name, runs.c.id, runs.c.header, runs.c.notes, runs.c.sha256, runs.c.format)
        try:
            header, notes = UNLISTED.decode(row.header, Header), json.loads(row.notes)
        except ValueError as error:
            raise StoreError(f'the header of run "{name}" is damaged: {error}', self.db.label) from None
        return Log(
            header=header,
            header_text=row.header.encode(),
            batches=self.batches(name),
            source=name,
            format=row.format,
            sha256=row.sha256,
            notes=notes["notes"],
            unjudged=[(line, t) for line, t in notes["unjudged"]],
        )

    def batches(self, name: str, after: int = 0) -> Iterator[Batch]:
        """The events after a step. Each page is its own transaction, so a slow reader blocks no writer."""
        run = self._row(name, runs.c.id, runs.c.events)
        query = sa.select(events.c.file, events.c.line, events.c.body).where(events.c.run_id == run.id)
        normalizer: IdNormalizer | None = None
        while after < run.events:
            last = min(after + PAGE, run.events)
            with self.db.reading() as connection:
                page = connection.execute(
                    query.where(events.c.step.between(after + 1, last)).order_by(events.c.step)
                ).all()
            if len(page) != last - after:
                raise StoreError(f'events of run "{name}" are missing after step {after}', self.db.label)
            files, lines, bodies = zip(*page, strict=True)
            try:
                decoded = list(map(_decode_event, bodies))
            except msgspec.DecodeError:
                normalizer = normalizer or IdNormalizer(self.open(name).header.instance.locations)
                decoded = self._normalized(name, bodies, normalizer)
            yield Batch(events=decoded, lines=lines, files=files, text=list(map(str.encode, bodies)))
            after = last

    def _normalized(self, name: str, bodies: Iterable[str], normalizer: IdNormalizer) -> list[Event]:
        """Events are stored as they were written, so also with numbers as ids and points as places."""
        try:
            return [normalizer.decode(body, Event) for body in bodies]
        except msgspec.DecodeError as error:
            raise StoreError(f'an event of run "{name}" is damaged: {error}', self.db.label) from None

    def snapshot(self, name: str, layout: str, step: int, t: float) -> tuple[int, str, list[str]] | None:
        """The last snapshot that is past neither a step nor a time: its step, its state, and all `closed` up to it."""
        own = (snapshots.c.run_id == self._row(name, runs.c.id).id) & (snapshots.c.layout == layout)
        query = sa.select(snapshots.c.step, snapshots.c.closed).where(
            own, snapshots.c.step <= step, snapshots.c.reached <= t
        )
        with self.db.reading() as connection:
            found = connection.execute(query.order_by(snapshots.c.step)).all()
            if not found:
                return None
            state = connection.execute(
                sa.select(snapshots.c.state).where(own, snapshots.c.step == found[-1].step)
            ).scalar_one()
        return found[-1].step, state, [row.closed for row in found]

    def span(self, name: str) -> tuple[int, float | None]:
        """A run's number of events, and the latest time among them."""
        run = self._row(name, runs.c.id, runs.c.events)
        last = (
            sa.select(snapshots.c.step, snapshots.c.reached)
            .where(snapshots.c.run_id == run.id)
            .order_by(snapshots.c.step.desc())
        )
        with self.db.reading() as connection:
            step, reached = connection.execute(last.limit(1)).first() or (0, None)
            after = connection.scalar(
                sa.select(sa.func.max(events.c.t)).where(events.c.run_id == run.id, events.c.step > step)
            )
        return run.events, max((t for t in (reached, after) if t is not None), default=None)

    def _row(self, name: str, *columns: sa.Column[Any]) -> sa.Row[Any]:
        if self.db.exists():
            with self.db.reading() as connection:
                if row := connection.execute(sa.select(*columns).where(runs.c.name == storable(name))).first():
                    return row
        known = [run.name for run in self.runs()]
        hint = nearest(name, known) or (f"; it has {names(known)}" if known else "")
        raise StoreError(f'there is no run "{name}" in the store {self.db.label}{hint}')

    def _taken(self, name: str) -> StoreError:
        return StoreError(f'a run named "{name}" already exists; choose another name, or delete it', self.db.label)
