"""The seconds that a policy took for each decision. A run that was stored before has no rows."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "computing_times",
        sa.Column("run_id", sa.Integer, sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("decision", sa.Integer, primary_key=True),
        sa.Column("seconds", sa.Double, nullable=False),
    )
