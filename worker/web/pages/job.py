"""The page of one job, and the parts of it that are fetched afterwards."""

import heapq
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from tcap_solver import VerificationError
from worker.errors import NotFoundError
from worker.jobs.record import Record
from worker.jobs.row import JobRow
from worker.jobs.status import SOLVED, WAITING
from worker.result import Document, unpaired
from worker.service.explanations import explained
from worker.service.service import Service
from worker.store import ledger
from worker.web.context import TheService
from worker.web.damage import audit, reading_records
from worker.web.pages.charts import chart, histogram
from worker.web.pages.heatmap import heat_map
from worker.web.parameters import MAX_COUNT, Attempt, JobId
from worker.web.responses import page

router = APIRouter(include_in_schema=False)

_MOST_PAIRS = 200
# Past these, loading and verifying the record takes long enough to be noticed, and a heat map shows little.
_MOST_LINES_DRAWN, _MOST_SPARSE_CELLS_DRAWN = 5000, 1_000_000

Number = Annotated[int, Query(ge=0, le=MAX_COUNT)]


class Change(NamedTuple):
    sender: str
    before: list[str]
    now: list[str]


@router.get("/jobs/{id}")
def job_page(
    request: Request, service: TheService, job_id: JobId, attempt: Attempt = None, iteration: Number = 0
) -> Response:
    job = _summary(service, job_id, attempt)
    if (
        (job is None or job.status not in SOLVED)
        and attempt is None
        and (result := _waiting(service, job_id))
    ):
        return page(request, "waiting.html", result=result)
    if job and _is_large(job):
        with reading_records():
            bars = histogram([time for _, _, time in job.pairs]) if job.pairs else None
            return page(request, "job.html", explanation=None, map=None, bars=bars, **_plan(service, job))
    verdict, record = audit(service, job_id, attempt)
    if record is None:  # Never put a false proof into convincing words.
        return page(request, "damaged.html", verdict=verdict)
    values = _iteration(record, iteration) | _plan(service, record.row)
    return page(request, "job.html", explanation=explained(record), bars=None, **values)


@router.get("/jobs/{id}/iteration")
def iteration_part(
    request: Request, service: TheService, job_id: JobId, attempt: Attempt = None, iteration: Number = 0
) -> Response:
    with reading_records():
        return page(request, "iteration.html", **_iteration(service.record(job_id, attempt), iteration))


@router.get("/jobs/{id}/proof")
def proof_page(request: Request, service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """What the page of a large job leaves for later: the verification, the explanation and the advice."""
    verdict, record = audit(service, job_id, attempt)
    if record is None:
        return page(request, "damaged.html", verdict=verdict)
    return page(request, "proof.html", job=record.row, explanation=explained(record))


def _summary(service: Service, job_id: str, attempt: int | None = None) -> JobRow | None:
    try:
        with reading_records():
            return service.row(job_id, attempt)
    except (NotFoundError, VerificationError):
        return None


def _waiting(service: Service, job_id: str) -> Document | None:
    """The job and why it waits, if it is still in the backlog."""
    try:
        with reading_records():
            result = service.wait(job_id, 0)
    except VerificationError:
        return None
    return result if result["status"] in WAITING or not result["finished_at"] else None


def _is_large(job: JobRow) -> bool:
    senders, receivers = job.sender_count or 0, job.receiver_count or 0
    is_sparse = job.listed_pairs is not None
    longest = max(senders, receivers, len(job.pairs) if isinstance(job.pairs, list) else 0)
    return longest > _MOST_LINES_DRAWN or (is_sparse and senders * receivers > _MOST_SPARSE_CELLS_DRAWN)


def _iteration(record: Record, number: int) -> dict[str, Any]:
    job, problem = record.row, record.problem
    if number >= max(len(record.steps), 1):
        raise NotFoundError(f"job {job.id!r} has no iteration {number}")
    return {
        "job": job,
        "names": job.names(),
        "number": number,
        "chart": chart(record.steps, number) if record.steps else None,
        "map": heat_map(record, problem.matrix, number) if job.status in SOLVED and problem else None,
    }


def _plan(service: Service, job: JobRow) -> dict[str, Any]:
    is_long = len(job.pairs) > _MOST_PAIRS
    earlier = _summary(service, job.start_from) if job.start_from and job.pairs else None
    return {
        "job": job,
        "names": job.names(),
        "pairs": heapq.nlargest(_MOST_PAIRS, job.pairs, key=lambda pair: pair[2]) if is_long else job.pairs,
        "unpaired": unpaired(job),
        "earlier": earlier,
        "changes": _changes(earlier, job) if earlier else [],
        "entry": next(
            (each for each in ledger.of_job(service.database, job.id) if each.receipt == job.receipt), None
        ),
    }


def _changes(earlier: JobRow, job: JobRow) -> list[Change]:
    """The senders whose receivers differ. Lines go by name, as they do in re-planning."""
    before, now = earlier.plan_by_name(), job.plan_by_name()
    senders: Sequence[str] = [*dict.fromkeys([*now, *before])]
    return [
        Change(each, before[each], now[each])
        for each in senders
        if Counter(before[each]) != Counter(now[each])
    ]
