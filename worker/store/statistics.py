"""Queries for overviews: batches, counts and durations."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, select

from worker.ledger.entries import EntryKind
from worker.store.database import Database
from worker.store.replacements import IS_CURRENT
from worker.store.schema import jobs, ledger
from worker.store.selection import IS_LATEST, owned_by


class Durations(NamedTuple):
    """How many seconds a job waited for a worker, and how many it ran."""

    wait: float
    run: float


class FinishedJob(NamedTuple):
    priority: str
    status: str
    durations: Durations


def batch_names(database: Database, first: str, limit: int) -> list[str]:
    """In order, from `first` on. Each is one step in the index, where DISTINCT would read all of it."""
    least = select(jobs.c.batch).where(owned_by(database.team, jobs.c.batch)).order_by(jobs.c.batch).limit(1)
    names: list[str] = []
    with database.reading() as connection:
        name = connection.scalar(least.where(jobs.c.batch >= first, jobs.c.batch >= database.team.prefix))
        while name is not None and len(names) < limit:
            names.append(name)
            name = connection.scalar(least.where(jobs.c.batch > name))
    return names


def count_in_batches(database: Database, batches: Sequence[str]) -> dict[str, Counter[str]]:
    """How many stored jobs of each batch have each status. Those that were replaced do not count."""
    query = select(jobs.c.batch, jobs.c.status, func.count())
    query = query.where(jobs.c.batch.in_(batches), IS_LATEST, IS_CURRENT)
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


def stored_between(database: Database, after: int, last: int, since: datetime) -> list[FinishedJob]:
    """The jobs that these entries of the ledger stored, if they finished since then."""
    is_its_job = (jobs.c.id == ledger.c.job_id) & (jobs.c.attempt == ledger.c.attempt)
    query = (
        select(*jobs.c["priority", "status", "submitted_at", "started_at", "finished_at"])
        .join_from(ledger, jobs, is_its_job)
        .where(ledger.c.number.between(after + 1, last), ledger.c.kind == EntryKind.RECORD_STORED)
        .where(jobs.c.finished_at >= since)
    )
    with database.reading() as connection:
        return [
            FinishedJob(
                priority, status, Durations(_seconds(submitted, started), _seconds(started, finished))
            )
            for priority, status, submitted, started, finished in connection.execute(query)
        ]


def _seconds(start: datetime, end: datetime) -> float:
    return max((end - start).total_seconds(), 0)  # The two may come from different machines' clocks.
