"""Writes an instance and a report into the tables that users query."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import chain
from typing import Any

import sqlalchemy as sa

from . import schema
from .roster import Rows
from .staging import storable

#: Rows in one statement. Older SQLite takes no more than 999 values.
TOGETHER = 64


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def insert(connection: sa.Connection, table: sa.Table, owner: int, rows: Sequence[Sequence[Any]]) -> None:
    """Insert rows that hold all columns but the first, `owner`. They go straight to the driver: a run has millions."""
    columns = ", ".join(f'"{column.name}"' for column in table.columns)
    marks = ", ".join(["?" if connection.dialect.paramstyle == "qmark" else "%s"] * (len(table.columns) - 1))
    whole = len(rows) - len(rows) % TOGETHER
    for size, some in ((TOGETHER, rows[:whole]), (1, rows[whole:])):
        if some:
            values = ", ".join([f"({int(owner)}, {marks})"] * size)
            flat = [tuple(chain.from_iterable(some[start : start + size])) for start in range(0, len(some), size)]
            connection.exec_driver_sql(f"INSERT INTO {table.name} ({columns}) VALUES {values}", flat)


def _clean(rows: Iterable[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Text as SQL takes it. A quantity of several dimensions is left to the run's `header`."""
    return [
        tuple(storable(v) if isinstance(v, str) else None if isinstance(v, dict | tuple) else v for v in row)
        for row in rows
    ]


def insert_roster(connection: sa.Connection, run: int, tables: dict[str, Rows]) -> None:
    for name, rows in tables.items():
        insert(connection, schema.metadata.tables[name], run, _clean(rows))


def insert_verdict(connection: sa.Connection, run: int, report: dict[str, Any], version: str) -> None:
    values = {"verdict": report["verdict"], "tolerance": report["tolerance"], "report": json.dumps(report)}
    added = sa.insert(schema.verdicts).values(run_id=run, created=now(), version=version, **values)
    verdict = connection.execute(added.returning(schema.verdicts.c.id)).scalar_one()
    keys = ("rule", "message", "step", "line", "t", "file", "vehicle", "order")
    found = ((n, *map(fault.get, keys), fault.get("stale", False)) for n, fault in enumerate(report["violations"], 1))
    insert(connection, schema.violations, verdict, _clean(found))
    results = ((rule, status, report["unchecked"].get(rule)) for rule, status in report["rules"].items())
    insert(connection, schema.rule_results, verdict, _clean(results))
    insert(connection, schema.metrics, verdict, _clean(report["metrics"].items()))
