"""A job's result becomes its task's, and the tasks that were to follow are sent.

The script that finishes a job leaves its reply in Redis, and any worker delivers it from there. So a reply
outlives the worker that took the task, and no trouble with Celery can hold up a lot.
"""

import logging
from datetime import datetime
from typing import Any

from celery import states
from kombu.exceptions import OperationalError
from redis import RedisError

from worker.delivery.connection import RedisConnection
from worker.delivery.consume import tasks
from worker.errors import ServiceError
from worker.result import Document
from worker.runner.tasks.joining import recall

OUTAGES = (ServiceError, RedisError, OperationalError)
"""What tcap, Celery's backend and Celery's broker raise when Redis cannot serve."""

_IDLE_SECONDS = 0.5

_log = logging.getLogger("tcap")


class Replies:
    def __init__(self, server: RedisConnection, consumer: Any) -> None:
        self._server = server
        self._consumer = consumer
        self._app = consumer.app

    def turn(self) -> None:
        """Deliver the next replies, or else wait a little for one."""
        outage = None
        for reply in tasks.take_replies(self._server, _IDLE_SECONDS):
            task = tasks.find(self._server, reply.task_id)  # None if an earlier reply has answered it.
            try:
                if task:
                    self._deliver(recall(task), reply)
            except OUTAGES as error:
                outage = error  # A full Redis refuses the next link of a chain, but takes other results.
            else:
                tasks.forget(self._server, reply)
        if outage:
            raise outage

    def _deliver(self, task: Any, reply: tasks.Reply) -> None:
        backend, result = self._app.backend, reply.result
        if backend.get_state(task.id) == states.REVOKED:
            backend.mark_as_revoked(task.id, "revoked", task)
            self._announce("task-revoked", task, terminated=False, signum=None, expired=False)
            return
        try:
            if result is None:
                raise LookupError(f"the result of job {reply.job_id!r} has expired; try `tcap show`")
            self._send_next(task, result)
            backend.mark_as_done(task.id, result, task)
        except OUTAGES:
            raise
        except Exception as error:
            _log.exception("task %s failed after its job had finished", task.id)
            backend.mark_as_failure(task.id, error, request=task)
            self._announce("task-failed", task, exception=repr(error))
        else:
            brief = {name: result[name] for name in ("id", "status", "bottleneck", "error")}
            self._announce("task-succeeded", task, result=repr(brief), runtime=_seconds_taken(result))

    def _send_next(self, task: Any, result: Document) -> None:
        lineage = {"parent_id": task.id, "root_id": task.root_id or task.id}
        for callback in task.callbacks or ():
            self._app.signature(callback).apply_async((result,), **lineage)
        if task.chain:
            *later, link = task.chain  # Celery keeps a chain backwards.
            self._app.signature(link).apply_async((result,), chain=later, **lineage)

    def _announce(self, event: str, task: Any, **fields: Any) -> None:
        """Tell monitors such as Flower, if one has asked the worker for the events of tasks."""

        def send() -> None:
            if events := self._consumer.event_dispatcher:
                events.send(event, uuid=task.id, **fields)

        self._consumer.call_soon(send)  # The connection for events belongs to the main thread.


def _seconds_taken(result: Document) -> float:
    if not result["finished_at"]:  # Refused, because other data has its id.
        return 0.0
    began, ended = (datetime.fromisoformat(result[name]) for name in ("submitted_at", "finished_at"))
    return (ended - began).total_seconds()
