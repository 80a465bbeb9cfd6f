"""Queries for overviews: pages of raw rows, batches, counts and durations."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import FromClause, Row, Select, func, select, tuple_, union_all

from worker.limits import SOLVED
from worker.store.database import Database
from worker.store.schema import jobs
from worker.store.summaries import IS_LATEST, Position, Selection


class Durations(NamedTuple):
    """Seconds."""

    wait: float
    run: float


def rows(database: Database, selection: Selection, limit: int, after: Position | None) -> Sequence[Row[Any]]:
    """Newest first, with their JSON unparsed: one damaged row cannot hide the others."""
    # Given several statuses at once, SQLite would sort all their jobs rather than follow the index.
    parts = [selection._replace(statuses=[status]) for status in selection.statuses] or [selection]
    pages = (_newest(jobs, limit, after).where(*part.conditions()).subquery() for part in parts)
    merged = union_all(*map(select, pages)).subquery()
    with database.reading() as connection:
        return connection.execute(_newest(merged, limit, None)).all()


def batch_names(database: Database, first: str, limit: int) -> list[str]:
    """In order, from `first` on. Each is one step in the index, where DISTINCT would read all of it."""
    least = select(jobs.c.batch).order_by(jobs.c.batch).limit(1)
    names: list[str] = []
    with database.reading() as connection:
        name = connection.scalar(least.where(jobs.c.batch >= first))
        while name is not None and len(names) < limit:
            names.append(name)
            name = connection.scalar(least.where(jobs.c.batch > name))
    return names


def count_in_batches(database: Database, batches: Sequence[str]) -> dict[str, Counter[str]]:
    """How many stored jobs of each batch have each status."""
    is_latest = jobs.c.status.in_(SOLVED) | IS_LATEST  # A solved job is never retried: no need to look.
    query = select(jobs.c.batch, jobs.c.status, func.count()).where(jobs.c.batch.in_(batches), is_latest)
    counts: dict[str, Counter[str]] = {batch: Counter() for batch in batches}
    with database.reading() as connection:
        for batch, status, count in connection.execute(query.group_by(jobs.c.batch, jobs.c.status)):
            counts[batch][status] = count
    return counts


def recent_durations(database: Database, since: datetime, limit: int) -> list[Durations]:
    """Of the jobs that finished last."""
    moments = select(jobs.c.submitted_at, jobs.c.started_at, jobs.c.finished_at)
    query = moments.where(jobs.c.finished_at >= since).order_by(jobs.c.finished_at.desc()).limit(limit)
    with database.reading() as connection:
        return [
            Durations(_seconds(submitted, started), _seconds(started, finished))
            for submitted, started, finished in connection.execute(query)
        ]


def _newest(source: FromClause, limit: int, after: Position | None) -> Select[Any]:
    order = source.c.finished_at, source.c.id, source.c.attempt
    query = select(source).order_by(*(key.desc() for key in order)).limit(limit)
    return query.where(order[0] <= after[0], tuple_(*order) < after) if after else query


def _seconds(start: datetime, end: datetime) -> float:
    return max((end - start).total_seconds(), 0)  # The two may come from different machines' clocks.
