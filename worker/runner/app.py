"""The Celery application: `tcap worker`, or `celery -A worker worker`."""

import gc
import logging
import os
import time
from contextlib import closing
from typing import Any

from celery import Celery, Task, signals
from celery.worker.consumer import Consumer
from kombu import Queue

from tcap_solver import solve
from worker.delivery.address import address
from worker.delivery.server import Server
from worker.errors import NotFoundError, SchemaError, SettingsError, UnavailableError
from worker.result import Document
from worker.runner.direct import solve_directly
from worker.runner.drain import Drain
from worker.runner.logs import configure_logging
from worker.settings import load_settings
from worker.store.database import Database

_log = logging.getLogger("tcap")
_settings = load_settings()
_drains: list[Drain] = []  # This process's own, once it is a member of the pool.


class _QuietConsumer(Consumer):
    """Without gossip or remote control, whose writes a full Redis would refuse."""

    # On what it counts as its first start, Celery gives up if a process has already died. Ours take
    # jobs from their first moment, so one job that crashes would stop every worker that starts.
    restart_count = 0

    class Blueprint(Consumer.Blueprint):  # type: ignore[misc, valid-type]
        default_steps = tuple(
            f"celery.worker.consumer.{step}"
            for step in ("connection:Connection", "events:Events", "tasks:Tasks", "consumer:Evloop")
        )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


# These would overrule TCAP_REDIS_URL, and point the worker at another program's queue.
for _name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
    os.environ.pop(f"CELERY_{_name}", None)

_url = address(_settings).for_celery
app = Celery("tcap", broker=_url, backend=_url)
app.conf.update(
    accept_content=["json"],
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_channel_error_retry=True,
    # With its emulated acknowledgements, a worker can die or go deaf when Redis restarts.
    broker_transport_options={"ack_emulation": False, "socket_timeout": 10, "socket_connect_timeout": 3},
    result_expires=_settings.result_ttl,
    # Senders declare it. Declaring is a write, which a full Redis would refuse.
    task_queues=[Queue("celery", no_declare=True)],
    worker_concurrency=_settings.concurrency or _cores(),
    worker_consumer=f"{__name__}:_QuietConsumer",
    worker_prefetch_multiplier=1,
    worker_proc_alive_timeout=60,
)


@app.task(
    name="tcap.solve",
    bind=True,
    autoretry_for=(UnavailableError,),
    default_retry_delay=2,
    max_retries=150,
)
def solve_task(task: "Task[Any, Any]", job: Any) -> Document:
    """For services that already use Celery. It can be lost with its worker, as a stream entry cannot."""
    (drain,) = _drains
    with drain.busy:
        return solve_directly(job, str(task.request.id), drain.processor)


@signals.celeryd_init.connect
@signals.setup_logging.connect
def _set_up_logging(**_: Any) -> None:
    configure_logging(_settings.log_format)


@signals.worker_init.connect
def _prepare(sender: Any, **_: Any) -> None:
    """Before the pool forks. Celery lets no exception but SystemExit out of a signal."""
    if not any(pool in str(sender.pool_cls) for pool in ("prefork", "solo")):
        raise SystemExit("tcap needs Celery's prefork pool (the default) or its solo pool")
    try:
        _await_database()
    except (SchemaError, NotFoundError, SettingsError) as error:
        _log.error("%s", error)
        raise SystemExit(2 if isinstance(error, SettingsError) else 4) from None
    with closing(Server(_settings)) as server:
        for hazard in server.hazards():
            _log.warning("%s", hazard)
    solve([[0]], then="total")  # Loads the kernels and SciPy once, for every process.
    gc.freeze()  # The collector then skips all that, and the processes go on sharing its pages.
    gc.set_threshold(50_000)  # A lot makes many objects and no cycles.
    _log.info("starting %d processes", sender.concurrency or _cores())


@signals.worker_process_init.connect
def _start_draining(**_: Any) -> None:
    _drains[:] = [Drain(_settings)]
    _drains[0].start()


@signals.worker_process_shutdown.connect
@signals.worker_shutdown.connect
def _stop_draining(**_: Any) -> None:
    while _drains:
        _drains.pop().stop()


def _await_database() -> None:
    with closing(Database(_settings)) as database:  # A forked process must not inherit a connection.
        while True:
            try:
                return database.ping(writes=True)
            except SchemaError:
                raise
            except UnavailableError as error:
                _log.warning("waiting: %s", error)
                time.sleep(1)
