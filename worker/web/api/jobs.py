"""The routes under /v1/jobs. Their docstrings are published in the OpenAPI document."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from sqlalchemy import Row

from tcap_solver import VerificationError
from worker.jobs.status import WAITING
from worker.ledger import exports
from worker.ledger.checks import check
from worker.ledger.entries import Checkpoint
from worker.ledger.proofs import Prover
from worker.result import Document, Result, describe
from worker.service.explanations import explained
from worker.store.queries import from_row
from worker.web import listing
from worker.web.access import By
from worker.web.api import schemas, submissions
from worker.web.api.downloads import CSV, WORKBOOK, attachment, plans_file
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
async def submit_job(
    request: Request, service: TheService, threads: TheThreads, by: By, wait: Wait = 0
) -> Response:
    """Sending the same job again under its id is harmless. With `wait`, the answer may be the final one."""
    text = await read_body(request, service.settings.max_json_bytes)
    result = await threads.submit(submissions.submit_job, service, text, by)
    if wait and result["status"] in WAITING:
        with reading_records():
            result = await threads.wait(partial(service.wait, result["id"]), wait)
    return Json(result, 202, {"Location": link("v1", "jobs", result["id"])})


@router.get("/jobs", response_model=schemas.JobPage)
def list_jobs(service: TheService, filters: Filters) -> Response:
    """Finished jobs, newest first. Queued and running jobs come before them, if `status` names them."""
    found = listing.list_jobs(service, filters)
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
            result = await threads.wait(partial(service.wait, job_id), wait)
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
        pairs = max(record.row.sender_count or 1, len(record.row.pairs))
        end = cursor + min(limit, max(_MOST_PAIRS_A_PAGE // pairs, 1))
        history = [
            exports.describe_iteration(*each) for each in enumerate(record.history()[cursor:end], cursor)
        ]
        following = end if end < len(record.steps) else None
        return Json({"id": job_id, "attempt": record.row.attempt, "history": history, "next": following})


@router.get("/jobs/{id}/export", response_model=schemas.Export, responses=failures(404))
def export_job(
    service: TheService,
    job_id: JobId,
    attempt: Attempt = None,
    checkpoint: Annotated[
        str | None, Query(description="Add the proof that the record is under this one.")
    ] = None,
) -> Response:
    """A self-contained record, which `tcap verify FILE` checks with no database."""
    try:
        prover = None if checkpoint is None else Prover(service.database, Checkpoint.parse(checkpoint))
    except ValueError as error:
        raise HTTPException(422, f"checkpoint: {error}") from None
    with reading_records():
        record = service.record(job_id, attempt)
        text = exports.export(record, prover.prove(record.row) if prover else None)
    return Response(text, headers=attachment(f"{job_id}.json"), media_type="application/json")


@router.get("/jobs/{id}/plan.csv", response_class=Response, responses={**CSV, **failures(404)})
def get_plan_as_csv(service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """A row for each pair, and for each sender or receiver that is left out."""
    return plans_file(map(describe, [service.row(job_id, attempt)]), job_id, ".csv")


@router.get("/jobs/{id}/plan.xlsx", response_class=Response, responses={**WORKBOOK, **failures(404)})
def get_plan_as_workbook(service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """The same as an Excel workbook, with a summary."""
    return plans_file(map(describe, [service.row(job_id, attempt)]), job_id, ".xlsx")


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


@router.get("/jobs/{id}/explanation", response_model=schemas.Explanation, responses=failures(404))
def explain_job(service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """Why no plan is better, and which changes would help. The record is verified first."""
    with reading_records():
        record = service.record(job_id, attempt)
    check(record)
    return Json({"id": job_id} | explained(record).as_json())


@router.post("/jobs/{id}/cancel", response_model=Result, responses=failures(404))
def cancel_job(service: TheService, job_id: JobId, by: By) -> Response:
    """Only a queued job can be cancelled. Cancelling it again is harmless."""
    with reading_records():
        return Json(service.cancel(job_id, by))


@router.post("/jobs/{id}/retry", status_code=202, response_model=Result, responses=failures(404))
async def retry_job(service: TheService, threads: TheThreads, job_id: JobId, by: By) -> Response:
    """Run a failed or cancelled job again, as a new attempt. The earlier one stays on record."""
    with reading_records():
        return Json(await threads.submit(service.retry, job_id, by), 202)


def _describe_row(row: Row[Any]) -> Document:
    try:
        with reading_records():
            return describe(from_row(row))
    except VerificationError as error:
        return Result(row.id, row.status, error=f"the record is damaged: {error}").as_dict()
