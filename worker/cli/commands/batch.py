"""`tcap batch wait`, `show`, `cancel` and `retry`"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from worker.cli.exits import Exit
from worker.cli.output_file import PlanFile, output_option
from worker.cli.terminal import json_option, print_json, print_table, progress, say
from worker.jobs.formatting import pluralize, tally
from worker.service import batches
from worker.service.service import Service
from worker.settings import Settings
from worker.store.tokens import actor

_name_argument = click.argument("name")


@click.group()
def batch() -> None:
    """Follow, look at, cancel or retry the jobs that were submitted under one name."""


@batch.command()
@_name_argument
@click.option("--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Wait no longer than this.")
@output_option
@json_option
def wait(name: str, timeout: float | None, output: Path | None, as_json: bool) -> None:
    """Wait until every job has finished, then show the batch. It exits as `tcap submit --wait` does."""
    service = Service(Settings())
    with _exporting(service, name, output):
        updates = batches.follow(service, name, timeout)
        now = next(updates)
        with progress("waiting", now.total, now.finished) as meter:
            for now in updates:
                meter.move_to(now.finished, now.total)
        _show(service, now, as_json)
    sys.exit(Exit.of(now.statuses))


@batch.command()
@_name_argument
@output_option
@json_option
def show(name: str, output: Path | None, as_json: bool) -> None:
    """Show what needs a person, and how far the batch has got."""
    service = Service(Settings())
    with _exporting(service, name, output):
        _show(service, batches.progress(service, name), as_json)


@batch.command()
@_name_argument
@json_option
def cancel(name: str, as_json: bool) -> None:
    """Cancel the jobs that are still queued. Those that are running go on."""
    service = Service(Settings())
    batches.progress(service, name)
    count = service.cancel_batch(name, actor(service.database, service.settings))
    print_json({"name": name, "cancelled": count}) if as_json else say(
        f"Cancelled {pluralize(count, 'job')}."
    )


@batch.command()
@_name_argument
@json_option
def retry(name: str, as_json: bool) -> None:
    """Run the failed, cancelled and rejected jobs again, if their problems are stored."""
    service = Service(Settings())
    batches.progress(service, name)
    count = service.retry_batch(name, actor(service.database, service.settings))
    print_json({"name": name, "retried": count}) if as_json else say(f"Retried {pluralize(count, 'job')}.")


@contextmanager
def _exporting(service: Service, name: str, output: Path | None) -> Iterator[None]:
    """The file is opened first, so that a bad name is refused before the wait and not after it."""
    if output is None:
        yield
        return
    with PlanFile(output) as plans:
        yield
        with progress("writing") as advance:
            for result in batches.results(service, name):
                plans.add(result)
                advance(1)


def _show(service: Service, now: batches.Progress, as_json: bool) -> None:
    attention = batches.attention(service, now)
    if as_json:
        print_json(now.as_json() | {"attention": attention})
        return
    if attention:
        print_table(("Needs attention", "Status", "Reason"), [[*job.values()] for job in attention])
        if more := max(now.needing_a_person - len(attention), 0):
            say(f"… and {more:,} more; --output lists all")
        say()
    say(
        f"Batch {now.name}: {now.finished:,} of {pluralize(now.total, 'job')} finished: {tally(now.statuses)}"
    )
