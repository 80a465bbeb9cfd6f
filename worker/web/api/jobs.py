"""The routes under /v1. Their docstrings are published in the OpenAPI document."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import Row

from tcap_solver import VerificationError
from worker.audit import exports
from worker.model.status import WAITING
from worker.result import Document, Result, describe
from worker.store.queries import from_row
from worker.web import listing
from worker.web.api import schemas, submissions
from worker.web.api.openapi import body, failures
from worker.web.context import TheService, TheThreads, read_body
from worker.web.damage import audit, reading_records
from worker.web.parameters import MAX_COUNT, Attempt, Filters, JobId, Wait
from worker.web.responses import Json, link

_MOST_PAIRS_A_PAGE = 1_000_000

router = APIRouter(prefix="/v1", responses=failures(401, 403, 409, 422, 503))


@router.post(
    "/jobs", status_code=202, response_model=Result, responses=failures(413), openapi_extra=body(schemas.Job)
)
async def submit_job(request: Request, service: TheService, threads: TheThreads, wait: Wait = 0) -> Response:
    """Sending the same job again under its id is harmless. With `wait`, the answer may be the final one."""
    text = await read_body(request, service.settings.max_json_bytes)
    result = await threads.submit(submissions.submit_job, service, text)
    if wait and result["status"] in WAITING:
        with reading_records():
            result = await threads.wait(service, result["id"], wait)
    return Json(result, 202, {"Location": link("v1", "jobs", result["id"])})


@router.post(
    "/batches",
    status_code=202,
    response_model=schemas.BatchOutcome,
    responses={207: {"model": schemas.BatchOutcome, "description": "Some were refused"}, **failures(413)},
    openapi_extra=body(schemas.Batch),
)
async def submit_batch(request: Request, service: TheService, threads: TheThreads) -> Response:
    """No job is sent unless all are well formed. The answer has the outcome of each."""
    text = await read_body(request, service.settings.max_json_bytes)
    outcome = await threads.submit(submissions.submit_batch, service, text)
    return Json(outcome, 207 if outcome["refused"] else 202)


@router.get("/jobs", response_model=schemas.JobPage)
def list_jobs(service: TheService, filters: Filters) -> Response:
    """Finished jobs, newest first. Queued and running jobs come before them, if `status` names them."""
    found = listing.list_jobs(service, filters, listing.scan_backlog(service))
    results = [*(job.describe() for job in found.waiting), *map(_describe_row, found.stored)]
    return Json({"jobs": results, "next": found.next})


@router.get("/jobs/{id}", response_model=Result, responses=failures(404))
async def get_job(
    service: TheService,
    threads: TheThreads,
    job_id: JobId,
    wait: Wait = 0,
) -> Response:
    """The job as it stands. With `wait`: when it finishes, or after that long."""
    with reading_records():
        result = await threads.read(service.result, job_id)
        if wait and result["status"] in WAITING:
            result = await threads.wait(service, job_id, wait)
        return Json(result)


@router.get("/jobs/{id}/history", response_model=schemas.HistoryPage, responses=failures(404))
def get_history(
    service: TheService,
    job_id: JobId,
    attempt: Attempt = None,
    cursor: Annotated[int, Query(ge=0, le=MAX_COUNT, description="The first iteration wanted.")] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """The whole assignment at every iteration of a finished job. Iteration 0 is the start."""
    with reading_records():
        record = service.record(job_id, attempt)
        end = cursor + min(limit, _MOST_PAIRS_A_PAGE // (record.summary.sender_count or 1))
        history = [
            exports.describe_iteration(*each) for each in enumerate(record.history()[cursor:end], cursor)
        ]
        following = end if end < len(record.steps) else None
        return Json({"id": job_id, "attempt": record.summary.attempt, "history": history, "next": following})


@router.get("/jobs/{id}/export", response_model=schemas.Export, responses=failures(404))
def export_job(service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """A self-contained record, which `tcap verify FILE` checks with no database."""
    with reading_records():
        text = exports.export(service.record(job_id, attempt))
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(job_id, safe='')}.json"}
    return Response(text, headers=headers, media_type="application/json")


@router.get("/jobs/{id}/verification", response_model=schemas.Verification, responses=failures(404))
def verify_job(
    service: TheService,
    job_id: JobId,
    attempt: Attempt = None,
    receipt: Annotated[
        str | None, Query(pattern="^[0-9a-fA-F]{64}$", description="The one you kept.")
    ] = None,
) -> Response:
    """Replay the history, check the certificate and recompute the receipt. Read `verified`."""
    verdict, _ = audit(service, job_id, attempt, receipt)
    return Json(verdict._asdict())


@router.post("/jobs/{id}/cancel", response_model=Result, responses=failures(404))
def cancel_job(service: TheService, job_id: JobId) -> Response:
    """Only a queued job can be cancelled. Cancelling it again is harmless."""
    with reading_records():
        return Json(service.cancel(job_id))


def _describe_row(row: Row[Any]) -> Document:
    try:
        with reading_records():
            return describe(from_row(row))
    except VerificationError as error:
        return Result(row.id, row.status, error=f"the record is damaged: {error}").as_dict()
