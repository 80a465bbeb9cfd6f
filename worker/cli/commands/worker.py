"""`tcap worker`"""

import os

import click

from worker.cli.process import settle


@click.command()
@click.option(
    "--concurrency", "-c", type=click.IntRange(1), metavar="N", help="Processes. By default: one a core."
)
def worker(concurrency: int | None) -> None:
    """Start a Celery worker. It needs TCAP_REDIS_URL and TCAP_DATABASE_URL."""
    from worker.runner.app import app  # It reads the settings, which --help does without.

    name = f"--hostname=tcap-{os.getpid()}@%h"  # Remote control tells workers apart by their names.
    settle()
    app.worker_main(["--quiet", "worker", name, *([f"--concurrency={concurrency}"] if concurrency else [])])
