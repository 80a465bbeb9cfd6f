"""The worker's side of Celery: it takes tasks and answers remote control, as far as Redis allows.

No step may keep the event loop from starting, since that loop also replaces the pool's dead processes.
"""

import logging
import os
import threading
import time
from collections.abc import Callable
from typing import Any

from celery import bootsteps, states
from celery.worker import consumer, control, state
from kombu.utils import json as celery_json
from kombu.utils.functional import maybe_list
from redis.exceptions import NoPermissionError, OutOfMemoryError

from worker.delivery.connection import RedisConnection
from worker.runner.tasks import joining
from worker.runner.tasks.queues import DEFAULT_QUEUE, OWN_QUEUE, SharedQueues, is_our_task, lists_of
from worker.runner.tasks.replies import OUTAGES, Replies
from worker.settings import Settings

SOLVE = "tcap.solve"

_RETRY_SECONDS = 1
_STOP_WITHIN_SECONDS = 2
# Names of the kinds that Celery uses. Nothing is ever stored under them.
_RESULT_PROBE, _BINDING_PROBE = "celery-task-meta-probe", "_kombu.binding.probe"

_log = logging.getLogger("tcap")


class _Access(bootsteps.StartStopStep):
    """Finds out whether the login may use Celery's keys and channels. If not, only the stream is served."""

    requires = (consumer.Events,)

    def start(self, parent: Any) -> None:
        try:
            with parent.connection.default_channel.conn_or_acquire() as redis:
                redis.exists(*lists_of(OWN_QUEUE), _RESULT_PROBE, _BINDING_PROBE)
                redis.publish(_RESULT_PROBE, "")
            parent.has_access = True
        except NoPermissionError as error:
            _log.warning(
                "Celery is off until this worker restarts: it takes no tcap.solve task, and `celery status` "
                "and Flower do not see it. All other jobs run. To turn Celery on, allow the Redis user "
                "all keys and channels (~* &*). Redis says: %s",
                error,
            )
            parent.has_access = False
            parent.event_dispatcher.disable()

    def info(self, parent: Any) -> Any:
        """Replaces the broker's part of `inspect stats`, whose options may hold the Sentinels' password."""
        shown = parent.connection.info() if parent.connection else {}
        return {
            "broker": {name: shown.get(name) for name in ("transport", "hostname", "port", "virtual_host")}
        }


class _Heart(consumer.Heart):
    requires = (_Access,)


class _Tasks(consumer.Tasks):
    """Consumes our own queue alone. The tasks on any other come to it through `SharedQueues`."""

    requires = (_Access,)  # And not Mingle, whose greeting a full Redis would refuse.

    def start(self, parent: Any) -> None:
        super().start(parent)
        parent.task_consumer.queues = []
        if parent.has_access:
            parent.task_consumer.add_queue(parent.app.amqp.queues[OWN_QUEUE])


class _Control(bootsteps.StartStopStep):
    """Remote control. To begin listening is a write, so on a full Redis it waits for room."""

    requires = (_Tasks,)
    _mailbox: Any = None
    _attempts: Any = None

    def start(self, parent: Any) -> None:
        if parent.has_access:
            self._attempts = parent.timer.call_repeatedly(_RETRY_SECONDS, self._listen, (parent,))
            self._listen(parent)

    def stop(self, parent: Any) -> None:
        if self._attempts:
            self._attempts.cancel()
        if self._mailbox:
            self._mailbox.shutdown(parent)
        self._mailbox = self._attempts = None

    shutdown = stop

    def _listen(self, parent: Any) -> None:
        if self._mailbox:
            return
        try:
            with parent.connection.default_channel.conn_or_acquire() as redis:
                redis.lpushx(_BINDING_PROBE, "")
        except OutOfMemoryError:
            return
        mailbox = consumer.Control(parent)
        mailbox.start(parent)
        self._mailbox = mailbox


