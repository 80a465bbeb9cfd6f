"""A task's job joins the stream. Of the task there remains a note, which says what is to follow it."""

import json
from decimal import Decimal
from typing import Any

from celery.app.task import Context
from kombu.utils import json as celery_json

from worker.delivery.connection import RedisConnection
from worker.delivery.consume import tasks
from worker.jobs.job import usable_name

_NOTED = (
    *("id", "root_id", "parent_id", "ignore_result", "delivery_info"),
    *("group", "group_index", "chord", "chain", "callbacks", "errbacks"),
)


def join(server: RedisConnection, task: Context, job: Any) -> None:
    """The job is not checked here: like any other entry, an invalid one is stored as rejected."""
    job_id, is_urgent = usable_name(task.id), False
    if isinstance(job, dict):
        job = {"id": job_id} | {name: value for name, value in job.items() if (name, value) != ("id", None)}
        job_id, is_urgent = usable_name(job["id"]) or job_id, job.get("priority") == "high"
    note = celery_json.dumps({name: getattr(task, name) for name in _NOTED} | {"job_id": job_id})
    text = json.dumps(job, separators=(",", ":"), default=_as_json)
    tasks.join(server, str(task.id), text, note, is_urgent=is_urgent)


def recall(task: tasks.OpenTask) -> Any:
    """The task's request, as far as the note has it, and its `job_id`."""
    return Context(celery_json.loads(task.note))


def cancel(server: RedisConnection, task_id: str) -> None:
    """Cancel the task's job if it is still queued."""
    if task := tasks.find(server, task_id):
        tasks.cancel(server, task, recall(task).job_id or "")


def _as_json(value: Any) -> Any:
    """Celery's JSON carries a few more types than JSON itself."""
    return float(value) if isinstance(value, Decimal) else celery_json.JSONEncoder().default(value)
