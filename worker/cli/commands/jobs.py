"""`tcap jobs`"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import click

from worker.cli.parameters import Moment
from worker.cli.terminal import json_option, note, print_json
from worker.cli.views import ROWS_PER_TABLE, print_results
from worker.errors import SettingsError
from worker.jobs.status import FINISHED, WAITING
from worker.result import Document, describe
from worker.service.service import Service
from worker.settings import Settings
from worker.store.queries import listing
from worker.store.selection import Selection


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
def jobs(limit: int, as_json: bool, **filters: Any) -> None:
    """List stored jobs, newest first. With --status queued or running, list those in Redis."""
    selection = Selection(**filters)
    for text in selection.meta:
        if "=" not in text:
            raise click.BadParameter(f"{text!r} is not KEY=VALUE", param_hint="--meta")
    if selection.terms() and set(selection.statuses).intersection(WAITING):
        raise click.UsageError("--label and --meta find stored jobs, not queued or running ones")
    results = _results(Service(Settings()), selection)
    listed = islice(results, limit or None)
    if as_json:
        for result in listed:
            print_json(result)
    else:
        _print_tables(listed)
    if next(results, None):
        note(f"These are the first {limit:,}; --limit 0 lists all.")


def _results(service: Service, selection: Selection) -> Iterator[Document]:
    """The waiting jobs from Redis, if they are asked for, and then the stored ones."""
    statuses = set(selection.statuses)
    if waiting_statuses := statuses.intersection(WAITING):
        if service.settings.redis_url is None:
            raise SettingsError("queued and running jobs are in Redis; set TCAP_REDIS_URL")
        for job in service.queue.waiting(selection.batch):
            if job.status in waiting_statuses:
                yield job.describe()
    if not statuses or statuses.intersection(FINISHED):
        for row in listing(service.database, selection):
            yield describe(row)


def _print_tables(results: Iterator[Document]) -> None:
    rows = list(islice(results, ROWS_PER_TABLE))
    if not rows:
        note("No jobs.")
    while rows:
        print_results(rows)
        rows = list(islice(results, ROWS_PER_TABLE))