class _Relay(bootsteps.StartStopStep):
    """The threads that bring tasks from shared queues and deliver replies. They outlast reconnections."""

    requires = (_Access,)

    def __init__(self, parent: Any, **options: Any) -> None:
        super().__init__(parent, **options)
        self._threads: list[threading.Thread] = []
        self._stopping = threading.Event()

    def start(self, parent: Any) -> None:
        if self._threads or not parent.has_access:
            return
        turns = {"replies": Replies(parent.server, parent).turn}
        if shared := [name for name in parent.app.amqp.queues.consume_from if name != OWN_QUEUE]:
            turns["shared queues"] = SharedQueues(parent.server, shared).turn
        for name, turn in turns.items():
            self._threads.append(threading.Thread(target=self._repeat, args=(name, turn), daemon=True))
            self._threads[-1].start()

    def shutdown(self, parent: Any) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join(_STOP_WITHIN_SECONDS)

    def _repeat(self, name: str, turn: Callable[[], None]) -> None:
        trouble = None
        while not self._stopping.is_set():
            try:
                turn()
                trouble = None
            except Exception as error:
                if str(error) != trouble:
                    _log.warning("Celery's %s wait: %s", name, error, exc_info=not isinstance(error, OUTAGES))
                trouble = str(error)
                self._stopping.wait(_RETRY_SECONDS)


class Consumer(consumer.Consumer):
    # On what it counts as its first start, Celery gives up if a process has already died. Ours take
    # jobs from their first moment, so one job that crashes would stop every worker that starts.
    restart_count = 0
    channel_errors: tuple[type[Exception], ...]

    class Blueprint(consumer.Consumer.Blueprint):  # type: ignore[misc, valid-type]
        default_steps = (_Heart, _Control, _Relay, "celery.worker.consumer.consumer:Evloop")

    def __init__(self, run_in_pool: Callable[[Any], None], **options: Any) -> None:
        self.server = RedisConnection(Settings())
        self._run_in_pool = run_in_pool
        super().__init__(self._take, **options)
        # What kombu raises for a malformed message. It then costs a reconnection, and not the worker.
        self.channel_errors += (ValueError, TypeError, AttributeError)

    def on_unknown_task(self, body: Any, message: Any, exc: Exception) -> None:
        """Celery would discard it. It goes where its own application's workers are likeliest to look."""
        name = message.headers.get("task") or message.payload["task"]
        if is_our_task(name):
            super().on_unknown_task(body, message, exc)
            return
        text = celery_json.dumps(message.serializable())
        _outlast_outages(lambda: self.server.run("queue_push", DEFAULT_QUEUE, text))
        message.ack()
        _log.warning("task %r is not tcap's, and was moved to the queue %r", name, DEFAULT_QUEUE)

    def add_task_queue(self, queue: Any, *_: Any, **__: Any) -> Any:
        if queue != OWN_QUEUE:  # Consuming it would take other applications' tasks.
            raise ValueError(f"start the worker with --queues to take tcap's tasks from {queue!r}")
        return super().add_task_queue(queue)

    def _take(self, request: Any) -> None:
        jobs = [*request.args, *request.kwargs.values()]
        if request.type != SOLVE or len(jobs) != 1 or request.kwargs.keys() - {"job"}:
            self._run_in_pool(request)  # One of Celery's own tasks, or a call that is to fail as usual.
            return
        try:
            _outlast_outages(lambda: self._join(request, jobs[0]))
        except Exception as error:
            _log.exception("task %s could not be read", request.id)
            self.app.backend.mark_as_failure(request.id, error, request=request._context)
        request.acknowledge()
        state.task_ready(request)

    def _join(self, request: Any, job: Any) -> None:
        if self.app.backend.get_state(request.id) == states.REVOKED:  # Before this worker started.
            state.revoked.add(request.id)
        if not request.revoked():
            joining.join(self.server, request._context, job)
            request.on_accepted(os.getpid(), time.monotonic())


@control.control_command(name="revoke", variadic="task_id", signature="[id1 [id2 [... [idN]]]]")
def _revoke(panel: Any, task_id: str | list[str], **options: Any) -> Any:
    """Revoke tasks by id, and cancel their jobs if those are still queued."""
    answer = control.revoke(panel, task_id, **options)  # type: ignore[attr-defined]
    for each in maybe_list(task_id) or ():
        joining.cancel(panel.consumer.server, each)
    return answer


def _outlast_outages(step: Callable[[], object]) -> None:
    """For a message that has left Redis, and that only this process now has."""
    while True:
        try:
            step()
            return
        except OUTAGES as error:
            _log.warning("a Celery task waits: %s", error)
            state.maybe_shutdown()
            time.sleep(_RETRY_SECONDS)
