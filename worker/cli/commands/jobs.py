"""`tcap jobs`"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import click

from worker.cli.parameters import Moment
from worker.cli.terminal import json_option, note, print_json
from worker.cli.views import print_results
from worker.jobs.status import FINISHED, WAITING
from worker.result import Document, describe
from worker.service.service import Service
from worker.settings import Settings
from worker.store.queries import Selection, listing

_ROWS_AT_ONCE = 1000


@click.command()
@click.option("--batch", metavar="NAME")
@click.option(
    "--status", "statuses", type=click.Choice([*FINISHED, *WAITING]), multiple=True, help="Repeatable."
)
@click.option("--label", "labels", metavar="NAME", multiple=True, help="A sender or a receiver. Repeatable.")
@click.option("--meta", metavar="KEY=VALUE", multiple=True, help="In the job's metadata. Repeatable.")
@click.option("--since", type=Moment(), help="Finished since then: an age such as 2h, or a date.")
@click.option("--until", type=Moment(), help="Finished before then.")
@click.option("--all-attempts", is_flag=True, help="Include the earlier attempts at retried jobs.")
@click.option("--limit", type=click.IntRange(0, 10**12), default=20, show_default=True, help="0 lists all.")
@json_option
def jobs(limit: int, as_json: bool, **chosen: Any) -> None:
    """List stored jobs, newest first. With --status queued or running, list those in Redis."""
    selection = Selection(**chosen)
    if malformed := [each for each in selection.meta if "=" not in each]:
        raise click.BadParameter(f"{malformed[0]!r} is not KEY=VALUE", param_hint="--meta")
    if selection.terms() and set(selection.statuses).intersection(WAITING):
        raise click.UsageError("--label and --meta find stored jobs, not queued or running ones")
    results = _results(Service(Settings()), selection)
    wanted, listed = islice(results, limit or None), 0
    while some := list(islice(wanted, 1 if as_json else _ROWS_AT_ONCE)):
        print_json(some[0]) if as_json else print_results(some)
        listed += len(some)
    if not listed and not as_json:
        note("No jobs.")
    if next(results, None):
        note(f"These are the first {limit:,}; --limit 0 lists all.")


def _results(service: Service, selection: Selection) -> Iterator[Document]:
    if waiting := set(selection.statuses).intersection(WAITING):
        from worker.delivery.inspect.backlog import scan

        found = (job for job in scan(service.server) if job.status in waiting)
        yield from (job.describe() for job in found if selection.batch in (None, job.batch))
    if not selection.statuses or waiting != set(selection.statuses):
        yield from map(describe, listing(service.database, selection))
