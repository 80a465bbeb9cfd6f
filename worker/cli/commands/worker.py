"""`tcap worker`"""

import os
import sys

import click
from celery import signals

from worker.cli.exits import Exit
from worker.cli.interrupts import stop_watching


@click.command()
@click.option(
    "--concurrency",
    "-c",
    type=click.IntRange(1),
    metavar="N",
    help="Processes. By default: one a core, plus the reserve.",
)
@click.option(
    "--reserve",
    type=click.IntRange(0),
    metavar="N",
    help="Keep N of the processes for jobs with high priority.",
)
def worker(concurrency: int | None, reserve: int | None) -> None:
    """Start a Celery worker. It needs TCAP_REDIS_URL and TCAP_DATABASE_URL."""
    if reserve is not None:
        os.environ["TCAP_RESERVE"] = str(reserve)  # The pool's processes read it too.
    from worker.runner.app import app  # Importing it needs the settings, which --help must not.

    stop_signals: list[str] = []

    @signals.worker_init.connect
    def leave_ctrl_c_to_celery(**_: object) -> None:
        """The engines are compiled by now. From here on, the processes must first hand back their jobs."""
        stop_watching()

    @signals.worker_shutting_down.connect
    def remember_signal(sig: str, **_: object) -> None:
        stop_signals.append(sig)

    # Remote control tells workers apart by their names.
    arguments = ["--quiet", "worker", f"--hostname=tcap-{os.getpid()}@%h"]
    if concurrency:
        arguments.append(f"--concurrency={concurrency}")
    try:
        app.worker_main(arguments)
    finally:
        if "SIGINT" in stop_signals:
            sys.exit(Exit.INTERRUPTED)  # Celery's own code is 1, which would say that something failed.
