"""Delete old jobs, in transactions that stay short however large the jobs are. The ledger tells of each."""

from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import delete, func, select

from worker.ledger.entries import LedgerEntry
from worker.store import ledger, search_index
from worker.store.database import Database
from worker.store.queries import IS_LATEST
from worker.store.schema import jobs, matrix_parts

_JOBS_AT_ONCE = 500
_BYTES_AT_ONCE = 16 * 2**20


def count_prunable(database: Database, before: datetime) -> int:
    with database.reading() as connection:
        return connection.scalar(select(func.count()).where(jobs.c.finished_at < before, IS_LATEST)) or 0


def prune(database: Database, before: datetime, by: str | None = None) -> Iterator[int]:
    """Delete the jobs whose last attempt ended before then. Yields how many went in each transaction."""
    told = jobs.c.id, jobs.c.attempt, jobs.c.status, jobs.c.batch, jobs.c.receipt
    for ids in _groups(database, before):
        # Asked again, since one of them may have been retried meanwhile.
        still_old = select(jobs.c.id).where(jobs.c.id.in_(ids), jobs.c.finished_at < before, IS_LATEST)
        with ledger.recording(database) as (connection, entries):
            deleted = connection.execute(delete(jobs).where(jobs.c.id.in_(still_old)).returning(*told)).all()
            entries += [LedgerEntry.pruned(row, by) for row in sorted(deleted)]
        yield len({row.id for row in deleted})
    search_index.forget_pruned(database)


def _groups(database: Database, before: datetime) -> Iterator[list[str]]:
    """The ids of the old jobs, oldest first. A group closes with the job that takes it to either limit."""
    size = select(func.sum(func.length(matrix_parts.c.times))).where(matrix_parts.c.job_id == jobs.c.id)
    oldest = select(jobs.c.id, size.scalar_subquery()).where(jobs.c.finished_at < before, IS_LATEST)
    while True:
        with database.reading() as connection:
            found = connection.execute(oldest.order_by(jobs.c.finished_at).limit(_JOBS_AT_ONCE)).all()
        if not found:
            return
        ids, total = [], 0
        for place, (job_id, matrix_bytes) in enumerate(found, 1):
            ids.append(job_id)
            total += matrix_bytes or 0
            if total >= _BYTES_AT_ONCE or place == len(found):
                yield ids
                ids, total = [], 0
