"""From a request's body to submitted jobs."""

from collections.abc import Sequence
from contextlib import suppress

from fastapi import Request, Response

from tcap_solver import quoted
from worker.errors import InvalidJobError, ServiceError, UnavailableError
from worker.jobs.fields import checked_name
from worker.jobs.job import Job, as_job, in_lots, parse_job_text
from worker.result import Document
from worker.service.queues import Outcome
from worker.service.service import Service
from worker.service.teams import adopt
from worker.web.api.schemas import MAX_BATCH_JOBS
from worker.web.damage import suspecting
from worker.web.failures import log_if_withheld, public_message, status_code
from worker.web.offloading import offload_large_jobs
from worker.web.responses import Json, link


def submit_job(
    request: Request, service: Service, body: bytes, by: str | None, more: bool, replace: bool
) -> Response:
    job = as_job(parse_job_text(body, service.settings), service.settings.max_cells)
    job = adopt(job, service.database.team)  # The answer gives its full id.
    offload_large_jobs(request, [job])
    replacements = [job.as_replacement()] if replace else []
    (outcome,) = _submit(service, [job], by, more)
    if isinstance(outcome, ServiceError):
        raise outcome
    service.replace(replacements)
    return Json(outcome, 202, {"Location": link("v1", "jobs", job.id)})


def submit_batch(
    request: Request, service: Service, body: bytes, by: str | None, more: bool, replace: bool
) -> Response:
    """No job is sent unless all are well formed."""
    batch, documents = _unwrap(parse_job_text(body, service.settings))
    batch = service.database.team.qualify(batch)
    jobs = [_job_in(batch, place, each, service) for place, each in enumerate(documents)]
    offload_large_jobs(request, jobs)
    replacements = [job.as_replacement() for job in jobs] if replace else []
    outcomes = _submit(service, jobs, by, more=True)  # Or the batch could finish between two lots.
    refusals = [outcome for outcome in outcomes if isinstance(outcome, ServiceError)]
    if all(isinstance(outcome, UnavailableError) for outcome in outcomes):
        raise refusals[0]
    if not refusals:  # Or a job would leave the batch, and nothing would stand in its place.
        service.replace(replacements)
    if not more:
        with suppress(UnavailableError):  # The caller must still learn which jobs were accepted.
            service.queue.end_batch(batch)
    if refusals:
        log_if_withheld(refusals[-1])  # An outage refuses all the rest.
    report = {
        "batch": batch,
        "accepted": len(jobs) - len(refusals),
        "refused": len(refusals),
        "jobs": [_describe(job, outcome) for job, outcome in zip(jobs, outcomes, strict=True)],
    }
    return Json(report, 207 if refusals else 202)


def _unwrap(body: object) -> tuple[str, list[object]]:
    if not isinstance(body, dict) or body.keys() != {"batch", "jobs"}:
        raise InvalidJobError('a batch is a JSON object with "batch" and "jobs", and no other field')
    batch = checked_name(body["batch"], "batch")
    if not isinstance(body["jobs"], list) or not 1 <= len(body["jobs"]) <= MAX_BATCH_JOBS:
        raise InvalidJobError(f"jobs: must be a list of 1 to {MAX_BATCH_JOBS:,} jobs")
    return batch, body["jobs"]


def _job_in(batch: str, place: int, document: object, service: Service) -> Job:
    if isinstance(document, dict) and document.get("batch") is None:
        document["batch"] = batch
    try:
        job = adopt(as_job(document, service.settings.max_cells), service.database.team)
    except InvalidJobError as error:
        raise type(error)(f"jobs[{place}]: {error}") from None
    if job.batch != batch:
        raise InvalidJobError(f"jobs[{place}]: batch is {quoted(job.batch)}, not {quoted(batch)}")
    return job


def _submit(service: Service, jobs: Sequence[Job], by: str | None, more: bool) -> list[Outcome]:
    """An outage half way must not hide which jobs were accepted before it."""
    outcomes: list[Outcome] = []
    try:
        for lot in in_lots(jobs):
            with suspecting(service, [job.id for job in lot]):  # A repeat is answered from its record.
                outcomes += service.submit(lot, by, more=more)
    except UnavailableError as error:
        outcomes += [error] * (len(jobs) - len(outcomes))
    return outcomes


def _describe(job: Job, outcome: Outcome) -> Document:
    if isinstance(outcome, ServiceError):
        return {"id": job.id, "code": status_code(outcome), "result": None, "error": public_message(outcome)}
    return {"id": job.id, "code": 202, "result": outcome, "error": None}
