"""Take the tasks on tcap's queue, and add their jobs to the stream. A task is in Redis at every step."""

import logging
import time
from typing import Any

from celery.worker import state

from worker.delivery.connection import RedisConnection
from worker.delivery.consume import envelopes
from worker.delivery.consume.envelopes import DelayedTask, Envelope
from worker.runner.tasks import requests, revoking
from worker.runner.tasks.backend import OUTAGES
from worker.runner.tasks.queues import (
    DEFAULT_QUEUE,
    OWN_QUEUE,
    POOL_QUEUE,
    QueueLists,
    await_envelope,
    is_our_task,
)
from worker.runner.tasks.requests import SOLVE, Announce, Request

_IDLE_SECONDS = 0.2
_RETRY_MS = 1000
_MOST_TAKES = 10
_WARN_AGAIN_SECONDS = 60

_log = logging.getLogger("tcap")


class Intake:
    def __init__(self, connection: RedisConnection, lists: QueueLists, app: Any, announce: Announce) -> None:
        self._connection = connection
        self._lists = lists
        self._app = app
        self._announce = announce
        self._warn_at: dict[str, float] = {}
        self.is_paused = False

    def turn(self) -> None:
        """Deal with the next tasks, or else wait a little for one."""
        if self.is_paused:
            time.sleep(_IDLE_SECONDS)
            return
        self._lists.discover()
        taken = envelopes.take(self._connection, list(self._lists.of(OWN_QUEUE)))
        if not taken:
            await_envelope(self._connection, OWN_QUEUE, _IDLE_SECONDS)
        outage = None
        for envelope in taken:
            try:
                self._open(envelope)
            except OUTAGES as error:
                outage = error  # A full Redis refuses the end of a revoked chord, but takes other tasks.
                envelopes.postpone(self._connection, envelope.token, envelope.taken_at + _RETRY_MS)
        if outage:
            raise outage

    def _open(self, envelope: Envelope) -> None:
        if envelope.takes > _MOST_TAKES:
            _log.error("a task was dropped unread, since %d workers in turn died with it", _MOST_TAKES)
            envelopes.release(self._connection, envelope)
            return
        text = envelopes.read(self._connection, envelope) or b""
        try:
            request = requests.from_envelope(text)
            name = request.get("task")
        except Exception:  # Anyone can write to a queue.
            request, name = None, requests.task_name(text)

        prefix = envelope.source.rpartition(OWN_QUEUE)[0]
        if not isinstance(name, str):
            if text:
                _log.warning("a malformed message on the queue %r was dropped", OWN_QUEUE)
            envelopes.release(self._connection, envelope)
        elif not is_our_task(name) and name not in self._app.tasks:
            # It goes where its own application's workers are likeliest to look.
            envelopes.release(self._connection, envelope, move_to=prefix + DEFAULT_QUEUE)
            _log.warning("task %r is not tcap's, and was moved to the queue %r", name, DEFAULT_QUEUE)
        elif request is None:  # Celery says why it cannot be read, as for a pickle.
            envelopes.release(self._connection, envelope, move_to=POOL_QUEUE)
        elif prefix:
            self._refuse_prefixed(envelope, request, prefix)
        else:
            self._take_or_fail(envelope, request)

    def _take_or_fail(self, envelope: Envelope, request: Request) -> None:
        try:
            self._take(envelope, request)
        except OUTAGES:
            raise
        except Exception as error:
            _log.exception("task %s could not be read", request.id)
            self._app.backend.fail_if_possible(request, error)
            envelopes.release(self._connection, envelope, request.id)

    def _take(self, envelope: Envelope, request: Request) -> None:
        now = envelope.taken_at
        eta, expires = requests.milliseconds(request.eta), requests.milliseconds(request.expires)
        if expires is not None and expires <= now:
            self._revoke(envelope, request, has_expired=True)
        elif revoking.is_revoked(self._connection, self._app.backend, request):
            self._revoke(envelope, request, has_expired=False)
        elif eta is not None and eta > now:
            delayed = DelayedTask(envelope.token, revoking.marks_of(request))
            envelopes.delay(self._connection, request.id, delayed, until=min(eta, expires or eta))
            self._announce_received(request)
        elif jobs := _job_argument(request):
            self._join(envelope, request, jobs[0])
        else:  # One of Celery's own tasks, or a call that is to fail as usual.
            envelopes.release(self._connection, envelope, request.id, move_to=POOL_QUEUE)

    def _join(self, envelope: Envelope, request: Request, job: object) -> None:
        self._warn_of_ignored_options(request)
        self._announce_received(request)
        self._announce("task-started", request, {})
        state.total_count[SOLVE] += 1  # For `celery inspect stats`.
        state.all_total_count[0] += 1
        requests.join_stream(self._connection, request, job)
        envelopes.release(self._connection, envelope, request.id)

    def _revoke(self, envelope: Envelope, request: Request, has_expired: bool) -> None:
        self._app.backend.mark_as_revoked(request.id, "expired" if has_expired else "revoked", request)
        self._announce("task-revoked", request, {"terminated": False, "signum": None, "expired": has_expired})
        envelopes.release(self._connection, envelope, request.id)

    def _refuse_prefixed(self, envelope: Envelope, request: Request, prefix: str) -> None:
        """Its chord and the next links of its chain would be under the prefix too, out of our reach."""
        reason = f"tcap takes no task that is sent with global_keyprefix ({prefix!r}); send it without"
        _log.error("task %s was refused: %s", request.id, reason)
        self._app.backend.fail_with_and_without_prefix(request.id, ValueError(reason), prefix)
        envelopes.release(self._connection, envelope, request.id)

    def _warn_of_ignored_options(self, request: Request) -> None:
        if any(request.timelimit or ()):
            self._warn(request, "time_limit and soft_time_limit have no effect; set TCAP_TIME_LIMIT")
        if request.delivery_info["priority"]:
            self._warn(request, 'priority does not order the jobs; put "priority": "high" in an urgent job')

    def _warn(self, request: Request, warning: str) -> None:
        if time.monotonic() >= self._warn_at.get(warning, 0):
            self._warn_at[warning] = time.monotonic() + _WARN_AGAIN_SECONDS
            _log.warning("task %s: Celery's %s", request.id, warning)

    def _announce_received(self, request: Request) -> None:
        fields = {name: request.get(name) for name in ("root_id", "parent_id", "retries", "eta", "expires")}
        call = {"name": request.task, "args": request.get("argsrepr"), "kwargs": request.get("kwargsrepr")}
        self._announce("task-received", request, fields | call)


def _job_argument(request: Request) -> list[object]:
    """A list of the one job in a proper call of `tcap.solve`, and an empty list for any other call."""
    kwargs = request.kwargs or {}
    arguments = [*(request.args or ()), *kwargs.values()]
    is_proper = request.task == SOLVE and len(arguments) == 1 and kwargs.keys() <= {"job"}
    return arguments if is_proper else []
