"""`tcap status` and `tcap health`"""

import socket
from collections import Counter
from typing import Any

import click

from worker.cli.terminal import json_option, print_json, print_table, say
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog, workers
from worker.errors import NotFoundError, UnavailableError
from worker.jobs.formatting import pluralize, tally
from worker.jobs.status import WAITING
from worker.settings import Settings


@click.command()
@click.option("--batch", metavar="NAME", help="Also show how far this batch has got.")
@json_option
def status(batch: str | None, as_json: bool) -> None:
    """Show the backlog, the oldest wait and the live workers."""
    settings = Settings()
    facts: dict[str, Any] = {}
    rows = []
    if batch is None or settings.redis_url:
        server = RedisConnection(settings)
        overview = backlog.overview(server)
        troubled = (process for process in workers.alive(server) if process.trouble)
        warnings = [*dict.fromkeys(map(_complaint, troubled)), *server.hazards()]
        facts |= overview._asdict() | {"warnings": warnings}
        rows += _overview_rows(overview) + [("Warning", warning) for warning in warnings]
    if batch is not None:
        from worker.service.service import Service  # Only a batch needs the database.

        if not (counts := Service(settings).progress(batch)):
            raise NotFoundError(f"there is no batch {batch!r}")
        facts["batch"] = {"name": batch, "total": counts.total(), "statuses": counts}
        rows.append((f"Batch {batch}", _progress(counts)))
    print_json(facts) if as_json else print_table((), rows)


@click.command()
def health() -> None:
    """Exit with 0 if this host has a live worker, and nothing keeps it from finishing jobs."""
    from worker.service.service import Service

    service = Service(Settings())
    host = socket.gethostname()
    here = [process for process in workers.alive(service.server) if process.worker.startswith(f"{host}:")]
    if not here:
        raise UnavailableError(f"no worker on {host} has sent a heartbeat in the last few seconds")
    if troubled := next((process for process in here if process.trouble), None):
        raise UnavailableError(_complaint(troubled))
    service.database.ping(writes=True)  # An idle worker has not tried it lately.
    say("healthy")


def _complaint(process: workers.Process) -> str:
    return f"worker {process.worker} cannot finish jobs, since {process.trouble}"


def _overview_rows(overview: backlog.Overview) -> list[tuple[str, str]]:
    names = ", ".join(f"{name} (x{processes})" for name, processes in overview.workers.items())
    return [
        ("Queued", f"{overview.queued:,}"),
        ("Running", f"{overview.running:,}"),
        ("Oldest wait", f"{overview.oldest_wait:,.1f} s" if overview.queued else "-"),
        ("Workers", f"{len(overview.workers)}: {names}" if names else "none; start one with `tcap worker`"),
    ]


def _progress(counts: Counter[str]) -> str:
    done = counts.total() - sum(counts[status] for status in WAITING)
    return f"{done:,} of {pluralize(counts.total(), 'job')} finished: {tally(counts)}"
