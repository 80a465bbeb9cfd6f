"""`tcap status` and `tcap health`"""

import socket
from collections import Counter
from typing import Any

import click

from worker.cli.terminal import json_option, print_json, print_table, say
from worker.delivery import backlog
from worker.errors import NotFoundError, UnavailableError
from worker.model.formatting import counted
from worker.model.status import WAITING
from worker.service import Service
from worker.settings import load_settings


@click.command()
@click.option("--batch", metavar="NAME", help="Also show how far this batch has got.")
@json_option
def status(batch: str | None, as_json: bool) -> None:
    """Show the backlog, the oldest wait and the live workers."""
    service = Service(load_settings())
    facts: dict[str, Any] = {}
    rows = []
    if batch is None or not service.embedded:
        overview = backlog.overview(service.server)
        facts |= overview._asdict()
        rows += _overview_rows(overview)
        rows += [("Warning", hazard) for hazard in service.server.hazards()]
    if batch is not None:
        if not (counts := service.progress(batch)):
            raise NotFoundError(f"there is no batch {batch!r}")
        facts["batch"] = {"name": batch, "total": counts.total(), "statuses": counts}
        rows.append((f"Batch {batch}", _progress(counts)))
    print_json(facts) if as_json else print_table((), rows)


@click.command()
def health() -> None:
    """Exit with 0 if a worker on this host is alive, Redis answers and the database takes writes."""
    service = Service(load_settings())
    host = socket.gethostname()
    if not any(name.startswith(f"{host}:") for name in backlog.overview(service.server).workers):
        raise UnavailableError(f"no worker on {host} has sent a heartbeat in the last few seconds")
    service.database.ping(writes=True)
    say("healthy")


def _overview_rows(overview: backlog.Overview) -> list[tuple[str, str]]:
    workers = ", ".join(f"{name} (x{processes})" for name, processes in overview.workers.items())
    return [
        ("Queued", f"{overview.queued:,}"),
        ("Running", f"{overview.running:,}"),
        ("Oldest wait", f"{overview.oldest_wait:,.1f} s" if overview.queued else "-"),
        (
            "Workers",
            f"{len(overview.workers)}: {workers}" if workers else "none; start one with `tcap worker`",
        ),
    ]


def _progress(counts: Counter[str]) -> str:
    done = counts.total() - sum(counts[status] for status in WAITING)
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    return f"{done:,} of {counted(counts.total(), 'job')} finished: {tally}"
