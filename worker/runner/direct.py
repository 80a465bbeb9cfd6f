"""A job that arrives as a Celery task: the same pipeline, with the result as the task's own."""

import hashlib
import json
import uuid
from datetime import UTC, datetime
from typing import Any

from worker.delivery.claims import Notice
from worker.errors import InvalidJobError
from worker.job import as_job, usable_name
from worker.pipeline import Lot
from worker.record import Remains, without_problem
from worker.result import Document, answer_to, describe
from worker.runner.drain import Drain
from worker.runner.settle import report


def solve_directly(document: Any, task_id: str, drain: Drain) -> Document:
    lot, default_id = Lot(drain.database), usable_name(task_id) or uuid.uuid4().hex
    try:
        lot.solve(as_job(document, drain.settings.max_cells, default_id))
    except InvalidJobError as error:
        lot.records.append(without_problem(_remains(document, default_id), "rejected", str(error)))
    sent, (stored,) = lot.records[0].summary.fingerprint, lot.store()
    report([stored])
    drain.claims.finish([], [Notice(stored, announced=stored.fingerprint == sent)])
    return answer_to(sent, describe(stored))


def _remains(document: Any, default_id: str) -> Remains:
    text = json.dumps(document, default=repr).encode()
    fields = document if isinstance(document, dict) else {}
    job_id, batch = usable_name(fields.get("id")) or default_id, usable_name(fields.get("batch"))
    return Remains(job_id, hashlib.sha256(text).hexdigest(), text, datetime.now(UTC), batch)
