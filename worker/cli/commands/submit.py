"""`tcap submit`"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from worker.cli.inputs import Inputs, input_options, job_option
from worker.cli.output_file import output_option
from worker.cli.report import Report
from worker.cli.terminal import json_option, note, progress
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog, workers
from worker.delivery.submit.sending import send, send_refusals
from worker.delivery.submit.waiting import Wait
from worker.errors import ServiceError, UnavailableError
from worker.jobs.job import Job, in_lots
from worker.jobs.refusal import Refusal
from worker.jobs.status import Status
from worker.result import Document, answer_to, describe_queued
from worker.settings import Settings


@click.command()
@input_options
@job_option("priority")
@click.option("--wait", is_flag=True, help="Wait for the results, and print them.")
@click.option("--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Wait no longer than this.")
@output_option
@json_option
def submit(wait: bool, timeout: float | None, output: Path | None, as_json: bool, **flags: Any) -> None:
    """Enqueue files or folders through Redis. A PATH of - is standard input.

    Submitting the same files again is harmless. --timeout and --output imply --wait.
    """
    settings = Settings()
    server, inputs = RedisConnection(settings), Inputs(flags, settings, output)
    waits = wait or output or timeout is not None
    awaited: dict[str, list[str]] = defaultdict(list)
    is_any_queued = is_any_ended = False
    with Report(as_json, output) as report:
        for job, status in _accepted(server, inputs.jobs(report.refuse), report):
            is_any_queued |= status == Status.QUEUED
            is_any_ended |= status in (Status.CANCELLED, Status.FAILED)
            if waits:
                awaited[job.id].append(job.fingerprint)
            else:
                report.add(_as_it_stands(server, job, status))
        rejections = _record(server, [Refusal.of(*each, flags["batch"]) for each in report.refused])
        if is_any_ended:
            note("A job that was cancelled or failed stays so when sent again; `tcap retry` runs it anew.")
        if (is_any_queued or awaited) and (obstacle := workers.obstacle(server)):
            note(f"The jobs wait in Redis: {obstacle}.")
        if awaited:
            _await(Wait(server, [*awaited, *rejections], timeout, indexed=True), awaited, report)


def _accepted(server: RedisConnection, jobs: Iterable[Job], report: Report) -> Iterator[tuple[Job, str]]:
    with progress("submitting") as advance:
        for lot in in_lots(jobs):
            for job, verdict in zip(lot, send(server, lot), strict=True):
                if isinstance(verdict, UnavailableError):
                    raise type(verdict)(f"stopped at job {job.id!r}: {verdict}")
                if isinstance(verdict, ServiceError):
                    report.refuse(job.id, verdict)
                else:
                    yield job, verdict
            advance(len(lot))


def _as_it_stands(server: RedisConnection, job: Job, status: str) -> Document:
    published = None if status == Status.QUEUED else backlog.published(server, job.id)
    return published or describe_queued(job.id, job.batch, job.fingerprint) | {"status": status}


def _record(server: RedisConnection, refusals: list[Refusal]) -> list[str]:
    """Returns the ids under which the refusals will be stored."""
    for verdict in send_refusals(server, refusals):
        if isinstance(verdict, UnavailableError):
            raise type(verdict)(f"the rejected input could not be put on record: {verdict}")
    return [refusal.letter.id for refusal in refusals]


def _await(results: Wait, awaited: dict[str, list[str]], report: Report) -> None:
    with progress("waiting", len(awaited)) as advance:
        for result in results:
            for fingerprint in awaited.get(result["id"], ()):
                report.add(answer_to(fingerprint, result))
            advance(result["id"] in awaited)
