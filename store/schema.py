"""The tables as they are now. `migrations/` makes them, and a test holds the two together."""

from typing import Any

from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, MetaData, Table, Text, text, true

metadata = MetaData()


def _of(parent: str, *, key: bool = True) -> Column[Any]:
    link = ForeignKey(f"{parent}s.id", ondelete="CASCADE")
    return Column(f"{parent}_id", Integer, link, primary_key=key, nullable=False, index=not key)


def _columns(kind: Any, *names: str, nullable: bool = True) -> list[Column[Any]]:
    return [Column(name, kind, nullable=nullable) for name in names]


runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    *_columns(Text, "created", "source", "format", "evidence", "version", "status", "header", "notes", nullable=False),
    Column("events", Integer, nullable=False),
    *_columns(Text, "sha256", "seed", "policy", "stop_reason", "refused_action", "parent"),
    Column("parent_decision", Integer),
    sqlite_autoincrement=True,
)
events = Table(
    "events",
    metadata,
    _of("run"),
    Column("step", Integer, primary_key=True),
    Column("file", Text),
    Column("line", Integer, nullable=False),
    Column("t", Double, nullable=False),
    Column("event", Text, nullable=False),
    *_columns(Text, "vehicle", "order_id", "location"),
    Column("body", Text, nullable=False),
)
locations = Table(
    "locations",
    metadata,
    _of("run"),
    Column("id", Text, primary_key=True),
    *_columns(Double, "x", "y", "docks", "parking_time", "docking_time"),
    Column("listed", Boolean, nullable=False, server_default=true()),
)
vehicles = Table(
    "vehicles",
    metadata,
    _of("run"),
    Column("id", Text, primary_key=True),
    *_columns(Text, "location", "loading"),
    Column("capacity", Double),
    Column("end_location", Text),
    *_columns(Double, "max_duration", "max_driving", "max_distance", "parking_time", "docking_time", "max_tasks"),
    Column("fixed_cost", Double, nullable=False, server_default=text("0")),
    *_columns(Text, "skills", "breaks"),
    Column("joined", Double),
)
orders = Table(
    "orders",
    metadata,
    _of("run"),
    Column("id", Text, primary_key=True),
    *_columns(Text, "pickup", "delivery", "group_id"),
    *_columns(Double, "release", "due", "quantity", "max_ride"),
    Column("prize", Double, nullable=False, server_default=text("0")),
    *_columns(Text, "skills", "pickup_windows", "delivery_windows", "starts_on"),
)
order_changes = Table(
    "order_changes",
    metadata,
    _of("run"),
    Column("step", Integer, primary_key=True),
    Column("field", Text, primary_key=True),
    Column("t", Double, nullable=False),
    Column("order_id", Text, nullable=False),
    *_columns(Text, "old_value", "new_value"),
)
computing_times = Table(
    "computing_times",
    metadata,
    _of("run"),
    Column("decision", Integer, primary_key=True),
    Column("seconds", Double, nullable=False),
)
snapshots = Table(
    "snapshots",
    metadata,
    _of("run"),
    Column("step", Integer, primary_key=True),
    Column("reached", Double, nullable=False),
    *_columns(Text, "layout", "state", "closed", nullable=False),
)
verdicts = Table(
    "verdicts",
    metadata,
    Column("id", Integer, primary_key=True),
    _of("run", key=False),
    *_columns(Text, "created", "version", "verdict", "report", nullable=False),
    Column("tolerance", Double, nullable=False),
)
violations = Table(
    "violations",
    metadata,
    _of("verdict"),
    Column("number", Integer, primary_key=True),
    *_columns(Text, "rule", "message", nullable=False),
    *_columns(Integer, "step", "line", nullable=False),
    Column("t", Double, nullable=False),
    *_columns(Text, "file", "vehicle", "order_id"),
    Column("stale", Boolean, nullable=False),
)
rule_results = Table(
    "rule_results",
    metadata,
    _of("verdict"),
    Column("rule", Text, primary_key=True),
    Column("status", Text, nullable=False),
    Column("reason", Text),
)
metrics = Table(
    "metrics",
    metadata,
    _of("verdict"),
    Column("name", Text, primary_key=True),
    Column("value", Double),
)
