"""One page of jobs: those that wait, in the order in which they will run, then the stored, newest first."""

import base64
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated, NamedTuple

from pydantic import Field, TypeAdapter

from worker.delivery.inspect.backlog import Waiting
from worker.errors import InvalidJobError
from worker.jobs.fields import Name
from worker.jobs.status import WAITING
from worker.service.service import Service
from worker.store import queries
from worker.store.schema import AnyRow
from worker.store.selection import Position, position
from worker.web.parameters import Count, JobFilters, Moment

_StreamId = Annotated[str, Field(pattern=r"^(high-)?[0-9]{1,20}-[0-9]{1,20}$")]
_CURSOR: TypeAdapter[str | Position] = TypeAdapter(_StreamId | tuple[Moment, Name, Count])
"""Where a page ended: at a waiting job's id in its stream, or at a stored job's position."""


class Listing(NamedTuple):
    waiting: Sequence[Waiting]
    stored: Sequence[AnyRow]
    next: str | None
    stored_bytes: int = 0


def list_jobs(service: Service, filters: JobFilters) -> Listing:
    """A page of large jobs holds fewer than `filters.limit`."""
    after = _decode(filters.cursor) if filters.cursor else None
    if isinstance(after, tuple):
        return _with_stored(service, filters, [], after)
    waiting = list(islice(_waiting(service, filters, after), filters.limit + 1))
    if len(waiting) > filters.limit:
        waiting.pop()
        return Listing(waiting, [], _encode(waiting[-1].message))
    return _with_stored(service, filters, waiting, None)


def _with_stored(
    service: Service, filters: JobFilters, waiting: list[Waiting], after: Position | None
) -> Listing:
    """Fills the rest of the page."""
    if filters.status and set(filters.status) <= set(WAITING):
        return Listing(waiting, [], None)
    page = queries.list_page(service.database, filters.selection(), filters.limit - len(waiting), after)
    if not page.has_more:
        return Listing(waiting, page.rows, None, page.size)
    last = position(page.rows[-1]) if page.rows else waiting[-1].message
    return Listing(waiting, page.rows, _encode(last), page.size)


def _waiting(service: Service, filters: JobFilters, after: str | None) -> Iterator[Waiting]:
    statuses = set(filters.status).intersection(WAITING)
    # Labels and metadata can be looked up only once a job is stored.
    if not statuses or filters.label or filters.meta:
        return
    for job in service.queue.waiting(filters.batch):
        if job.status in statuses and (after is None or _running_order(job.message) > _running_order(after)):
            yield job


def _running_order(stream_id: str) -> tuple[bool, int, int]:
    """It needs the id alone, so a cursor still works when its job has left the backlog."""
    millisecond, sequence = stream_id.removeprefix("high-").split("-")
    return not stream_id.startswith("high-"), int(millisecond), int(sequence)


def _encode(place: str | Position) -> str:
    return base64.urlsafe_b64encode(_CURSOR.dump_json(place)).decode().rstrip("=")


def _decode(cursor: str) -> str | Position:
    try:
        return _CURSOR.validate_json(base64.urlsafe_b64decode(cursor + "=="))
    except ValueError:
        raise InvalidJobError("cursor: it is not the `next` of any page") from None
