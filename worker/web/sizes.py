"""How large stored jobs are. The database measures them, so that nothing large has to be loaded to tell."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select

from worker.errors import NotFoundError
from worker.store.database import Database
from worker.store.schema import jobs
from worker.store.sizes import RECORD_BYTES, ROW_BYTES


class Size(NamedTuple):
    """Of one or more records together."""

    records: int = 0
    plans: int = 0
    """How many of the records have a plan."""
    result_bytes: int = 0
    """Roughly what their plans and labels take."""
    record_bytes: int = 0
    """The same with their matrices and histories."""


def of_job(database: Database, job_id: str) -> Size:
    """Of all its attempts."""
    return _measure(database, jobs.c.id == job_id, None)


def of_batch(database: Database, name: str, max_records: int) -> Size:
    """It looks no further than `max_records`."""
    return _measure(database, jobs.c.batch == name, max_records)


def _measure(database: Database, condition: ColumnElement[bool], max_records: int | None) -> Size:
    each = select(jobs.c.bottleneck, ROW_BYTES.label("result"), RECORD_BYTES.label("record"))
    found = each.where(condition).limit(max_records).subquery().c
    totals = select(
        func.count(), func.count(found.bottleneck), func.sum(found.result), func.sum(found.record)
    )
    try:
        with database.reading() as connection:
            return Size(*(int(total or 0) for total in connection.execute(totals).one()))
    except NotFoundError:  # There is no database yet.
        return Size()
