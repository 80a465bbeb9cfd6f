"""Tasks that are revoked, by their id or by a stamp.

A *mark* is either of those as text. Every worker on a Redis database hears every application's revocations.
So tcap only remembers the marks, and writes a result for no task that it does not hold.
"""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from celery import states
from kombu.utils.functional import maybe_list

from worker.delivery.connection import RedisConnection
from worker.delivery.consume import envelopes, tasks
from worker.runner.tasks import requests
from worker.runner.tasks.requests import Request

_log = logging.getLogger("tcap")


def marks_of(request: Request) -> list[str]:
    return [_id_mark(request.id), *_stamp_marks(request.stamps or {})]


def is_revoked(connection: RedisConnection, backend: Any, request: Request) -> bool:
    """The backend knows of revocations that only another application's worker was up to hear."""
    return (
        tasks.is_any_revoked(connection, marks_of(request)) or backend.get_state(request.id) == states.REVOKED
    )


def revoke_by_id(connection: RedisConnection, backend: Any, task_ids: Sequence[str], terminate: bool) -> None:
    tasks.note_revoked(connection, [_id_mark(task_id) for task_id in task_ids])
    for task_id in task_ids:
        if task := tasks.find(connection, task_id):
            _revoke_open(connection, backend, task, terminate)
        if delayed := envelopes.find_delayed(connection, task_id):
            envelopes.postpone(connection, delayed.token, until=0)  # The intake then finds it revoked.


def revoke_by_stamps(
    connection: RedisConnection, backend: Any, stamps: Mapping[str, object], terminate: bool
) -> None:
    marks = set(_stamp_marks(stamps))
    tasks.note_revoked(connection, list(marks))
    for task in tasks.all_open(connection):
        if marks.intersection(marks_of(requests.from_note(task))):
            _revoke_open(connection, backend, task, terminate)
    for delayed in envelopes.all_delayed(connection):
        if marks.intersection(delayed.marks):
            envelopes.postpone(connection, delayed.token, until=0)


def _revoke_open(connection: RedisConnection, backend: Any, task: tasks.OpenTask, terminate: bool) -> None:
    """Its chord, if it has one, hears of this when the job's reply comes."""
    request = requests.from_note(task)
    backend.mark_as_revoked(request.id, "revoked")
    if not tasks.cancel(connection, task, request.job_id or "", even_running=terminate):
        _log.warning("task %s is revoked, but its job has started, and is finished and stored", request.id)


def _id_mark(task_id: str) -> str:
    return f"id {task_id}"


def _stamp_marks(stamps: Mapping[str, object]) -> list[str]:
    return [f"stamp {name}={value}" for name, values in stamps.items() for value in maybe_list(values) or ()]
