"""The routes under /v1/jobs. Their docstrings are published in the OpenAPI document."""

from functools import partial
from typing import Annotated
from urllib.parse import unquote

import orjson
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from tcap_solver import VerificationError
from worker.jobs.status import WAITING
from worker.ledger import exports
from worker.ledger.checks import check
from worker.ledger.entries import Checkpoint
from worker.ledger.proofs import Prover
from worker.result import Document, Result, describe, result_json
from worker.service.service import Service, explained
from worker.store.rows import from_row
from worker.store.schema import AnyRow
from worker.web import listing, offloading
from worker.web.access import CallerName
from worker.web.api import schemas, submissions
from worker.web.api.downloads import CSV, WORKBOOK, download, download_plans
from worker.web.api.openapi import FILE_HEADERS, failures, file_of_type, request_body
from worker.web.context import TheService, TheThreads
from worker.web.damage import audit, suspect_job, suspecting
from worker.web.failures import public_message
from worker.web.offloading import TooSlowError, offload_large_record, offload_large_result
from worker.web.parameters import MAX_COUNT, Attempt, Filters, JobId, More, Replace, Wait
from worker.web.responses import Json
from worker.web.threads import Threads

_MAX_PAIRS_A_PAGE = 1_000_000

# A route knows only its own router's prefix, and `admit_team` needs its whole path.
router = APIRouter(responses=failures(401, 403, 409, 422, 503))
_result_routes = APIRouter(
    prefix="/v1/jobs",
    responses=failures(404),
    dependencies=[Depends(suspect_job), Depends(offload_large_result)],
)
_record_routes = APIRouter(
    prefix="/v1/jobs",
    responses=failures(404),
    dependencies=[Depends(suspect_job), Depends(offload_large_record)],
)


@router.post(
    "/v1/jobs",
    status_code=202,
    response_model=Result,
    responses=failures(413),
    openapi_extra=request_body(schemas.Job),
)
async def submit_job(
    request: Request,
    service: TheService,
    threads: TheThreads,
    by: CallerName,
    wait: Wait = 0,
    more: More = False,
    replace: Replace = False,
) -> Response:
    """Sending the same job again under its id is harmless. With `wait`, the answer may be the final one."""
    try:
        body = await offloading.read_or_offload_body(request)
        response = await threads.submit(submissions.submit_job, request, service, body, by, more, replace)
    except TooSlowError as error:
        # Caught here so that the server does the waiting, and the child is free for the next request.
        response = await offloading.answer_in_child(request, error)
    if not wait or response.status_code != 202 or offloading.is_child(request):
        return response
    location = response.headers["Location"]
    job_id = unquote(location.rpartition("/")[2])
    return Json(await _await_result(request, service, threads, job_id, wait), 202, {"Location": location})


@router.get("/v1/jobs", response_model=schemas.JobPage)
def list_jobs(request: Request, service: TheService, filters: Filters) -> Response:
    """Finished jobs, newest first. Queued and running jobs come before them, if `status` names them.

    A page of large jobs ends early. Only a `next` that is null marks the last page.
    """
    found = listing.list_jobs(service, filters)
    offloading.offload_large_results(request, found.stored_bytes)
    waiting = [job.describe() for job in found.waiting]
    stored = [orjson.Fragment(_listed_json(service, row)) for row in found.stored]
    return Json({"jobs": [*waiting, *stored], "next": found.next})


@_result_routes.get("/{id}", response_model=Result)
async def get_job(
    request: Request, service: TheService, threads: TheThreads, job_id: JobId, wait: Wait = 0
) -> Response:
    """The job as it stands. With `wait`: when it finishes, or after that long."""
    result = await threads.look_up(service.result, job_id)
    if wait and not _has_finished(result):
        result = await _await_result(request, service, threads, job_id, wait)
    return Json(result)


@_result_routes.post("/{id}/cancel", response_model=Result)
async def cancel_job(service: TheService, threads: TheThreads, job_id: JobId, by: CallerName) -> Response:
    """Cancel a queued or running job. Cancelling it again is harmless."""
    return Json(await threads.look_up(service.cancel, job_id, by))


@_record_routes.post("/{id}/retry", status_code=202, response_model=Result)
async def retry_job(service: TheService, threads: TheThreads, job_id: JobId, by: CallerName) -> Response:
    """Run a failed or cancelled job again, as a new attempt. The earlier one stays on record."""
    return Json(await threads.submit(service.retry, job_id, by), 202)


@_record_routes.get("/{id}/history", response_model=schemas.HistoryPage)
def get_history(
    service: TheService,
    job_id: JobId,
    attempt: Attempt = None,
    cursor: Annotated[int, Query(ge=0, le=MAX_COUNT, description="The first iteration wanted.")] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """The whole assignment at every iteration of a finished job. Iteration 0 is the start."""
    record = service.record(job_id, attempt)
    pairs_an_iteration = max(record.row.sender_count or 1, len(record.row.pairs))
    end = cursor + min(limit, max(_MAX_PAIRS_A_PAGE // pairs_an_iteration, 1))
    history = [
        exports.describe_iteration(number, iteration)
        for number, iteration in enumerate(record.history()[cursor:end], cursor)
    ]
    following = end if end < len(record.steps) else None
    return Json({"id": job_id, "attempt": record.row.attempt, "history": history, "next": following})


@_record_routes.get("/{id}/export", response_model=schemas.Export, responses={200: {"headers": FILE_HEADERS}})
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
    record = service.record(job_id, attempt)
    proof = prover.prove(record.row) if prover else None
    return download(exports.export(record, proof), job_id, ".json")


@_record_routes.get("/{id}/plan.csv", response_class=Response, responses=file_of_type(CSV))
def get_plan_as_csv(service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """A row for each pair, and for each sender or receiver that is left out."""
    return download_plans([describe(service.row(job_id, attempt))], job_id, ".csv")


@_record_routes.get("/{id}/plan.xlsx", response_class=Response, responses=file_of_type(WORKBOOK))
def get_plan_as_workbook(service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """The same as an Excel workbook, with a summary."""
    return download_plans([describe(service.row(job_id, attempt))], job_id, ".xlsx")


@_record_routes.get("/{id}/verification", response_model=schemas.Verification)
def verify_job(
    service: TheService,
    job_id: JobId,
    attempt: Attempt = None,
    receipt: Annotated[
        str | None, Query(pattern="^[0-9a-fA-F]{64}$", description="The one you kept.")
    ] = None,
) -> Response:
    """Replay the history, check the certificate and recompute the receipt. Read `verified` and `unproved`."""
    verdict, _ = audit(service, job_id, attempt, receipt)
    return Json(verdict._asdict())


@_record_routes.get("/{id}/explanation", response_model=schemas.Explanation)
def explain_job(service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """Why no plan is better, and which changes would help. The record is verified first."""
    record = service.record(job_id, attempt)
    check(record)
    return Json({"id": job_id} | explained(record).as_json())


router.include_router(_result_routes)
router.include_router(_record_routes)


async def _await_result(
    request: Request, service: Service, threads: Threads, job_id: str, seconds: float
) -> Document:
    return await threads.wait(request, seconds, partial(service.wait, job_id), _has_finished)


def _has_finished(result: Document) -> bool:
    return result["status"] not in WAITING


def _listed_json(service: Service, row: AnyRow) -> bytes:
    """A damaged record is listed as such, and so hides none of the others."""
    try:
        with suspecting(service, [row.id], row.attempt):
            return result_json(from_row(row))
    except VerificationError as error:
        return orjson.dumps(Result(row.id, row.status, error=public_message(error)).as_dict())
