"""Skills, several windows, required breaks, limits on tasks, prizes and fixed costs.

A run that was stored before has none of them, so its rows get the defaults. `orders.pickup` could always be null.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for name in ("skills", "breaks"):
        op.add_column("vehicles", sa.Column(name, sa.Text))
    op.add_column("vehicles", sa.Column("max_tasks", sa.Double))
    op.add_column("vehicles", sa.Column("fixed_cost", sa.Double, nullable=False, server_default=sa.text("0")))
    for name in ("skills", "pickup_windows", "delivery_windows"):
        op.add_column("orders", sa.Column(name, sa.Text))
    op.add_column("orders", sa.Column("prize", sa.Double, nullable=False, server_default=sa.text("0")))
