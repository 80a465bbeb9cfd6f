"""The Celery application: `tcap worker`, or `celery -A worker worker`."""

import gc
import logging
import os
import time
from contextlib import closing
from typing import Any

from celery import Celery, signals
from kombu import Queue

from tcap_solver import load_engines, solve
from worker.client import Client
from worker.delivery.address import address
from worker.delivery.connection import RedisConnection
from worker.errors import NotFoundError, SchemaError, SettingsError, UnavailableError
from worker.result import Document
from worker.runner.logs import configure_logging
from worker.runner.loop import WorkerLoop
from worker.runner.tasks import backend
from worker.runner.tasks.consumer import SOLVE, Consumer
from worker.runner.tasks.queues import DEFAULT_QUEUE, OWN_QUEUE
from worker.settings import Settings
from worker.store.database import Database

_log = logging.getLogger("tcap")
_settings = Settings()
_drains: list[WorkerLoop] = []  # This process's own, once it is a member of the pool.


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


# These would overrule TCAP_REDIS_URL, and point the worker at another program's queue.
for _name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
    os.environ.pop(f"CELERY_{_name}", None)

_address = address(_settings)
app = Celery("tcap", broker=_address.for_celery, backend=_address.for_celery)
app.conf.update(
    accept_content=["json"],
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    # A chord is locked for about six times this as its callback is sent. A reply's lease must be longer.
    broker_connection_timeout=1,
    broker_channel_error_retry=True,
    broker_pool_limit=0,  # A kept connection would go on leading to the old primary after a failover.
    # With its emulated acknowledgements, a worker can die or go deaf when Redis restarts.
    broker_transport_options={"ack_emulation": False, "socket_timeout": 10, "socket_connect_timeout": 3}
    | _address.celery_options,
    redis_socket_connect_timeout=3,
    redis_socket_timeout=10,
    result_backend_transport_options=_address.celery_options,
    result_expires=_settings.result_ttl,
    # Senders declare them. Declaring is a write, which a full Redis would refuse.
    task_queues=[Queue(name, routing_key=name, no_declare=True) for name in (OWN_QUEUE, DEFAULT_QUEUE)],
    # For the tasks that follow one of ours and name no queue. Any other is for another application.
    task_routes={name: {"queue": OWN_QUEUE} for name in (SOLVE, "celery.accumulate")},
    worker_cancel_long_running_tasks_on_connection_loss=True,  # There are none; unset, it earns a warning.
    worker_concurrency=_settings.concurrency or _cores(),
    worker_consumer=Consumer,
    worker_prefetch_multiplier=1,
    worker_proc_alive_timeout=60,
)
app.loader.override_backends = backend.BY_SCHEME


@app.task(name=SOLVE)
def solve_task(job: Any) -> Document:
    """Solve a job through the stream.

    This body serves a call in place, such as `apply`. A task that is sent joins the stream by `Consumer`,
    and so holds no process while it waits.
    """
    with Client() as client:
        return client.submit(job).result().as_dict()


@signals.celeryd_init.connect
@signals.setup_logging.connect
def _set_up_logging(**_: Any) -> None:
    configure_logging(_settings.log_format)


@signals.worker_init.connect
def _prepare(sender: Any, **_: Any) -> None:
    """Before the pool forks. Celery lets no exception but SystemExit out of a signal."""
    if not any(pool in str(sender.pool_cls) for pool in ("prefork", "solo")):
        raise SystemExit("tcap needs Celery's prefork pool (the default) or its solo pool")
    if limits := sender.options.pop("autoscale", None):
        # Celery scales by the tasks that its processes hold, and ours hold none.
        sender.concurrency = int(limits.partition(",")[0] if isinstance(limits, str) else limits[0])
        _log.warning(
            "--autoscale is taken as --concurrency=%d: an idle process costs little", sender.concurrency
        )
    try:
        hazards = _await_database()
    except (SchemaError, NotFoundError, SettingsError) as error:
        _log.error("%s", error)
        raise SystemExit(2 if isinstance(error, SettingsError) else 4) from None
    with closing(RedisConnection(_settings)) as server:
        for hazard in (*hazards, *server.hazards()):
            _log.warning("%s", hazard)
    # Once, for every process. Only the plain engine is compiled now; any other, by the first job to need it.
    load_engines(cached_only=True)
    solve([[0]])
    gc.freeze()  # The collector then skips all that, and the processes go on sharing its pages.
    gc.set_threshold(50_000)  # A lot makes many objects and no cycles.
    _log.info("starting %s processes", sender.concurrency or _cores())


@signals.worker_process_init.connect
def _start_draining(**_: Any) -> None:
    _drains[:] = [WorkerLoop(_settings)]
    _drains[0].start()


@signals.worker_process_shutdown.connect
@signals.worker_shutdown.connect
def _stop_draining(**_: Any) -> None:
    while _drains:
        _drains.pop().stop()


def _await_database() -> list[str]:
    """Returns how it is set up to lose records."""
    with closing(Database(_settings)) as database:  # A forked process must not inherit a connection.
        while True:
            try:
                database.ping(writes=True)
                return database.hazards()
            except SchemaError:
                raise
            except UnavailableError as error:
                _log.warning("waiting: %s", error)
                time.sleep(1)
