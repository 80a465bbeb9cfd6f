"""The routes under /v1/batches. Their docstrings are published in the OpenAPI document."""

from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Request, Response

from worker.result import Document
from worker.service import batches
from worker.service.service import Service
from worker.web.access import By
from worker.web.api import schemas, submissions
from worker.web.api.downloads import WORKBOOK, plans_file
from worker.web.api.openapi import body, failures
from worker.web.context import TheService, TheThreads, read_body
from worker.web.damage import reading_records
from worker.web.parameters import BatchName, Wait
from worker.web.responses import Json

router = APIRouter(prefix="/v1/batches", responses=failures(401, 403, 409, 422, 503))


@router.post(
    "",
    status_code=202,
    response_model=schemas.BatchOutcome,
    responses={207: {"model": schemas.BatchOutcome, "description": "Some were refused"}, **failures(413)},
    openapi_extra=body(schemas.Batch),
)
async def submit_batch(request: Request, service: TheService, threads: TheThreads, by: By) -> Response:
    """No job is sent unless all are well formed. The answer has the outcome of each."""
    text = await read_body(request, service.settings.max_json_bytes)
    outcome = await threads.submit(submissions.submit_batch, service, text, by)
    return Json(outcome, 207 if outcome["refused"] else 202)


@router.get("/{name}", response_model=schemas.BatchProgress, responses=failures(404))
async def get_batch(service: TheService, threads: TheThreads, name: BatchName, wait: Wait = 0) -> Response:
    """How far the batch has got, and its first jobs that need a person. With `wait`: once it is done."""
    with reading_records():
        now = await threads.read(batches.progress, service, name)
        reason: Document = {}
        if wait and not now.done:
            now = await threads.wait(partial(_progress_after, service, name), wait)
            reason = {} if now.done else {"waiting_because": await threads.read(service.why_waiting, name)}
        attention = await threads.read(batches.attention, service, now)
    return Json(now.as_json() | {"attention": attention} | reason)


def _progress_after(service: Service, name: str, seconds: float) -> batches.Progress:
    with suppress(TimeoutError):
        *_, now = batches.follow(service, name, seconds)
        return now
    return batches.progress(service, name)


@router.get("/{name}/plans.xlsx", response_class=Response, responses={**WORKBOOK, **failures(404)})
async def get_batch_workbook(service: TheService, threads: TheThreads, name: BatchName) -> Response:
    """A workbook with a summary, all plans and all failures of the jobs that have finished."""
    await threads.read(batches.progress, service, name)
    return await threads.on_files(plans_file, batches.results(service, name), name, ".xlsx")


@router.post("/{name}/cancel", response_model=schemas.BatchCancelled, responses=failures(404))
async def cancel_batch(service: TheService, threads: TheThreads, name: BatchName, by: By) -> Response:
    """Cancel the jobs that are still queued. Those that are running go on."""
    await threads.read(batches.progress, service, name)
    return Json({"name": name, "cancelled": await threads.submit(service.cancel_batch, name, by)})


@router.post("/{name}/retry", response_model=schemas.BatchRetried, responses=failures(404))
async def retry_batch(service: TheService, threads: TheThreads, name: BatchName, by: By) -> Response:
    """Run the failed and the cancelled jobs again, each as a new attempt."""
    await threads.read(batches.progress, service, name)
    return Json({"name": name, "retried": await threads.submit(service.retry_batch, name, by)})
