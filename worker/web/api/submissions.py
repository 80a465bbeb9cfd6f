"""From a request's body to submitted jobs."""

from collections.abc import Iterator, Sequence
from typing import Any

from tcap_solver import quoted
from worker.errors import InvalidJobError, ServiceError, UnavailableError
from worker.jobs.fields import checked_field
from worker.jobs.job import Job, as_job, in_lots, parse_job_text
from worker.result import Document
from worker.service.service import Service
from worker.web.damage import reading_records
from worker.web.failures import status_code

MAX_BATCH_JOBS = 10_000

Answer = Document | ServiceError


def submit_job(service: Service, body: bytes, by: str | None) -> Document:
    job = as_job(parse_job_text(body, service.settings), service.settings.max_cells)
    (answer,) = answers_to(service, [job], by)
    if isinstance(answer, ServiceError):
        raise answer
    return answer


def submit_batch(service: Service, body: bytes, by: str | None) -> Document:
    """No job is sent unless all are well formed."""
    batch, documents = _unwrap(parse_job_text(body, service.settings))
    jobs = [_member(batch, place, job, service.settings.max_cells) for place, job in enumerate(documents)]
    answers = list(answers_to(service, jobs, by))
    if all(isinstance(answer, UnavailableError) for answer in answers):
        raise UnavailableError(str(answers[0]))
    refused = sum(isinstance(answer, ServiceError) for answer in answers)
    outcomes = [_outcome(job, answer) for job, answer in zip(jobs, answers, strict=True)]
    return {"batch": batch, "accepted": len(jobs) - refused, "refused": refused, "jobs": outcomes}


def _unwrap(body: Any) -> tuple[str, list[Any]]:
    if not isinstance(body, dict) or body.keys() != {"batch", "jobs"}:
        raise InvalidJobError('a batch is a JSON object with "batch" and "jobs", and no other field')
    if (batch := checked_field("batch", body["batch"])) is None:
        raise InvalidJobError("batch: it must have a name")
    if not isinstance(body["jobs"], list) or not 1 <= len(body["jobs"]) <= MAX_BATCH_JOBS:
        raise InvalidJobError(f"jobs: must be a list of 1 to {MAX_BATCH_JOBS:,} jobs")
    return batch, body["jobs"]


def _member(batch: str, place: int, document: Any, max_cells: int) -> Job:
    if isinstance(document, dict) and document.get("batch") is None:
        document["batch"] = batch
    try:
        job = as_job(document, max_cells)
    except InvalidJobError as error:
        raise type(error)(f"jobs[{place}]: {error}") from None
    if job.batch != batch:
        raise InvalidJobError(f"jobs[{place}]: batch is {quoted(job.batch)}, not {quoted(batch)}")
    return job


def answers_to(service: Service, jobs: Sequence[Job], by: str | None) -> Iterator[Answer]:
    """An outage half way must not hide which jobs were accepted before it."""
    answered = 0
    try:
        for lot in in_lots(jobs):
            with reading_records():  # A repeat is answered from the record.
                answers = service.submit(lot, by)
            answered += len(lot)
            yield from answers
    except UnavailableError as error:
        yield from [error] * (len(jobs) - answered)


def _outcome(job: Job, answer: Answer) -> Document:
    if isinstance(answer, ServiceError):
        return {"id": job.id, "code": status_code(answer), "result": None, "error": str(answer)}
    return {"id": job.id, "code": 202, "result": answer, "error": None}
