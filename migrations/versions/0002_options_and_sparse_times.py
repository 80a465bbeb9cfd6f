"""Room for capacities and the other options, for sparse times, and for the pairs that leave in a step."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # Each may be null, so that no stored row is rewritten.
    op.add_column("jobs", sa.Column("options", sa.Text))
    op.add_column("jobs", sa.Column("listed_pairs", sa.BigInteger))
    op.add_column("jobs", sa.Column("earlier_plan", sa.Text))
    op.add_column("iterations", sa.Column("leaving", sa.Text))
