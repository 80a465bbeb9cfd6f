"""The page of one job, and the parts of it that are fetched afterwards."""

import heapq
from collections import Counter
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response

from tcap_solver import VerificationError
from worker.errors import NotFoundError
from worker.jobs.record import Record
from worker.jobs.row import JobRow
from worker.jobs.status import SOLVED, WAITING
from worker.result import Document, describe, unpaired
from worker.service.service import Service, explained
from worker.store import ledger
from worker.web.context import TheService
from worker.web.damage import audit, suspect_job
from worker.web.offloading import offload_large_record
from worker.web.pages.charts import chart, histogram
from worker.web.pages.heatmap import heat_map
from worker.web.parameters import MAX_COUNT, Attempt, JobId
from worker.web.responses import page

router = APIRouter(
    include_in_schema=False, dependencies=[Depends(suspect_job), Depends(offload_large_record)]
)

_MAX_PAIRS_LISTED = 200
# Past these, loading and verifying the record takes long enough to be noticed, and a heat map shows little.
_MAX_LINES_DRAWN = 5000
_MAX_SPARSE_CELLS_DRAWN = 1_000_000

IterationNumber = Annotated[int, Query(ge=0, le=MAX_COUNT)]
TemplateValues = dict[str, object]


class Reassignment(NamedTuple):
    """A sender whose receivers are not those that it had in the earlier plan."""

    sender: str
    before: list[str]
    now: list[str]


@router.get("/jobs/{id}")
def job_page(
    request: Request,
    service: TheService,
    job_id: JobId,
    attempt: Attempt = None,
    iteration: IterationNumber = 0,
) -> Response:
    row = _readable_row(service, job_id, attempt)
    may_be_waiting = attempt is None and (row is None or row.status not in SOLVED)
    if may_be_waiting and (result := _result_if_waiting(service, job_id)):
        return page(request, "waiting.html", result=result)
    if row and _is_too_large_to_draw(row):
        bars = histogram([time for _, _, time in row.pairs]) if row.pairs else None
        return page(request, "job.html", explanation=None, map=None, bars=bars, **_plan_values(service, row))
    verdict, record = audit(service, job_id, attempt)
    if record is None:  # Never put a false proof into convincing words.
        return page(request, "damaged.html", verdict=verdict)
    values = _iteration_values(record, iteration) | _plan_values(service, record.row)
    return page(request, "job.html", verdict=verdict, explanation=explained(record), bars=None, **values)


@router.get("/jobs/{id}/iteration")
def iteration_part(
    request: Request,
    service: TheService,
    job_id: JobId,
    attempt: Attempt = None,
    iteration: IterationNumber = 0,
) -> Response:
    return page(request, "iteration.html", **_iteration_values(service.record(job_id, attempt), iteration))


@router.get("/jobs/{id}/proof")
def proof_page(request: Request, service: TheService, job_id: JobId, attempt: Attempt = None) -> Response:
    """What the page of a large job leaves for later: the verification, the explanation and the advice."""
    verdict, record = audit(service, job_id, attempt)
    if record is None:
        return page(request, "damaged.html", verdict=verdict)
    return page(request, "proof.html", job=record.row, verdict=verdict, explanation=explained(record))


def _readable_row(service: Service, job_id: str, attempt: int | None) -> JobRow | None:
    try:
        return service.row(job_id, attempt)
    except (NotFoundError, VerificationError):
        return None


def _result_if_waiting(service: Service, job_id: str) -> Document | None:
    """With the reason why it waits. A cancelled job waits too, until a worker has stored it."""
    try:
        result = service.wait(job_id, 0)
    except VerificationError:
        return None
    return result if result["status"] in WAITING or not result["finished_at"] else None


def _is_too_large_to_draw(row: JobRow) -> bool:
    senders, receivers = row.sender_count or 0, row.receiver_count or 0
    if max(senders, receivers, len(row.pairs)) > _MAX_LINES_DRAWN:
        return True
    is_sparse = row.listed_pairs is not None
    return is_sparse and senders * receivers > _MAX_SPARSE_CELLS_DRAWN


def _iteration_values(record: Record, number: int) -> TemplateValues:
    row, problem = record.row, record.problem
    if number >= max(len(record.steps), 1):
        raise NotFoundError(f"job {row.id!r} has no iteration {number}")
    return {
        "job": row,
        "names": row.names(),
        "number": number,
        "chart": chart(record.steps, number) if record.steps else None,
        "map": heat_map(record, problem.matrix, number) if row.status in SOLVED and problem else None,
    }


def _plan_values(service: Service, row: JobRow) -> TemplateValues:
    pairs = row.pairs
    if len(pairs) > _MAX_PAIRS_LISTED:
        pairs = heapq.nlargest(_MAX_PAIRS_LISTED, pairs, key=lambda pair: pair[2])
    earlier = _started_from(service, row)
    entries = ledger.of_job(service.database, row.id)
    return {
        "job": row,
        "names": row.names(),
        "pairs": pairs,
        "unpaired": unpaired(row),
        "note": describe(row)["note"],
        "earlier": earlier,
        "reassignments": _reassignments(earlier, row) if earlier else [],
        "entry": next((entry for entry in entries if entry.receipt == row.receipt), None),
    }


def _started_from(service: Service, row: JobRow) -> JobRow | None:
    """None if that job is gone, even if another has taken its id since."""
    try:
        return service.started_from(row) if row.start_from else None
    except VerificationError:  # Its damage is not this job's.
        return None


def _reassignments(earlier: JobRow, row: JobRow) -> list[Reassignment]:
    """Senders and receivers go by name, as they do in re-planning."""
    before, now = earlier.plan_by_name(), row.plan_by_name()
    return [
        Reassignment(sender, before[sender], now[sender])
        for sender in dict.fromkeys([*now, *before])
        if Counter(before[sender]) != Counter(now[sender])
    ]
