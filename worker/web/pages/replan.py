"""Change one thing about a stored job, and solve it again with the fewest changes to its plan."""

import re
from typing import Literal

import numpy as np
from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, ValidationError

from tcap_solver import InvalidProblemError, Problem
from worker.errors import ConflictError, InvalidJobError, ServiceError
from worker.jobs.job import as_job, named_by_content
from worker.service.service import Service
from worker.web.access import CallerName
from worker.web.bodies import read_form
from worker.web.context import TheService, TheThreads
from worker.web.damage import suspect_job
from worker.web.offloading import offload_large_record
from worker.web.parameters import JobId
from worker.web.responses import link

router = APIRouter(
    include_in_schema=False, dependencies=[Depends(suspect_job), Depends(offload_large_record)]
)

_GENERATED_ID_ENDING = re.compile(r"(-replan)?-[0-9a-f]{12}$")

Pair = tuple[int, int]


class ReplanForm(BaseModel):
    change: Literal["fix", "forbid", "remove"]
    sender: str
    receiver: str = ""


@router.post("/jobs/{id}/replan")
async def replan(
    request: Request, service: TheService, threads: TheThreads, job_id: JobId, by: CallerName
) -> Response:
    try:
        form = ReplanForm.model_validate(await read_form(request))
    except ValidationError:
        raise InvalidJobError("choose a change, and the sender that it is about") from None
    new_id = await threads.submit(_submit_changed, service, job_id, form, by)
    return RedirectResponse(link("jobs", new_id), 303)


def _submit_changed(service: Service, job_id: str, form: ReplanForm, by: str | None) -> str:
    record = service.record(job_id)
    if record.problem is None or not record.row.pairs:
        raise ConflictError(f"job {job_id!r} is {record.row.status}, so it has no plan to change")
    try:
        changed = _changed_fields(record.problem, form)
    except InvalidProblemError as error:
        raise InvalidJobError(str(error)) from None
    # The batch stays behind: it may have been reported as finished.
    replanning = {"start": None, "start_from": job_id, "then": "changes", "batch": None, "source": None}
    job = as_job(record.job().fields | replanning | changed, service.settings.max_cells)
    job = named_by_content(job, _GENERATED_ID_ENDING.sub("", job_id), "replan")
    (answer,) = service.submit([job], by)
    if isinstance(answer, ServiceError):
        raise answer
    return job.id


def _changed_fields(problem: Problem, form: ReplanForm) -> dict[str, object]:
    """A fixed pair gives way to a later wish that it contradicts."""
    senders, receivers = problem.sides
    sender = senders.line(form.sender, "the sender")
    fixed: list[Pair] = list(problem.options.fixed or ())
    fields: dict[str, object] = {"times": problem.matrix}
    if form.change == "remove":
        fields["sender_capacity"] = np.where(np.arange(senders.count) == sender, 0, senders.capacities)
        fixed = [pair for pair in fixed if pair[0] != sender]
    elif form.change == "forbid":
        receiver = receivers.line(form.receiver, "the receiver")
        fields["times"] = problem.matrix.without(np.array([sender]), np.array([receiver]))
        fixed = [pair for pair in fixed if pair != (sender, receiver)]
    else:
        wanted = sender, receivers.line(form.receiver, "the receiver")
        fixed = [*_making_room(problem, fixed, wanted), wanted]
    fields["fixed"] = [(senders.key(row), receivers.key(column)) for row, column in fixed]
    return fields


def _making_room(problem: Problem, fixed: list[Pair], wanted: Pair) -> list[Pair]:
    """The fixed pairs, less the oldest of the wanted sender and of its receiver, where these are full."""
    kept = list(fixed)
    for side, lines in enumerate(problem.sides):
        rivals = [pair for pair in kept if pair[side] == wanted[side]]
        if rivals and len(rivals) >= lines.capacities[wanted[side]]:
            kept.remove(rivals[0])
    return kept
