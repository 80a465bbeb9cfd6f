"""A job that arrives as a Celery task: the same pipeline, with the result as the task's own."""

import hashlib
import json
import uuid
from datetime import UTC, datetime
from typing import Any

from worker.delivery.claims import Notice
from worker.errors import InvalidJobError
from worker.model.job import Job, as_job, usable_name
from worker.model.record import DeadLetter, Record, without_problem
from worker.pipeline import store_lot
from worker.result import Document, answer_to, describe
from worker.runner.processor import Processor


def solve_directly(document: Any, task_id: str, processor: Processor) -> Document:
    job = _read(document, usable_name(task_id) or uuid.uuid4().hex, processor.settings.max_cells)
    (record,) = processor.solve([f"task {task_id}"], [job])
    (stored,) = store_lot([record], processor.database)
    sent = record.summary.fingerprint
    processor.publish([], [Notice(stored, announced=stored.fingerprint == sent)])
    return answer_to(sent, describe(stored))


def _read(document: Any, default_id: str, max_cells: int) -> Job | Record:
    try:
        return as_job(document, max_cells, default_id)
    except InvalidJobError as error:
        return without_problem(_remains(document, default_id), "rejected", str(error))


def _remains(document: Any, default_id: str) -> DeadLetter:
    text = json.dumps(document, default=repr).encode()
    fields = document if isinstance(document, dict) else {}
    job_id, batch = usable_name(fields.get("id")) or default_id, usable_name(fields.get("batch"))
    return DeadLetter(job_id, hashlib.sha256(text).hexdigest(), text, datetime.now(UTC), batch)
