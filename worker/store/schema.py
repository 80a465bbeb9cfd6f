"""The tables, as the migrations leave them. Triggers, which refuse every UPDATE, are in the migrations."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
)

from worker.jobs.status import FINISHED

REVISION = "0003"
"""The newest migration. Revisions are numbered, so that "behind" and "ahead" need no Alembic."""

IS_TOKEN_CREATED = "kind = 'token.created'"
"""SQLite uses a partial index only for a query that spells out its condition."""


class Rows(NamedTuple):
    table: Table
    columns: Sequence[Sequence[Any]]
    """The values of every column, in the table's order."""


class Moment(TypeDecorator[datetime]):
    """Always in UTC, although SQLite keeps no zone and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def _part_of_a_job(name: str) -> ForeignKeyConstraint:
    """On PostgreSQL, triggers keep the same rule for a whole statement at once."""
    return ForeignKeyConstraint(["job_id", "attempt"], ["jobs.id", "jobs.attempt"], name, ondelete="CASCADE")


def _partial_index(name: str, condition: str, *columns: str) -> Index:
    """The migrations make it. Given as each dialect's option, the condition would load both dialects."""
    return Index(name, *columns, info={"where": condition})


def _big_key(name: str) -> Column[int]:
    return Column(name, BigInteger, primary_key=True, autoincrement=False)


metadata = MetaData()

# One attempt at a job. JSON is kept as text, which no database rewrites.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("attempt", Integer, primary_key=True),
    Column("status", Text, nullable=False),
    Column("fingerprint", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("submitted_at", Moment, nullable=False),
    Column("started_at", Moment, nullable=False),
    Column("finished_at", Moment, nullable=False),
    Column("priority", Text, nullable=False),
    Column("batch", Text),
    Column("error", Text),
    Column("raw", Text),
    Column("sender_count", Integer),
    Column("receiver_count", Integer),
    Column("senders", Text),
    Column("receivers", Text),
    Column("start", Text),
    Column("start_from", Text),
    Column("then", Text),
    Column("partial", Boolean),
    Column("metadata", Text),
    Column("bottleneck", Double),
    Column("total", Double),
    Column("iterations", Integer),
    Column("changed_pairs", Integer),
    Column("pairs", Text, nullable=False),
    Column("certificate", Text),
    Column("receipt", Text, nullable=False),
    Column("options", Text),
    Column("listed_pairs", BigInteger),
    Column("earlier_plan", Text),
    CheckConstraint(f"status IN {FINISHED}", "jobs_status"),
    CheckConstraint("(bottleneck IS NOT NULL) = (status IN ('optimal', 'partial'))", "jobs_plan"),
    CheckConstraint("(error IS NULL) = (certificate IS NOT NULL)", "jobs_proof_or_reason"),
    Index("jobs_by_time", "finished_at"),
    Index("jobs_by_status", "status", "finished_at"),
    _partial_index("jobs_by_batch", "batch IS NOT NULL", "batch", "finished_at"),
)

# The bytes of the times, dense or sparse, cut up so that no driver copies them whole.
matrix_parts = Table(
    "matrix_parts",
    metadata,
    Column("job_id", Text, primary_key=True),
    Column("attempt", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("times", LargeBinary, nullable=False),
    _part_of_a_job("matrix_parts_job"),
)

# Iteration 0 holds the whole start; the others hold the pairs that come in.
iterations = Table(
    "iterations",
    metadata,
    Column("job_id", Text, primary_key=True),
    Column("attempt", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("bottleneck", Double, nullable=False),
    Column("marked_sender", Integer),
    Column("marked_receiver", Integer),
    Column("pairs", Text, nullable=False),
    Column("leaving", Text),
    _part_of_a_job("iterations_job"),
)

# One row, made with the database: the first line of its checkpoints.
origin = Table(
    "tcap_origin",
    metadata,
    Column("name", Text, primary_key=True),
)

# An entry of the ledger. Every column is kept exactly as it is hashed, so `at` is text.
ledger = Table(
    "tcap_ledger",
    metadata,
    Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("at", Text, nullable=False),
    Column("actor", Text),
    Column("job_id", Text),
    Column("attempt", Integer),
    Column("status", Text),
    Column("batch", Text),
    Column("receipt", Text),
    Column("detail", Text),
    Index("tcap_ledger_by_job", "job_id"),
    _partial_index("tcap_ledger_by_batch", "batch IS NOT NULL", "batch", "number"),
    _partial_index("tcap_ledger_of_tokens", IS_TOKEN_CREATED, "number"),
)

# The Merkle root, in hexadecimal, of the `size` entries that end with number `last`.
subtrees = Table(
    "tcap_subtrees",
    metadata,
    _big_key("last"),
    _big_key("size"),
    Column("root", Text, nullable=False),
)

tokens = Table(
    "tcap_tokens",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    UniqueConstraint("digest", name="tcap_tokens_digest"),
)

# A browser that signed in with a token.
sessions = Table(
    "tcap_sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column(
        "token",
        Text,
        ForeignKey("tcap_tokens.name", name="tcap_sessions_token", ondelete="CASCADE"),
        nullable=False,
    ),
    Column("expires_at", Moment, nullable=False),
)

# A subscription to the ledger, and how far its delivery has got.
webhooks = Table(
    "tcap_webhooks",
    metadata,
    Column("id", Text, primary_key=True),
    Column("url", Text, nullable=False),
    Column("secret", Text, nullable=False),
    Column("batch", Text),
    Column("kinds", Text),
    Column("position", BigInteger, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("error", Text),
    Column("is_ended", Boolean, nullable=False),
    Column("next_try_at", Moment, nullable=False),
    Column("holder", Text),
)

# A job that finished at this moment, in microseconds since 1970, has a term with this hash.
mentions = Table(
    "tcap_mentions",
    metadata,
    _big_key("term"),
    _big_key("moment"),
    _big_key("lot"),
)

# A large lot's mentions of some terms, whose hashes all begin with the byte `bucket`.
#
# `terms` holds the hashes as little-endian uint32. `ages` holds int64s: where each term's ages begin and
# where the last one's end, and then the ages, which say how long before `newest` a job finished.
mention_packs = Table(
    "tcap_mention_packs",
    metadata,
    _big_key("bucket"),
    _big_key("newest"),
    _big_key("oldest"),
    _big_key("lot"),
    Column("terms", LargeBinary, primary_key=True),
    Column("ages", LargeBinary, nullable=False),
)
