"""Columns for the tie-break that the service chose, and for the metric of times that come from places."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    # They come last and may be null. So no row is rewritten, and a running worker of 0.2 can still insert.
    op.add_column("jobs", sa.Column("default_then", sa.Text))
    op.add_column("jobs", sa.Column("metric", sa.Text))
