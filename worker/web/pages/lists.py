"""The pages that list jobs and batches."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from worker.model.fields import Label
from worker.model.job import usable_name
from worker.model.status import WAITING
from worker.store.statistics import batch_names
from worker.web.context import TheService
from worker.web.listing import list_jobs
from worker.web.pages.progress import look_at_backlog, progress_of
from worker.web.parameters import STATUSES, Filters
from worker.web.responses import page

router = APIRouter(include_in_schema=False)

_BATCHES_A_PAGE = 25


@router.get("/")
def jobs_page(request: Request, service: TheService, filters: Filters) -> Response:
    backlog = look_at_backlog(service, scan=bool(filters.batch or set(filters.status) & set(WAITING)))
    return page(
        request,
        "jobs.html",
        filters=filters,
        statuses=STATUSES,
        backlog=backlog,
        listing=list_jobs(service, filters, backlog.front),
        batches=progress_of(service, [filters.batch], backlog.front) if filters.batch else [],
    )


@router.get("/batches")
def batches_page(
    request: Request, service: TheService, first: Annotated[Label, Query(alias="from")] = ""
) -> Response:
    """Batches with waiting jobs head the first page; the others follow by name."""
    backlog = look_at_backlog(service)
    stored = batch_names(service.database, first, _BATCHES_A_PAGE + 1)
    # Any program may write to Redis, and no worker has checked these names yet.
    active = [] if first else [*filter(usable_name, dict.fromkeys(job.batch for job in backlog.front))]
    names = list(dict.fromkeys(active[:_BATCHES_A_PAGE] + stored[:_BATCHES_A_PAGE]))
    return page(
        request,
        "batches.html",
        first=first,
        backlog=backlog,
        batches=progress_of(service, names, backlog.front),
        following=next(iter(stored[_BATCHES_A_PAGE:]), None),
    )
