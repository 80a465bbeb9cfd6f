"""The tables, as the migrations leave them. Triggers, which refuse every UPDATE, are in the migrations."""

from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    Text,
    TypeDecorator,
    UniqueConstraint,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from worker.model.status import FINISHED

REVISION = "0003"
"""The newest migration. Revisions are numbered, so that "behind" and "ahead" need no Alembic."""

IS_TOKEN_CREATED = "kind = 'token.created'"
"""SQLite uses a partial index only for a query that spells out its condition."""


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


def _partial_index(name: str, condition: str, *columns: str) -> Index:
    return Index(name, *columns, postgresql_where=text(condition), sqlite_where=text(condition))


def _big_key() -> Mapped[int]:
    return mapped_column(BigInteger, primary_key=True, autoincrement=False)


class JobRow(Base):
    """One attempt at a job. JSON is kept as text, which no database rewrites."""

    __tablename__ = "jobs"
    __table_args__ = (
        CheckConstraint(f"status IN {FINISHED}", "jobs_status"),
        CheckConstraint("(bottleneck IS NOT NULL) = (status IN ('optimal', 'partial'))", "jobs_plan"),
        CheckConstraint("(error IS NULL) = (certificate IS NOT NULL)", "jobs_proof_or_reason"),
        Index("jobs_by_time", "finished_at"),
        Index("jobs_by_status", "status", "finished_at"),
        _partial_index("jobs_by_batch", "batch IS NOT NULL", "batch", "finished_at"),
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


class OriginRow(Base):
    """One row, made with the database: the first line of its checkpoints."""

    __tablename__ = "tcap_origin"

    name: Mapped[str] = mapped_column(primary_key=True)


class EntryRow(Base):
    """An entry of the ledger. Every column is kept exactly as it is hashed, so `at` is text."""

    __tablename__ = "tcap_ledger"
    __table_args__ = (
        Index("tcap_ledger_by_job", "job_id"),
        _partial_index("tcap_ledger_by_batch", "batch IS NOT NULL", "batch", "number"),
        _partial_index("tcap_ledger_of_tokens", IS_TOKEN_CREATED, "number"),
    )

    number: Mapped[int] = mapped_column(
        BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False
    )
    kind: Mapped[str]
    at: Mapped[str]
    actor: Mapped[str | None]
    job_id: Mapped[str | None]
    attempt: Mapped[int | None]
    status: Mapped[str | None]
    batch: Mapped[str | None]
    receipt: Mapped[str | None]
    detail: Mapped[str | None]


class SubtreeRow(Base):
    """The Merkle root, in hexadecimal, of the `size` entries that end with number `last`."""

    __tablename__ = "tcap_subtrees"

    last: Mapped[int] = _big_key()
    size: Mapped[int] = _big_key()
    root: Mapped[str]


class TokenRow(Base):
    __tablename__ = "tcap_tokens"
    __table_args__ = (UniqueConstraint("digest", name="tcap_tokens_digest"),)

    name: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str]
    digest: Mapped[str]
    created_at: Mapped[datetime]


class SessionRow(Base):
    """A browser that signed in with a token."""

    __tablename__ = "tcap_sessions"

    digest: Mapped[str] = mapped_column(primary_key=True)
    token: Mapped[str] = mapped_column(
        ForeignKey("tcap_tokens.name", name="tcap_sessions_token", ondelete="CASCADE")
    )
    expires_at: Mapped[datetime]


class WebhookRow(Base):
    """A subscription to the ledger, and how far its delivery has got."""

    __tablename__ = "tcap_webhooks"

    id: Mapped[str] = mapped_column(primary_key=True)
    url: Mapped[str]
    secret: Mapped[str]
    batch: Mapped[str | None]
    kinds: Mapped[str | None]
    position: Mapped[int] = mapped_column(BigInteger)
    failures: Mapped[int]
    error: Mapped[str | None]
    is_ended: Mapped[bool]
    next_try_at: Mapped[datetime]
    holder: Mapped[str | None]


class MentionRow(Base):
    """A job that finished at this moment, in microseconds since 1970, has a term with this hash."""

    __tablename__ = "tcap_mentions"

    term: Mapped[int] = _big_key()
    moment: Mapped[int] = _big_key()
    lot: Mapped[int] = _big_key()


class MentionPackRow(Base):
    """A large lot's mentions of some terms, whose hashes all begin with the byte `bucket`.

    `terms` holds the hashes as little-endian uint32. `ages` holds int64s: where each term's ages begin and
    where the last one's end, and then the ages, which say how long before `newest` a job finished.
    """

    __tablename__ = "tcap_mention_packs"

    bucket: Mapped[int] = _big_key()
    newest: Mapped[int] = _big_key()
    oldest: Mapped[int] = _big_key()
    lot: Mapped[int] = _big_key()
    terms: Mapped[bytes] = mapped_column(primary_key=True)
    ages: Mapped[bytes]


# Rows move in bulk, so queries use the tables rather than ORM objects.
_tables = Base.metadata.tables
jobs, matrix_parts, iterations = _tables["jobs"], _tables["matrix_parts"], _tables["iterations"]
origin, ledger, subtrees = _tables["tcap_origin"], _tables["tcap_ledger"], _tables["tcap_subtrees"]
mentions, mention_packs = _tables["tcap_mentions"], _tables["tcap_mention_packs"]
tokens, sessions, webhooks = _tables["tcap_tokens"], _tables["tcap_sessions"], _tables["tcap_webhooks"]
