"""`tcap batch wait`, `show`, `cancel` and `retry`"""

import sys
from itertools import chain
from pathlib import Path

import click

from worker.cli.exits import exit_code_for
from worker.cli.output_file import output_option, write_output
from worker.cli.parameters import timeout_option
from worker.cli.terminal import json_option, print_json, print_table, progress, say
from worker.jobs.formatting import pluralize, tally
from worker.service import batches
from worker.service.service import Service
from worker.settings import Settings
from worker.store.tokens import actor


@click.group()
def batch() -> None:
    """Follow, look at, cancel or retry the jobs that were submitted under one name."""


@batch.command()
@click.argument("name")
@timeout_option
@output_option
@json_option
def wait(name: str, timeout: float | None, output: Path | None, as_json: bool) -> None:
    """Wait until every job has finished, then show the batch. It exits as `tcap submit --wait` does."""
    service = Service(Settings())
    updates = batches.follow(service, name, timeout)
    state = next(updates)
    with progress("waiting", state.total, state.finished) as meter:
        for state in updates:
            meter.move_to(state.finished, state.total)
    _print_batch(service, state, as_json)
    if output:
        _write_plans(service, name, output)
    sys.exit(exit_code_for(state.statuses))


@batch.command()
@click.argument("name")
@output_option
@json_option
def show(name: str, output: Path | None, as_json: bool) -> None:
    """Show what needs a person, and how far the batch has got."""
    service = Service(Settings())
    _print_batch(service, batches.progress(service, name), as_json)
    if output:
        _write_plans(service, name, output)


@batch.command()
@click.argument("name")
@json_option
def cancel(name: str, as_json: bool) -> None:
    """Cancel the jobs that are still queued. Those that are running go on."""
    service = Service(Settings())
    batches.progress(service, name)  # Raises if there is no such batch.
    count = service.queue.cancel_batch(name, actor(service.database, service.settings))
    if as_json:
        print_json({"name": name, "cancelled": count})
    else:
        say(f"Cancelled {pluralize(count, 'job')}.")


@batch.command()
@click.argument("name")
@json_option
def retry(name: str, as_json: bool) -> None:
    """Run the failed, cancelled and rejected jobs again, if their problems are stored."""
    service = Service(Settings())
    batches.progress(service, name)  # Raises if there is no such batch.
    count = service.retry_batch(name, actor(service.database, service.settings))
    if as_json:
        print_json({"name": name, "retried": count})
    else:
        say(f"Retried {pluralize(count, 'job')}.")


def _print_batch(service: Service, state: batches.Progress, as_json: bool) -> None:
    needing_attention = batches.attention(service, state)
    if as_json:
        print_json(state.as_json() | {"attention": needing_attention})
        return
    if needing_attention:
        rows = [(job["id"], job["status"], job["reason"]) for job in needing_attention]
        print_table(("Needs attention", "Status", "Reason"), rows)
        if state.needing_a_person > len(rows):
            say(f"… and {state.needing_a_person - len(rows):,} more; --output lists all")
        say()
    finished = f"{state.finished:,} of {pluralize(state.total, 'job')} finished"
    say(f"Batch {state.name}: {finished}: {tally(state.statuses)}")


def _write_plans(service: Service, name: str, output: Path) -> None:
    """A batch that has no finished job yet leaves any earlier file as it is."""
    results = batches.results(service, name)
    first = next(results, None)
    if first is None:
        return
    with progress("writing") as meter:
        write_output(output, meter.over(chain([first], results)))
