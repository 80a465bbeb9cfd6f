"""The page of one job, and the part of it that changes with the iteration."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from tcap_solver import VerificationError
from worker.errors import NotFoundError
from worker.explanation import explain
from worker.model.record import Record
from worker.model.status import SOLVED
from worker.model.summary import Summary
from worker.result import Document, describe
from worker.service import Service
from worker.web.context import TheService
from worker.web.damage import audit, reading_records
from worker.web.pages.chart import chart
from worker.web.pages.heatmap import heat_map
from worker.web.parameters import MAX_COUNT, Attempt, JobId
from worker.web.responses import page

router = APIRouter(include_in_schema=False)

_MOST_PAIRS = 200

Number = Annotated[int, Query(ge=0, le=MAX_COUNT)]


@router.get("/jobs/{id}")
def job_page(
    request: Request, service: TheService, job_id: JobId, attempt: Attempt = None, iteration: Number = 0
) -> Response:
    if attempt is None and (result := _unrecorded(service, job_id)):
        return page(request, "waiting.html", result=result)
    verdict, record = audit(service, job_id, attempt)
    if record is None:  # Never put a false proof into convincing words.
        return page(request, "damaged.html", verdict=verdict)
    values = _iteration(record, iteration) | _plan(record.summary)
    return page(request, "job.html", explanation=explain(record), **values)


@router.get("/jobs/{id}/iteration")
def iteration_part(
    request: Request, service: TheService, job_id: JobId, attempt: Attempt = None, iteration: Number = 0
) -> Response:
    with reading_records():
        return page(request, "iteration.html", **_iteration(service.record(job_id, attempt), iteration))


def _unrecorded(service: Service, job_id: str) -> Document | None:
    """The job, if it is still in the backlog."""
    try:
        with reading_records():
            result = service.result(job_id)
    except VerificationError:
        return None
    return None if result["finished_at"] else result


def _iteration(record: Record, number: int) -> dict[str, Any]:
    job, times = record.summary, None if record.problem is None else record.problem.times
    if number >= max(len(record.steps), 1):
        raise NotFoundError(f"job {job.id!r} has no iteration {number}")
    return {
        "job": job,
        "names": job.names(),
        "number": number,
        "chart": chart(record.steps, number) if record.steps else None,
        "map": heat_map(record, times, number) if job.status in SOLVED and times is not None else None,
    }


def _plan(job: Summary) -> dict[str, Any]:
    pairs = job.pairs
    if len(pairs) > _MOST_PAIRS:
        pairs = sorted(pairs, key=lambda pair: -pair[2])[:_MOST_PAIRS]
    return {"pairs": pairs, "result": describe(job)}
