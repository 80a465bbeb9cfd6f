"""Jobs, their matrices and their iterations, none of which can be updated."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TABLES = ("jobs", "matrix_parts", "iterations")
_REFUSAL = "tcap records are final: they cannot be updated"


def upgrade() -> None:
    _create_jobs()
    op.create_table("matrix_parts", *_part_of_a_job("matrix_parts_job"), *_required(sa.LargeBinary, "times"))
    op.create_table(
        "iterations",
        *_part_of_a_job("iterations_job"),
        *_required(sa.Text, "kind"),
        *_required(sa.Double, "bottleneck"),
        *_optional(sa.Integer, "marked_sender", "marked_receiver"),
        *_required(sa.Text, "pairs"),
    )
    if op.get_bind().dialect.name == "postgresql":
        _guard_postgres()
        # Floats hardly compress, and trying costs more than the rest of a small job's insert.
        op.execute(
            "ALTER TABLE matrix_parts ALTER times SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160)"
        )
    else:
        _guard_sqlite()


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("attempt", sa.Integer, primary_key=True),
        *_required(sa.Text, "status", "fingerprint", "version"),
        *_required(sa.DateTime(timezone=True), "submitted_at", "started_at", "finished_at"),
        *_required(sa.Text, "priority"),
        *_optional(sa.Text, "batch", "error", "raw"),
        *_optional(sa.Integer, "sender_count", "receiver_count"),
        *_optional(sa.Text, "senders", "receivers", "start", "start_from", "then"),
        *_optional(sa.Boolean, "partial"),
        *_optional(sa.Text, "metadata"),
        *_optional(sa.Double, "bottleneck", "total"),
        *_optional(sa.Integer, "iterations", "changed_pairs"),
        *_required(sa.Text, "pairs"),
        *_optional(sa.Text, "certificate"),
        *_required(sa.Text, "receipt"),
        sa.CheckConstraint(
            "status IN ('optimal', 'partial', 'infeasible', 'rejected', 'failed', 'cancelled')", "jobs_status"
        ),
        sa.CheckConstraint("(bottleneck IS NOT NULL) = (status IN ('optimal', 'partial'))", "jobs_plan"),
        sa.CheckConstraint("(error IS NULL) = (certificate IS NOT NULL)", "jobs_proof_or_reason"),
    )
    op.create_index("jobs_by_time", "jobs", ["finished_at"])
    op.create_index("jobs_by_status", "jobs", ["status", "finished_at"])
    named = sa.text("batch IS NOT NULL")
    op.create_index(
        "jobs_by_batch", "jobs", ["batch", "finished_at"], postgresql_where=named, sqlite_where=named
    )


def _guard_postgres() -> None:
    op.execute(
        "CREATE FUNCTION tcap_refuse_update() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
    )
    for table in _TABLES:
        op.execute(
            f"CREATE TRIGGER {table}_final BEFORE UPDATE ON {table} EXECUTE FUNCTION tcap_refuse_update()"
        )


def _guard_sqlite() -> None:
    for table in _TABLES:
        op.execute(
            f"CREATE TRIGGER {table}_final BEFORE UPDATE ON {table} "
            f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        )


def _part_of_a_job(constraint: str) -> list[Any]:
    return [
        sa.Column("job_id", sa.Text, primary_key=True),
        sa.Column("attempt", sa.Integer, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.ForeignKeyConstraint(
            ["job_id", "attempt"], ["jobs.id", "jobs.attempt"], constraint, ondelete="CASCADE"
        ),
    ]


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]
