"""`tcap submit`"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from worker.cli.inputs import Inputs, input_options
from worker.cli.plans import output_option
from worker.cli.report import Report
from worker.cli.terminal import json_option, progress
from worker.delivery.sending import send
from worker.delivery.server import Server
from worker.delivery.waiting import Wait
from worker.errors import UnavailableError
from worker.model.job import Job, in_lots
from worker.result import answer_to, describe_queued
from worker.settings import Settings, load_settings


@click.command()
@input_options
@click.option("--priority", type=click.Choice(["normal", "high"]), help="High overtakes the backlog.")
@click.option("--wait", is_flag=True, help="Wait for the results, and print them.")
@click.option("--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Wait no longer than this.")
@output_option
@json_option
def submit(wait: bool, timeout: float | None, output: Path | None, as_json: bool, **flags: Any) -> None:
    """Enqueue files or folders through Redis. A PATH of - is standard input.

    Submitting the same files again is harmless. --timeout and --output imply --wait.
    """
    settings = load_settings()
    server, inputs = Server(settings), Inputs(flags, settings, output)
    awaited: dict[str, list[str]] = defaultdict(list)
    with Report(as_json, output) as report:
        for job in _accepted(server, inputs.jobs(report.refuse), settings, report):
            if wait or output or timeout is not None:
                awaited[job.id].append(job.fingerprint)
            else:
                report.add(describe_queued(job.id, job.batch, job.fingerprint))
        with progress("waiting", len(awaited)) as advance:
            for result in Wait(server, awaited, timeout, indexed=True):
                for fingerprint in awaited[result["id"]]:
                    report.add(answer_to(fingerprint, result))
                advance(1)


def _accepted(server: Server, jobs: Iterable[Job], settings: Settings, report: Report) -> Iterator[Job]:
    with progress("submitting") as advance:
        for lot in in_lots(jobs):
            for job, refusal in zip(lot, send(server, lot, settings), strict=True):
                if isinstance(refusal, UnavailableError):
                    raise type(refusal)(f"stopped at job {job.id!r}: {refusal}")
                if refusal:
                    report.refuse(job.id, refusal)
                else:
                    yield job
            advance(len(lot))
