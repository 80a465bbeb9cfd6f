"""Look up and list jobs, without touching their matrices or histories."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import orjson
from sqlalchemy import func, select, text

from worker.jobs.row import JobRow
from worker.store.database import Database
from worker.store.rows import from_row
from worker.store.schema import AnyRow, is_storable, jobs
from worker.store.selection import (
    Position,
    Selection,
    has_key_in,
    keys_of,
    matches,
    newest_first,
    owned_by,
    position,
)

_PAGE_ROWS = 200
_PAGE_BYTES = 4 * 2**20

# Every lot runs this. A JSON array is one parameter, where a list would be a thousand to parse.
_ID_IN_JSON = text("id = ANY (ARRAY(SELECT json_array_elements_text(CAST(:ids AS json))))")


class Page(NamedTuple):
    rows: Sequence[AnyRow]
    """Each is for `from_row`. They are left unparsed, so that one damaged row need not hide the others."""
    has_more: bool
    size: int
    """Roughly how many bytes the rows take to load and to show."""


def attempts(database: Database, job_id: str) -> list[JobRow]:
    """Every stored attempt at a job, in order."""
    query = (
        select(jobs).where(jobs.c.id == job_id, owned_by(database.team, jobs.c.id)).order_by(jobs.c.attempt)
    )
    with database.reading() as connection:
        rows = connection.execute(query).all()
    return [from_row(row) for row in rows]


def latest(database: Database, job_id: str) -> JobRow | None:
    stored = attempts(database, job_id)
    return stored[-1] if stored else None


def latest_of(database: Database, ids: Sequence[str]) -> dict[str, JobRow]:
    """The last attempt at each of those jobs that is stored."""
    query = select(jobs).order_by(jobs.c.attempt)
    if database.file:
        query = query.where(jobs.c.id.in_(ids))
    else:
        ids_as_json = orjson.dumps([job_id for job_id in ids if is_storable(job_id)]).decode()
        query = query.where(_ID_IN_JSON.bindparams(ids=ids_as_json))
    with database.reading() as connection:
        rows = connection.execute(query).all()
    return {row.id: from_row(row) for row in rows}


def list_page(database: Database, selection: Selection, limit: int, after: Position | None = None) -> Page:
    """Up to `limit` jobs, newest first. Large jobs end a page early, but never leave it empty."""
    chosen: list[AnyRow] = []
    page_bytes, has_more = 0, False
    with database.reading() as connection:
        for match in matches(connection, selection.within(database.team), limit + 1, after):
            page_bytes += match.size
            if len(chosen) == limit or (chosen and page_bytes > _PAGE_BYTES):
                has_more = True
                break
            chosen.append(match)
        rows = connection.execute(newest_first(select(jobs)).where(has_key_in(jobs, keys_of(chosen)))).all()
    if chosen and not rows:  # All were pruned just now, and the caller needs a row to go on from.
        return list_page(database, selection, limit, after)
    return Page(rows, has_more, sum(match.size for match in chosen))


def listing(database: Database, selection: Selection) -> Iterator[JobRow]:
    """All the jobs, newest first. No transaction is held open while the caller works."""
    after = None
    while True:
        rows, has_more, _ = list_page(database, selection, _PAGE_ROWS, after)
        yield from (from_row(row) for row in rows)
        if not has_more:
            return
        after = position(rows[-1])


def errors(database: Database, selection: Selection, limit: int) -> Sequence[AnyRow]:
    """Only the `id`, `status` and `error` of the first jobs of the listing."""
    query = newest_first(select(*jobs.c["id", "attempt", "finished_at", "status", "error"]))
    with database.reading() as connection:
        chosen = list(islice(matches(connection, selection.within(database.team), limit, None), limit))
        return connection.execute(query.where(has_key_in(jobs, keys_of(chosen)))).all()


def count_by_status(database: Database, selection: Selection) -> dict[str, int]:
    if selection.terms():
        return Counter(job.status for job in listing(database, selection))
    conditions = selection.within(database.team).conditions()
    query = select(jobs.c.status, func.count().label("jobs")).where(*conditions)
    with database.reading() as connection:
        return {row.status: row.jobs for row in connection.execute(query.group_by(jobs.c.status))}
