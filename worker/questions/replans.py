"""Act on an answer: submit a stored job again with some change, starting from its plan."""

import re
from collections.abc import Mapping

from worker.errors import ServiceError
from worker.jobs.job import as_job, named_by_content
from worker.jobs.record import Record
from worker.result import Document
from worker.service.service import Service

_GENERATED_ID_ENDING = re.compile(r"(-replan)?-[0-9a-f]{12}$")


def submit_replan(
    service: Service, record: Record, changes: Mapping[str, object], by: str | None
) -> Document:
    """`changes` are fields of a job. Returns the new job's result, or that it is queued."""
    parent = record.job()
    # The batch stays behind, since it may have been reported as finished. So does the source: the new job
    # is no longer what that file says, and names its parent instead.
    own = {
        "times": parent.problem.matrix,
        "start": None,
        "start_from": parent.id,
        "batch": None,
        "source": None,
    }
    job = as_job({**parent.fields, **own, **changes}, service.settings.max_cells)
    stem = _GENERATED_ID_ENDING.sub("", parent.id).removeprefix(service.database.team.prefix)
    job = named_by_content(job, stem, "replan")
    (outcome,) = service.submit([job], by)
    if isinstance(outcome, ServiceError):
        raise outcome
    return outcome
