"""Add records, each exactly once, with their entries in the ledger."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import orjson

from worker.errors import RefusedByDatabaseError, UnavailableError
from worker.model.ledger import Entry
from worker.model.summary import Summary
from worker.store import ledger, mentions, postgres
from worker.store.bulk import insert
from worker.store.database import Database
from worker.store.queries import latest_within, to_row
from worker.store.schema import iterations, jobs, matrix_parts

if TYPE_CHECKING:
    from worker.model.record import Record

_PART_BYTES = 2**20
_MOST_TRIES = 10
_LINES_A_SECOND = 50_000
"""The senders and receivers whose rows even a busy machine prepares in a second."""


def add(database: Database, records: Sequence["Record"]) -> list[Summary]:
    """Store, in one transaction, those not yet stored. Returns the latest summary under each one's id."""
    for _ in range(_MOST_TRIES):
        try:
            return _add(database, records)
        except RefusedByDatabaseError as error:
            if not postgres.is_duplicate(error):
                raise
    raise UnavailableError(f"other writers to {database.name} keep taking the same ids first")


def _add(database: Database, records: Sequence["Record"]) -> list[Summary]:
    ids = [record.summary.id for record in records]
    lines = sum(sum(record.problem.shape) for record in records if record.problem)
    with ledger.recording(database) as (connection, entries):
        postgres.allow_silence(connection, lines // _LINES_A_SECOND)
        stored = latest_within(connection, ids)
        new = []
        for record in records:
            if _is_new(record.summary, stored.get(record.summary.id)):
                stored[record.summary.id] = record.summary
                new.append(record)
                entries.append(Entry.stored(record.summary, record.submitted_by, record.cancelled_by))
        # Writers that take their ids in one order cannot deadlock.
        new.sort(key=lambda record: record.summary.key)
        insert(connection, jobs, (to_row(record.summary) for record in new))
        insert(connection, matrix_parts, (row for record in new for row in _matrix_rows(record)))
        insert(connection, iterations, (row for record in new for row in _iteration_rows(record)))
        mentions.add(connection, [_mentions(record.summary) for record in new])
    return [stored[job_id] for job_id in ids]


def _is_new(summary: Summary, stored: Summary | None) -> bool:
    return stored is None or (summary.attempt > stored.attempt and summary.fingerprint == stored.fingerprint)


def _mentions(job: Summary) -> mentions.Mentions:
    return mentions.Mentions(job.finished_at, mentions.terms_of(job.senders, job.receivers, job.metadata))


def _matrix_rows(record: "Record") -> Iterable[Sequence[Any]]:
    if record.problem is not None:
        for number, part in enumerate(record.problem.matrix.parts(_PART_BYTES)):
            yield *record.summary.key, number, part


def _iteration_rows(record: "Record") -> Iterable[Sequence[Any]]:
    key = record.summary.key
    for number, (kind, bottleneck, marked, pairs, leaving) in enumerate(record.steps):
        left = None if leaving is None else _as_json(leaving)
        yield *key, number, kind, bottleneck, *(marked or (None, None)), _as_json(pairs), left


def _as_json(pairs: Any) -> str:
    return orjson.dumps(pairs, option=orjson.OPT_SERIALIZE_NUMPY).decode()
