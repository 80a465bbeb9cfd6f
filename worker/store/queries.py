"""List and look up jobs, without touching their matrices or histories."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import cycle
from typing import Any, NamedTuple

import orjson
from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    Row,
    Select,
    exists,
    func,
    select,
    text,
    tuple_,
    union_all,
)

from tcap_solver import MAX_SIDE, VerificationError
from worker.jobs.row import JobRow, for_json
from worker.jobs.status import SOLVED
from worker.store import search_index
from worker.store.bulk import as_json
from worker.store.database import Database
from worker.store.schema import jobs

_JSON_PLACES = [
    JobRow._fields.index(name)
    for name in (
        "senders",
        "receivers",
        "start",
        "metadata",
        "pairs",
        "certificate",
        "options",
        "earlier_plan",
    )
]
_PAGE = 200
_MOST_CANDIDATES = 1000

_later = jobs.alias("later")
# A solved job is never retried, so there is no need to look.
IS_LATEST = jobs.c.status.in_(SOLVED) | ~exists().where(
    _later.c.id == jobs.c.id, _later.c.attempt > jobs.c.attempt
)

# Built once, since every lot runs it. A JSON array is one parameter, where a list is hundreds to parse.
_WITH_IDS = {
    dialect: select(jobs).where(text(among)).order_by(jobs.c.attempt)
    for dialect, among in (
        ("postgresql", "id = ANY (ARRAY(SELECT json_array_elements_text(CAST(:ids AS json))))"),
        ("sqlite", "id IN (SELECT value FROM json_each(:ids))"),
    )
}

Position = tuple[datetime, str, int]
"""A place in the listing: a job's end, id and attempt."""


class Selection(NamedTuple):
    batch: str | None = None
    statuses: Sequence[str] = ()
    since: datetime | None = None
    until: datetime | None = None
    all_attempts: bool = False
    labels: Sequence[str] = ()
    """Each must be one of the job's senders or receivers."""
    meta: Sequence[str] = ()
    """Each is KEY=VALUE, and must hold in the job's metadata."""

    def terms(self) -> list[str]:
        return [*self.labels, *map(search_index.meta_term, self.meta)]

    def has_terms(self, row: Row[Any]) -> bool:
        return set(self.terms()).issubset(search_index.terms_in_row(row))

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        """All but the terms, which SQL cannot check alike on both databases."""
        if self.batch is not None:
            yield jobs.c.batch == self.batch
        if self.statuses:
            yield jobs.c.status.in_(self.statuses)
        if self.since:
            yield jobs.c.finished_at >= self.since
        if self.until:
            yield jobs.c.finished_at < self.until
        if not self.all_attempts:
            yield IS_LATEST


def to_columns(summaries: Sequence[JobRow]) -> list[Sequence[Any]]:
    columns: list[Sequence[Any]] = list(zip(*summaries, strict=True))
    columns[JobRow._fields.index("pairs")] = [for_json(job.pairs) for job in summaries]
    for place in _JSON_PLACES:
        columns[place] = as_json(columns[place])
    return columns


def from_row(stored: Sequence[Any]) -> JobRow:
    """Raises VerificationError if someone has left the row unfit even to be shown."""
    row = list(stored)
    try:
        for place in _JSON_PLACES:
            if row[place] is not None:
                row[place] = orjson.loads(row[place])
        job = JobRow(*row)
        if not all(0 <= (count or 0) <= MAX_SIDE for count in (job.sender_count, job.receiver_count)):
            raise ValueError("its shape is past the limits")
        if not isinstance(job.options, dict | None):
            raise ValueError("its options are no JSON object")
    except (ValueError, TypeError) as error:
        raise VerificationError(f"the stored row of job {row[0]!r} is malformed: {error}") from None
    return job


def attempts(database: Database, job_id: str) -> list[JobRow]:
    """Every stored attempt at a job, the first first."""
    if not job_id.isprintable():  # No id is like that, and PostgreSQL could not even look for a NUL.
        return []
    with database.reading() as connection:
        return [
            *map(from_row, connection.execute(select(jobs).filter_by(id=job_id).order_by(jobs.c.attempt)))
        ]


