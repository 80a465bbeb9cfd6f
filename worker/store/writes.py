"""Add records, each exactly once, and prune old ones."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import TYPE_CHECKING, Any

import orjson
from sqlalchemy import Connection, Table, delete, func, select

from worker.model.summary import Summary
from worker.store import postgres
from worker.store.database import Database
from worker.store.queries import IS_LATEST, latest_within, to_row
from worker.store.schema import iterations, jobs, matrix_parts

if TYPE_CHECKING:
    from worker.model.record import Record

_PART_BYTES = 2**20
_PRUNED_AT_ONCE = 500


def add(database: Database, records: Sequence["Record"]) -> list[Summary]:
    """Store, in one transaction, those not yet stored. Returns the latest summary under each one's id."""
    return postgres.outlasting_rivals(database, lambda: _add(database, records))


def prune(database: Database, before: datetime) -> Iterator[int]:
    """Delete the jobs whose last attempt ended before then. Yields the size of each transaction."""
    old = select(jobs.c.id).where(jobs.c.finished_at < before, IS_LATEST).limit(_PRUNED_AT_ONCE)
    while True:
        with database.writing() as connection:
            ids = connection.scalars(old).all()
            connection.execute(delete(jobs).where(jobs.c.id.in_(ids)))
        if not ids:
            return
        yield len(ids)


def count_prunable(database: Database, before: datetime) -> int:
    with database.reading() as connection:
        return connection.scalar(select(func.count()).where(jobs.c.finished_at < before, IS_LATEST)) or 0


def _add(database: Database, records: Sequence["Record"]) -> list[Summary]:
    ids = [record.summary.id for record in records]
    with database.writing() as connection:
        if database.file is None:
            postgres.begin_writing(connection)
        stored = latest_within(connection, ids)
        new = []
        for record in records:
            if _is_new(record.summary, stored.get(record.summary.id)):
                stored[record.summary.id] = record.summary
                new.append(record)
        if new:
            # Writers that take their ids in one order cannot deadlock.
            new.sort(key=lambda record: record.summary.key)
            _insert(connection, jobs, (to_row(record.summary) for record in new))
            _insert(connection, matrix_parts, (row for record in new for row in _matrix_rows(record)))
            _insert(connection, iterations, (row for record in new for row in _iteration_rows(record)))
    return [stored[job_id] for job_id in ids]


def _is_new(summary: Summary, stored: Summary | None) -> bool:
    return stored is None or (summary.attempt > stored.attempt and summary.fingerprint == stored.fingerprint)


def _insert(connection: Connection, table: Table, rows: Iterator[Sequence[Any]]) -> None:
    if connection.dialect.name == "postgresql":
        postgres.copy(connection, table, rows)
        return
    names = table.columns.keys()
    while some := [dict(zip(names, row, strict=True)) for row in islice(rows, 1000)]:
        connection.execute(table.insert(), some)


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
