"""One page of jobs: those that wait, in the order in which they will run, then the stored, newest first."""

import base64
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated, Any, NamedTuple

from pydantic import Field, TypeAdapter
from sqlalchemy import Row

from worker.delivery.inspect import backlog
from worker.delivery.inspect.backlog import Waiting
from worker.errors import InvalidJobError
from worker.jobs.schema import Name
from worker.jobs.status import WAITING
from worker.service.service import Service
from worker.store.queries import Position, page, position
from worker.web.damage import reading_records
from worker.web.parameters import Count, JobFilters, Moment

_Entry = Annotated[str, Field(pattern=r"^(high-)?[0-9]{1,20}-[0-9]{1,20}$")]
_PLACE: TypeAdapter[str | Position] = TypeAdapter(_Entry | tuple[Moment, Name, Count])
"""Where a page ended: at an entry of the backlog, or at a stored job."""


class Listing(NamedTuple):
    waiting: Sequence[Waiting]
    stored: Sequence[Row[Any]]
    next: str | None


def list_jobs(service: Service, filters: JobFilters) -> Listing:
    after, limit = _decode(filters.cursor) if filters.cursor else None, filters.limit
    waiting = [] if isinstance(after, tuple) else list(islice(_waiting(service, filters, after), limit + 1))
    if len(waiting) > limit:
        return Listing(waiting[:limit], [], _encode(waiting[limit - 1].entry))
    room = limit - len(waiting)
    stored = _stored(service, filters, room + 1, after if isinstance(after, tuple) else None)
    if len(stored) <= room:
        return Listing(waiting, stored, None)
    return Listing(waiting, stored[:room], _encode(position(stored[room - 1]) if room else waiting[-1].entry))


def _waiting(service: Service, filters: JobFilters, after: str | None) -> Iterator[Waiting]:
    statuses = set(filters.status).intersection(WAITING)
    # Labels and metadata can be looked up only once a job is stored.
    if not statuses or service.embedded or filters.label or filters.meta:
        return
    for job in backlog.scan(service.server, filters.batch):
        if job.status in statuses and (after is None or _turn(job.entry) > _turn(after)):
            yield job


def _turn(entry: str) -> tuple[bool, int, int]:
    """Orders entries even after one of them has left the backlog."""
    *priority, millisecond, sequence = entry.split("-")
    return not priority, int(millisecond), int(sequence)


def _stored(service: Service, filters: JobFilters, limit: int, after: Position | None) -> Sequence[Row[Any]]:
    if filters.status and set(filters.status) <= set(WAITING):
        return []
    with reading_records():
        return page(service.database, filters.selection(), limit, after)


def _encode(place: str | Position) -> str:
    return base64.urlsafe_b64encode(_PLACE.dump_json(place)).decode().rstrip("=")


def _decode(cursor: str) -> str | Position:
    try:
        return _PLACE.validate_json(base64.urlsafe_b64decode(cursor + "=="))
    except ValueError:
        raise InvalidJobError("cursor: it is not the `next` of any page") from None