def latest(database: Database, job_id: str) -> JobRow | None:
    return next(reversed(attempts(database, job_id)), None)


def latest_of(database: Database, ids: list[str]) -> dict[str, JobRow]:
    with database.reading() as connection:
        return latest_within(connection, ids)


def latest_within(connection: Connection, ids: list[str]) -> dict[str, JobRow]:
    rows = connection.execute(_WITH_IDS[connection.dialect.name], {"ids": orjson.dumps(ids).decode()})
    return {row.id: from_row(row) for row in rows}


def page(
    database: Database, selection: Selection, limit: int, after: Position | None = None
) -> Sequence[Row[Any]]:
    """Newest first, with their JSON unparsed: one damaged row need not hide the others."""
    with database.reading() as connection:
        return (_search if selection.terms() else _page)(connection, selection, limit, after)


def position(job: JobRow | Row[Any]) -> Position:
    return job.finished_at, job.id, job.attempt


def listing(database: Database, selection: Selection) -> Iterator[JobRow]:
    """Newest first, a page at a time, with no transaction held open in between."""
    after = None
    while found := page(database, selection, _PAGE, after):
        yield from map(from_row, found)
        after = position(found[-1])


def count_by_status(database: Database, selection: Selection) -> dict[str, int]:
    if selection.terms():
        return Counter(job.status for job in listing(database, selection))
    query = select(jobs.c.status, func.count()).where(*selection.conditions()).group_by(jobs.c.status)
    with database.reading() as connection:
        return {status: count for status, count in connection.execute(query)}  # noqa: C416


def _page(
    connection: Connection,
    selection: Selection,
    limit: int,
    after: Position | None,
    *more: ColumnElement[bool],
) -> Sequence[Row[Any]]:
    # Given several statuses at once, SQLite would sort all their jobs rather than follow the index.
    parts = [selection._replace(statuses=[status]) for status in set(selection.statuses)] or [selection]
    query, *others = (_newest(jobs, limit, after).where(*part.conditions(), *more) for part in parts)
    if others:
        pages = (select(each.subquery()) for each in (query, *others))
        query = _newest(union_all(*pages).subquery(), limit, None)
    return connection.execute(query).all()


def _search(
    connection: Connection, selection: Selection, limit: int, after: Position | None
) -> list[Row[Any]]:
    """A page of the jobs that have the terms.

    The terms have their index, and the batch and the statuses have theirs. Nothing says which is the more
    selective, so they take turns to move one position down the listing, and the better one sets the pace.
    """
    ways = (False, True) if selection.batch or selection.statuses else (True,)
    found: list[Row[Any]] = []
    for turn, by_terms in enumerate(cycle(ways)):
        count = min(limit * (1 + turn // len(ways)), _MOST_CANDIDATES)
        if by_terms:
            moments = _candidates(connection, selection, count + 1, after)
            rows = (
                _page(connection, selection, count, after, jobs.c.finished_at.in_(moments)) if moments else []
            )
        else:
            moments, rows = [], _page(connection, selection, count, after)
        found += filter(selection.has_terms, rows)
        is_last = len(moments) <= count or (selection.since and moments[-1] < selection.since)
        if len(found) >= limit or (len(rows) < count and is_last):
            break
        # No id comes before the empty one, so that position is past all the jobs of its moment.
        after = position(rows[-1]) if len(rows) == count else (moments[-1], "", 0)
    return found[:limit]


def _candidates(
    connection: Connection, selection: Selection, count: int, after: Position | None
) -> list[datetime]:
    """When the next jobs with the rarest term finished: the one whose moments reach furthest back."""
    until = min(filter(None, (after and after[0], selection.until)), default=None)
    each = (search_index.latest(connection, term, until, count) for term in set(selection.terms()))
    return min(each, key=lambda moments: (len(moments), moments[-1:]))


def _newest(source: FromClause, limit: int, after: Position | None) -> Select[Any]:
    order = source.c.finished_at, source.c.id, source.c.attempt
    query = select(source).order_by(*(key.desc() for key in order)).limit(limit)
    # The first condition adds nothing, but lets the index find the place.
    return query.where(order[0] <= after[0], tuple_(*order) < after) if after else query
