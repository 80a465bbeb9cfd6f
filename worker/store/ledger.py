"""The ledger: one numbered list of what has happened, to which entries are only ever appended.

An entry gets its number as its transaction commits, so a reader who has seen number n will never find
a new entry below n.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from zlib import crc32

from sqlalchemy import Connection, func, select

from tcap_solver import VerificationError
from worker.errors import ServiceError
from worker.jobs.row import Key
from worker.ledger.entries import Checkpoint, EntryKind, LedgerEntry
from worker.ledger.merkle import Span
from worker.store import postgres, tree
from worker.store.bulk import insert
from worker.store.database import Database
from worker.store.schema import Rows, jobs, ledger, origin, subtrees

_LARGEST_NUMBER = 2**63 - 1
_SIZE = select(func.coalesce(func.max(ledger.c.number), 0))
_HEAD = select(
    select(origin.c.name).scalar_subquery(), _SIZE.scalar_subquery(), tree.COVERED.scalar_subquery()
)
_NUMBER_AND_INSERT = (
    f"{postgres.LOCK_LEDGER}; "
    "INSERT INTO tcap_ledger SELECT size + {rows} "  # Their own numbers, which come first, count from 1.
    "FROM (SELECT coalesce(max(number), 0) AS size FROM tcap_ledger) AS so_far; "
    "SELECT max(number), (SELECT coalesce(max(last), 0) FROM tcap_subtrees) FROM tcap_ledger"
)
_INSERT_SUBTREES = (
    "SET LOCAL synchronous_commit = off; "  # If a crash loses them, they are worked out again.
    "INSERT INTO tcap_subtrees SELECT {rows} ON CONFLICT DO NOTHING"
)


@contextmanager
def recording(database: Database) -> Iterator[tuple[Connection, list[LedgerEntry]]]:
    """A transaction, and a list for the entries that tell of it. Both are committed, or neither."""
    entries: list[LedgerEntry] = []
    with database.writing() as connection:
        yield connection, entries
        if not entries:
            return
        if database.file:
            append_alone(connection, entries)
            return
        _, *columns = zip(*entries, strict=True)
        rows = postgres.spelt_out(connection, ledger, [_numbers(0, entries), *columns])
        last, covered = postgres.commit_with(connection, _NUMBER_AND_INSERT.format(rows=rows))
    if last % tree.BLOCK < len(entries):
        numbered = [_numbers(last - len(entries), entries), *columns]
        # The entries are safe. Whatever goes wrong here, the next writer or reader works out.
        with suppress(ServiceError, VerificationError), database.writing() as connection:
            if lacking := tree.new_subtrees(connection, numbered, covered):
                rows = postgres.spelt_out(connection, subtrees, [*zip(*lacking, strict=True)])
                postgres.commit_with(connection, _INSERT_SUBTREES.format(rows=rows))


def append(database: Database, *entries: LedgerEntry) -> None:
    with recording(database) as (_, pending):
        pending += entries


def append_alone(connection: Connection, entries: Sequence[LedgerEntry]) -> None:
    """For a transaction that no other writer can run beside: any on SQLite, or a migration."""
    before = connection.scalar(_SIZE) or 0
    _, *columns = zip(*entries, strict=True)
    insert(connection, Rows(ledger, numbered := [_numbers(before, entries), *columns]))
    if (before + len(entries)) % tree.BLOCK < len(entries):
        with suppress(VerificationError):  # A damaged ledger must not stop the jobs.
            if lacking := tree.new_subtrees(connection, numbered, tree.covered(connection)):
                rows = [dict(zip(subtrees.columns.keys(), row, strict=True)) for row in lacking]
                connection.execute(subtrees.insert().prefix_with("OR IGNORE", dialect="sqlite"), rows)


def _numbers(after: int, entries: Sequence[LedgerEntry]) -> Sequence[int]:
    return range(after + 1, after + len(entries) + 1)


def finish_batch(database: Database, batch: str) -> None:
    """Enter that the batch has finished, unless none of its records was stored since that was last said."""
    kinds = EntryKind.RECORD_STORED, EntryKind.BATCH_FINISHED
    said = select(ledger.c.kind).where(ledger.c.batch == batch, ledger.c.kind.in_(kinds))
    with recording(database) as (connection, entries):
        if not database.file:
            connection.execute(select(func.pg_advisory_xact_lock(crc32(f"tcap batch {batch}".encode()))))
        if connection.scalar(said.order_by(ledger.c.number.desc()).limit(1)) == EntryKind.RECORD_STORED:
            entries.append(LedgerEntry.now(EntryKind.BATCH_FINISHED, batch=batch))


def read(
    database: Database, after: int = 0, batch: str | None = None, limit: int = 1000
) -> list[LedgerEntry]:
    """The next entries after that number, in order: all of them, or those of one batch."""
    if batch is not None and not batch.isprintable():  # No batch has such a name.
        return []
    query = select(ledger).where(ledger.c.number > min(after, _LARGEST_NUMBER))
    query = query if batch is None else query.where(ledger.c.batch == batch)
    with database.reading() as connection:
        return [*map(LedgerEntry._make, connection.execute(query.order_by(ledger.c.number).limit(limit)))]


def pages(database: Database, after: int = 0, batch: str | None = None) -> Iterator[list[LedgerEntry]]:
    """`read`, again and again until there is no more."""
    while entries := read(database, after, batch):
        yield entries
        after = entries[-1].number


def of_job(database: Database, job_id: str) -> list[LedgerEntry]:
    """Every entry about a job, in order."""
    if not job_id.isprintable():
        return []
    with database.reading() as connection:
        query = select(ledger).where(ledger.c.job_id == job_id).order_by(ledger.c.number)
        return [*map(LedgerEntry._make, connection.execute(query))]


def beside_records(database: Database, ids: Sequence[str]) -> dict[Key, tuple[str, list[LedgerEntry]]]:
    """Each stored record under these ids, with its receipt and the entries about it, as of one moment."""
    both = jobs.outerjoin(ledger, (ledger.c.job_id == jobs.c.id) & (ledger.c.attempt == jobs.c.attempt))
    query = select(jobs.c.id, jobs.c.attempt, jobs.c.receipt, ledger).select_from(both)
    found: dict[Key, tuple[str, list[LedgerEntry]]] = {}
    with database.reading() as connection:
        for job_id, attempt, receipt, *entry in connection.execute(query.where(jobs.c.id.in_(ids))):
            _, entries = found.setdefault((job_id, attempt), (receipt, []))
            entries += [LedgerEntry._make(entry)] * (entry[0] is not None)
    return found


def without_records(database: Database, first: int, last: int, batch: str | None) -> list[LedgerEntry]:
    """Among those entries, the ones whose record is gone although no later entry says that it was pruned."""
    later = ledger.alias("later")
    record = select(jobs.c.id).where(jobs.c.id == ledger.c.job_id, jobs.c.attempt == ledger.c.attempt)
    pruning = select(func.count()).where(
        later.c.job_id == ledger.c.job_id,
        later.c.receipt == ledger.c.receipt,
        later.c.kind == EntryKind.RECORD_PRUNED,
        later.c.number > ledger.c.number,
    )
    # As values rather than NOT EXISTS, for which PostgreSQL might read a whole table for every page.
    query = select(ledger).where(record.scalar_subquery().is_(None), pruning.scalar_subquery() == 0)
    query = query.where(ledger.c.number.between(first, last), ledger.c.kind == EntryKind.RECORD_STORED)
    query = query if batch is None else query.where(ledger.c.batch == batch)
    with database.reading() as connection:
        return [*map(LedgerEntry._make, connection.execute(query.order_by(ledger.c.number)))]


def origin_of(database: Database) -> str:
    """The name that is this ledger's alone."""
    with database.reading() as connection:
        return str(connection.scalar(select(origin.c.name)))


def size(database: Database) -> int:
    """The number of the last entry."""
    with database.reading() as connection:
        return connection.scalar(_SIZE) or 0


def checkpoint(database: Database) -> Checkpoint:
    """Raises VerificationError if it meets a gap."""
    with database.reading() as connection:
        name, last, covered = connection.execute(_HEAD).one()
        return Checkpoint(name, last, tree.root(connection, Span(0, last), covered))
