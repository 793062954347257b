"""Runs, their instances and events, and verdicts. A released migration never changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

T, N, D = sa.Text, sa.Integer, sa.Double


def _table(name: str, owner: str | None, key: dict[str, Any], needed: dict[str, Any], optional: dict[str, Any]) -> None:
    columns: list[sa.Column[Any]] = []
    if owner is not None:
        link = sa.ForeignKey(f"{owner}s.id", ondelete="CASCADE")
        columns.append(sa.Column(f"{owner}_id", N, link, primary_key=name != "verdicts", nullable=False))
    columns += [sa.Column(column, kind, primary_key=True) for column, kind in key.items()]
    columns += [sa.Column(column, kind, nullable=False, unique=column == "name") for column, kind in needed.items()]
    columns += [sa.Column(column, kind) for column, kind in optional.items()]
    op.create_table(name, *columns, sqlite_autoincrement=name == "runs")


def _text(*names: str) -> dict[str, Any]:
    return dict.fromkeys(names, T)


def upgrade() -> None:
    _table(
        "runs",
        None,
        {"id": N},
        _text("name", "created", "source", "format", "evidence", "version", "status", "header", "notes")
        | {"events": N},
        _text("sha256", "seed", "policy", "stop_reason", "refused_action", "parent") | {"parent_decision": N},
    )
    _table(
        "events",
        "run",
        {"step": N},
        {"line": N, "t": D, "event": T, "body": T},
        _text("file", "vehicle", "order_id", "location"),
    )
    _table("locations", "run", {"id": T}, {}, {"x": D, "y": D, "docks": D})
    _table("vehicles", "run", {"id": T}, {}, {"location": T, "loading": T, "capacity": D})
    _table(
        "orders",
        "run",
        {"id": T},
        {},
        _text("pickup", "delivery", "group_id") | {"release": D, "due": D, "quantity": D},
    )
    _table("snapshots", "run", {"step": N}, {"reached": D, "layout": T, "state": T, "closed": T}, {})
    _table("verdicts", "run", {"id": N}, _text("created", "version", "verdict", "report") | {"tolerance": D}, {})
    op.create_index("ix_verdicts_run_id", "verdicts", ["run_id"])
    _table(
        "violations",
        "verdict",
        {"number": N},
        {"rule": T, "message": T, "step": N, "line": N, "t": D, "stale": sa.Boolean},
        _text("file", "vehicle", "order_id"),
    )
    _table("rule_results", "verdict", {"rule": T}, {"status": T}, {"reason": T})
    _table("metrics", "verdict", {"name": T}, {}, {"value": D})
