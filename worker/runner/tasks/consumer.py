"""The worker's side of Celery: it takes tasks and answers remote control, as far as Redis allows.

A *step* is a part of the consumer that Celery starts and stops; `parent` is the consumer. No step may
keep the event loop from starting, since that loop also replaces the pool's dead processes.
"""

import logging
import threading
from collections.abc import Callable, Mapping
from typing import Any

from celery import bootsteps
from celery.worker import consumer, control, state
from kombu import Queue
from kombu.utils.functional import maybe_list
from redis.exceptions import NoPermissionError, OutOfMemoryError

from worker.delivery.connection import RedisConnection
from worker.runner.tasks import revoking
from worker.runner.tasks.backend import OUTAGES
from worker.runner.tasks.intake import Intake
from worker.runner.tasks.queues import OWN_QUEUE, POOL_QUEUE, QueueLists, SharedQueues, is_our_task
from worker.runner.tasks.replies import Replies
from worker.runner.tasks.requests import Request
from worker.settings import Settings

_RETRY_SECONDS = 1
_STOP_WITHIN_SECONDS = 0.2  # What a thread has in hand stays in Redis, and comes again after a lease.
# Names of the kinds that Celery uses. Nothing is ever stored under them.
_RESULT_PROBE, _BINDING_PROBE = "celery-task-meta-probe", "_kombu.binding.probe"

_log = logging.getLogger("tcap")


class _Access(bootsteps.StartStopStep):
    """Finds out whether the login may use Celery's keys and channels. If not, only the stream is served."""

    requires = (consumer.Events,)

    def start(self, parent: Any) -> None:
        try:
            with parent.connection.default_channel.conn_or_acquire() as redis:
                redis.exists(OWN_QUEUE, _RESULT_PROBE, _BINDING_PROBE)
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
    """Consumes only what the intake passes on, such as the last task of a chord."""

    requires = (_Access,)  # And not Mingle, whose greeting a full Redis would refuse.

    def start(self, parent: Any) -> None:
        super().start(parent)
        parent.task_consumer.queues = []
        if parent.has_access:
            parent.task_consumer.add_queue(Queue(POOL_QUEUE, routing_key=POOL_QUEUE, no_declare=True))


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
    """The threads that take tasks and deliver replies. They outlast reconnections."""

    requires = (_Access,)

    def __init__(self, parent: Any, **options: Any) -> None:
        super().__init__(parent, **options)
        self._threads: list[threading.Thread] = []
        self._stopping = threading.Event()

    def start(self, parent: Any) -> None:
        if self._threads or not parent.has_access:
            return
        for name, turn in parent.turns.items():
            thread = threading.Thread(target=self._repeat, args=(name, turn), daemon=True)
            thread.start()
            self._threads.append(thread)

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
    event_dispatcher: Any

    class Blueprint(consumer.Consumer.Blueprint):  # type: ignore[misc, valid-type]
        default_steps = (_Heart, _Control, _Relay, "celery.worker.consumer.consumer:Evloop")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # What kombu raises for a malformed envelope. It then costs a reconnection, and not the worker.
        self.channel_errors += (ValueError, TypeError, AttributeError)

        self.redis = RedisConnection(Settings())
        shared = [name for name in self.app.amqp.queues.consume_from if name != OWN_QUEUE]
        lists = QueueLists(self.redis, [OWN_QUEUE, *shared])
        self._intake = Intake(self.redis, lists, self.app, self._announce)
        self.turns = {
            "tasks": self._intake.turn,
            "replies": Replies(self.redis, self.app, self._announce).turn,
        }
        """What the threads of `_Relay` repeat."""
        if shared:
            self.turns["shared queues"] = SharedQueues(self.redis, lists, shared).turn

        # Only now, since Celery has one table of commands for all the applications in a process.
        for name, command in _CONTROL_COMMANDS.items():
            control.control_command(name=name)(command)

    def add_task_queue(self, queue: Any, *_: Any, **__: Any) -> Any:
        if queue != OWN_QUEUE:  # Consuming it would take other applications' tasks.
            raise ValueError(f"start the worker with --queues to take tcap's tasks from {queue!r}")
        self._intake.is_paused = False

    def cancel_task_queue(self, queue: Any) -> None:
        if queue != OWN_QUEUE:
            raise ValueError(f"start the worker with --queues to leave {queue!r} alone")
        self._intake.is_paused = True

    def _announce(self, event: str, request: Request, fields: Mapping[str, object]) -> None:
        """Tell monitors such as Flower, if one has asked the worker for the events of tasks."""
        task_id = request.id

        def send() -> None:
            if self.event_dispatcher:
                self.event_dispatcher.send(event, uuid=task_id, **fields)

        self.call_soon(send)  # The connection for events belongs to the main thread.


# The commands of `celery control` that tcap answers in its own way. `panel` leads to the worker.


def _revoke(panel: Any, task_id: str | list[str], terminate: bool = False, **_: object) -> dict[str, str]:
    task_ids = list(maybe_list(task_id) or ())
    state.revoked.update(task_ids)  # For those of Celery's own tasks that the intake has passed on.
    revoking.revoke_by_id(panel.consumer.redis, panel.app.backend, task_ids, terminate)
    return {"ok": f"tasks {task_ids} are revoked"}


def _terminate(panel: Any, task_id: str | list[str], **_: object) -> dict[str, str]:
    return _revoke(panel, task_id, terminate=True)


def _revoke_by_stamps(
    panel: Any, headers: Mapping[str, object] | list[str], terminate: bool = False, **_: object
) -> dict[str, str]:
    if isinstance(headers, list):  # From the command line, as NAME=VALUE.
        headers = dict(header.split("=", 1) for header in headers)
    revoking.revoke_by_stamps(panel.consumer.redis, panel.app.backend, headers, terminate)
    return {"ok": f"tasks with the stamps {headers} are revoked"}


def _refuse_limit(panel: Any, task_name: str = "", **_: object) -> dict[str, str]:
    reason = "tcap's workers take no rate_limit or time_limit; TCAP_TIME_LIMIT limits the time of a job"
    if is_our_task(task_name):  # The sender need not wait for an answer.
        _log.warning("%s", reason)
    return {"error": reason}


_CONTROL_COMMANDS: dict[str, Callable[..., dict[str, str]]] = {
    "revoke": _revoke,
    "terminate": _terminate,
    "revoke_by_stamped_headers": _revoke_by_stamps,
    "rate_limit": _refuse_limit,
    "time_limit": _refuse_limit,
}
