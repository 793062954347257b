"""The extensions of the model: new fields, points and vehicles that a run adds, and changes to orders.

A run that was stored before has none of them, so its rows need no new values.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

T, N, D = sa.Text, sa.Integer, sa.Double
COLUMNS: dict[str, dict[str, Any]] = {
    "locations": {"parking_time": D, "docking_time": D},
    "vehicles": {
        "end_location": T,
        **dict.fromkeys(("max_duration", "max_driving", "max_distance", "parking_time", "docking_time", "joined"), D),
    },
    "orders": {"max_ride": D, "starts_on": T},
}


def upgrade() -> None:
    for table, columns in COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.add_column("locations", sa.Column("listed", sa.Boolean, nullable=False, server_default=sa.true()))
    op.create_table(
        "order_changes",
        sa.Column("run_id", N, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True, nullable=False),
        sa.Column("step", N, primary_key=True),
        sa.Column("field", T, primary_key=True),
        sa.Column("t", D, nullable=False),
        sa.Column("order_id", T, nullable=False),
        sa.Column("old_value", T),
        sa.Column("new_value", T),
    )
