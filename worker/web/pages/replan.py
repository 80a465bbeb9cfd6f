"""Change one thing about a stored job, and solve it again with the fewest changes to its plan."""

import re
from typing import Any, Literal

import numpy as np
from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, ValidationError

from tcap_solver import InvalidProblemError, Problem
from worker.errors import ConflictError, InvalidJobError, ServiceError
from worker.jobs.job import as_job, named_by_content
from worker.service.service import Service
from worker.web.access import By
from worker.web.context import TheService, TheThreads, read_form
from worker.web.damage import reading_records
from worker.web.parameters import JobId
from worker.web.responses import link

router = APIRouter(include_in_schema=False)


class Change(BaseModel):
    change: Literal["fix", "forbid", "remove"]
    sender: str
    receiver: str = ""


@router.post("/jobs/{id}/replan")
async def replan(
    request: Request, service: TheService, threads: TheThreads, job_id: JobId, by: By
) -> Response:
    try:
        change = Change.model_validate(await read_form(request))
    except ValidationError:
        raise InvalidJobError("choose a change, and the sender that it is about") from None
    return RedirectResponse(link("jobs", await threads.submit(_replan, service, job_id, change, by)), 303)


def _replan(service: Service, job_id: str, change: Change, by: str | None) -> str:
    with reading_records():
        record = service.record(job_id)
    if record.problem is None or not record.row.pairs:
        raise ConflictError(f"job {job_id!r} is {record.row.status}, so it has no plan to change")
    # The batch stays behind: it may have been reported as finished.
    fields = record.job().fields | {"start": None, "start_from": job_id, "then": "changes", "batch": None}
    try:
        document = fields | _changed(record.problem, change)
    except InvalidProblemError as error:
        raise InvalidJobError(str(error)) from None
    job = as_job(document, service.settings.max_cells)
    job = named_by_content(job, re.sub(r"(-replan)?-[0-9a-f]{12}$", "", job_id), "replan")
    (answer,) = service.submit([job], by)
    if isinstance(answer, ServiceError):
        raise answer
    return job.id


def _changed(problem: Problem, change: Change) -> dict[str, Any]:
    """The fields that differ. A fixed pair gives way to a later wish that it contradicts."""
    (senders, receivers), fixed = problem.sides, [*(problem.options.fixed or ())]
    sender = senders.line(change.sender, "the sender")
    changed: dict[str, Any] = {"times": problem.matrix}
    if change.change == "remove":
        changed["sender_capacity"] = np.where(np.arange(senders.count) == sender, 0, senders.capacities)
        fixed = [pair for pair in fixed if pair[0] != sender]
    elif change.change == "forbid":
        receiver = receivers.line(change.receiver, "the receiver")
        changed["times"] = problem.matrix.without(np.array([sender]), np.array([receiver]))
        fixed = [pair for pair in fixed if pair != (sender, receiver)]
    else:
        wanted = sender, receivers.line(change.receiver, "the receiver")
        for side, lines in enumerate(problem.sides):
            rivals = [pair for pair in fixed if pair[side] == wanted[side]]
            if rivals and len(rivals) >= lines.capacities[wanted[side]]:
                fixed.remove(rivals[0])
        fixed.append(wanted)
    return changed | {"fixed": [(senders.key(i), receivers.key(j)) for i, j in fixed]}
