"""The tables, as the migrations leave them. Triggers, which refuse every UPDATE, are in the migrations."""

from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    DateTime,
    Double,
    ForeignKeyConstraint,
    Index,
    Text,
    TypeDecorator,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from worker.model.status import FINISHED

REVISION = "0002"
"""The newest migration. Revisions are numbered, so that "behind" and "ahead" need no Alembic."""


class Moment(TypeDecorator[datetime]):
    """Always in UTC, although SQLite keeps no zone and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Base(DeclarativeBase):
    type_annotation_map: ClassVar = {str: Text, float: Double, datetime: Moment}


def _part_of_a_job(name: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["job_id", "attempt"], ["jobs.id", "jobs.attempt"], name, ondelete="CASCADE")


class JobRow(Base):
    """One attempt at a job. JSON is kept as text, which no database rewrites."""

    __tablename__ = "jobs"
    __table_args__ = (
        CheckConstraint(f"status IN {FINISHED}", "jobs_status"),
        CheckConstraint("(bottleneck IS NOT NULL) = (status IN ('optimal', 'partial'))", "jobs_plan"),
        CheckConstraint("(error IS NULL) = (certificate IS NOT NULL)", "jobs_proof_or_reason"),
        Index("jobs_by_time", "finished_at"),
        Index("jobs_by_status", "status", "finished_at"),
        Index(
            "jobs_by_batch",
            "batch",
            "finished_at",
            postgresql_where=text("batch IS NOT NULL"),
            sqlite_where=text("batch IS NOT NULL"),
        ),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    attempt: Mapped[int] = mapped_column(primary_key=True)
    status: Mapped[str]
    fingerprint: Mapped[str]
    version: Mapped[str]
    submitted_at: Mapped[datetime]
    started_at: Mapped[datetime]
    finished_at: Mapped[datetime]
    priority: Mapped[str]
    batch: Mapped[str | None]
    error: Mapped[str | None]
    raw: Mapped[str | None]
    sender_count: Mapped[int | None]
    receiver_count: Mapped[int | None]
    senders: Mapped[str | None]
    receivers: Mapped[str | None]
    start: Mapped[str | None]
    start_from: Mapped[str | None]
    then: Mapped[str | None]
    partial: Mapped[bool | None]
    job_metadata: Mapped[str | None] = mapped_column("metadata")
    bottleneck: Mapped[float | None]
    total: Mapped[float | None]
    iterations: Mapped[int | None]
    changed_pairs: Mapped[int | None]
    pairs: Mapped[str]
    certificate: Mapped[str | None]
    receipt: Mapped[str]
    options: Mapped[str | None]
    listed_pairs: Mapped[int | None] = mapped_column(BigInteger)
    earlier_plan: Mapped[str | None]


class MatrixPartRow(Base):
    """The bytes of the times, dense or sparse, cut up so that no driver copies them whole."""

    __tablename__ = "matrix_parts"
    __table_args__ = (_part_of_a_job("matrix_parts_job"),)

    job_id: Mapped[str] = mapped_column(primary_key=True)
    attempt: Mapped[int] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    times: Mapped[bytes]


class IterationRow(Base):
    """Iteration 0 holds the whole start; the others hold the pairs that come in."""

    __tablename__ = "iterations"
    __table_args__ = (_part_of_a_job("iterations_job"),)

    job_id: Mapped[str] = mapped_column(primary_key=True)
    attempt: Mapped[int] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    bottleneck: Mapped[float]
    marked_sender: Mapped[int | None]
    marked_receiver: Mapped[int | None]
    pairs: Mapped[str]
    leaving: Mapped[str | None]


# Rows move in bulk, so queries use the tables rather than ORM objects.
jobs, matrix_parts, iterations = (
    Base.metadata.tables[name] for name in ("jobs", "matrix_parts", "iterations")
)
