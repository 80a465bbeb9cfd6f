"""Add records, each exactly once, with their entries in the ledger."""

from collections.abc import Sequence, Sized
from itertools import chain, repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from worker.errors import RefusedByDatabaseError, UnavailableError
from worker.jobs.row import JobRow, for_json
from worker.ledger.entries import LedgerEntry
from worker.store import ledger, postgres, search_index
from worker.store.bulk import as_json, insert
from worker.store.database import Database
from worker.store.queries import latest_within, to_columns
from worker.store.schema import Rows, iterations, jobs, matrix_parts

if TYPE_CHECKING:
    from tcap_solver import Step
    from worker.jobs.record import Record

_PART_BYTES = 2**20
_MOST_TRIES = 10
_LINES_A_SECOND = 50_000
"""The senders and receivers whose rows even a busy machine prepares in a second."""


def add(database: Database, records: Sequence["Record"]) -> list[JobRow]:
    """Store, in one transaction, those not yet stored. Returns the latest summary under each one's id."""
    for _ in range(_MOST_TRIES):
        try:
            return _add(database, records)
        except RefusedByDatabaseError as error:
            if not postgres.is_duplicate(error):
                raise
    raise UnavailableError(f"other writers to {database.name} keep taking the same ids first")


def _add(database: Database, records: Sequence["Record"]) -> list[JobRow]:
    ids = [record.row.id for record in records]
    with ledger.recording(database) as (connection, entries):
        stored = (
            latest_within(connection, ids) if database.file or postgres.has_any_job(connection, ids) else {}
        )
        new, lines = [], 0
        for record in records:
            job = record.row
            if job.id not in stored or _follows(job, stored[job.id]):
                stored[job.id] = job
                new.append(record)
                entries.append(LedgerEntry.stored(job, record.submitted_by, record.cancelled_by))
                lines += (job.sender_count or 0) + (job.receiver_count or 0)
        if new:
            postgres.allow_silence(connection, lines // _LINES_A_SECOND)
            _insert(connection, new)
    return [stored[job_id] for job_id in ids]


def _follows(job: JobRow, stored: JobRow) -> bool:
    return job.attempt > stored.attempt and job.fingerprint == stored.fingerprint


def _insert(connection: Connection, records: list["Record"]) -> None:
    # Writers that take their ids in one order cannot deadlock. A job's attempts are in order already.
    records.sort(key=attrgetter("row.id"))
    summaries = [record.row for record in records]
    columns = to_columns(summaries)
    parts = [() if record.problem is None else record.problem.matrix.parts(_PART_BYTES) for record in records]
    histories = [for_json(record.steps) for record in records]
    steps = [*chain.from_iterable(histories)]
    insert(
        connection,
        Rows(jobs, columns),
        Rows(matrix_parts, [*_keys(columns, parts), [*chain.from_iterable(parts)]]),
        Rows(iterations, steps and [*_keys(columns, histories), *_step_columns(steps)]),
        search_index.rows_of(
            [_mentions(job) for job in summaries if job.senders or job.receivers or job.metadata]
        ),
    )


def _keys(job_columns: list[Sequence[Any]], parts: Sequence[Sized]) -> list[Sequence[Any]]:
    """For the numbered parts of each job: their columns `job_id`, `attempt` and `number`."""
    counts = [*map(len, parts)]
    ids, attempts, *_ = job_columns
    runs = map(repeat, ids, counts), map(repeat, attempts, counts), map(range, counts)
    return [[*chain.from_iterable(each)] for each in runs]


def _step_columns(steps: list["Step"]) -> list[Sequence[Any]]:
    kinds, bottlenecks, marked, pairs, leaving = zip(*steps, strict=True)
    senders, receivers = ([pair and pair[side] for pair in marked] for side in (0, 1))
    return [kinds, bottlenecks, senders, receivers, as_json(pairs), as_json(leaving)]


def _mentions(job: JobRow) -> search_index.Mentions:
    return search_index.Mentions(
        job.finished_at, search_index.terms_of(job.senders, job.receivers, job.metadata)
    )
