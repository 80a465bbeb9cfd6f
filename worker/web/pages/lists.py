"""The pages that list jobs and batches, and the page of one batch."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from worker.delivery.inspect import backlog
from worker.jobs.schema import Label
from worker.service import batches
from worker.service.service import Service
from worker.store.statistics import batch_names
from worker.web.access import By
from worker.web.context import TheService, TheThreads
from worker.web.damage import reading_records
from worker.web.listing import list_jobs
from worker.web.parameters import STATUSES, BatchName, Filters, JobFilters
from worker.web.responses import link, page

router = APIRouter(include_in_schema=False)

_BATCHES_A_PAGE = 25


@router.get("/")
def jobs_page(request: Request, service: TheService, filters: Filters) -> Response:
    """Unlike the API, it lists a batch's waiting jobs without being asked."""
    shown = (
        filters.model_copy(update={"status": STATUSES}) if filters.batch and not filters.status else filters
    )
    return page(
        request,
        "jobs.html",
        filters=filters,
        statuses=STATUSES,
        overview=_overview(service),
        listing=list_jobs(service, shown),
        batches=_progress(service, [filters.batch] if filters.batch else []),
    )


@router.get("/batches")
def batches_page(
    request: Request, service: TheService, first: Annotated[Label, Query(alias="from")] = ""
) -> Response:
    """Batches with waiting jobs head the first page; the others follow by name."""
    stored = batch_names(service.database, first, _BATCHES_A_PAGE + 1)
    active = [] if first else service.waiting_batches(_BATCHES_A_PAGE)
    return page(
        request,
        "batches.html",
        first=first,
        overview=_overview(service),
        batches=_progress(service, [*dict.fromkeys(active + stored[:_BATCHES_A_PAGE])]),
        following=next(iter(stored[_BATCHES_A_PAGE:]), None),
    )


@router.get("/batches/{name}")
def batch_page(request: Request, service: TheService, name: BatchName) -> Response:
    with reading_records():
        batch = batches.progress(service, name)
        attention = batches.attention(service, batch)
    filters = JobFilters.model_validate({"batch": name, "status": STATUSES})
    return page(
        request,
        "batch.html",
        batch=batch,
        attention=attention,
        why_waiting=None if batch.done else service.why_waiting(name),
        filters=filters,
        listing=list_jobs(service, filters),
    )


@router.post("/batches/{name}/{action}")
async def act_on_batch(
    service: TheService, threads: TheThreads, name: BatchName, action: Literal["cancel", "retry"], by: By
) -> Response:
    await threads.submit(service.cancel_batch if action == "cancel" else service.retry_batch, name, by)
    return RedirectResponse(link("batches", name), 303)


def _overview(service: Service) -> backlog.Overview | None:
    return None if service.embedded else backlog.overview(service.server)


def _progress(service: Service, names: list[str]) -> list[batches.Progress]:
    return [batches.Progress(*each) for each in service.progress_of(names).items()] if names else []
