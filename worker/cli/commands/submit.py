"""`tcap submit`"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from worker.cli.inputs import Inputs, input_parameters
from worker.cli.job_flags import queue_flags
from worker.cli.output_file import output_option
from worker.cli.parameters import timeout_option
from worker.cli.report import Report
from worker.cli.terminal import json_option, note, progress
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog, workers
from worker.delivery.submit.batches import OpenBatches
from worker.delivery.submit.replacements import await_replacements, send_replacements
from worker.delivery.submit.sending import send, send_refusals
from worker.delivery.submit.waiting import Wait
from worker.errors import ServiceError, UnavailableError
from worker.jobs.job import Job, in_lots
from worker.jobs.row import Replacement
from worker.jobs.status import Status
from worker.result import Document, answer_to, describe_queued
from worker.settings import Settings

_REPLACING_SECONDS = 5


@click.command()
@input_parameters
@queue_flags
@click.option("--wait", is_flag=True, help="Wait for the results, and print them.")
@timeout_option
@output_option
@json_option
def submit(wait: bool, timeout: float | None, output: Path | None, as_json: bool, **flags: Any) -> None:
    """Enqueue files or folders through Redis. A PATH of - is standard input.

    Submitting the same files again is harmless. --timeout and --output imply --wait.
    """
    settings = Settings()
    connection = RedisConnection(settings)
    inputs = Inputs(flags, settings.max_cells, output)
    wait = wait or output is not None or timeout is not None
    awaited: dict[str, list[str]] = defaultdict(list)  # The fingerprints that were sent under each id.
    statuses: set[str] = set()
    replacements: list[Replacement] = []
    token = None

    with Report(as_json, output, flags["batch"]) as report:
        # The workers may catch up with us. A batch must not pass for finished until all of it is sent.
        with OpenBatches(connection) as open_batches:
            open_batches.add([flags["batch"]])
            for job, status in _send_jobs(connection, inputs.jobs(report.refuse), open_batches, report):
                statuses.add(status)
                if flags["replace"]:
                    replacements.append(job.as_replacement())
                if wait:
                    awaited[job.id].append(job.fingerprint)
                else:
                    report.add(_current_result(connection, job, status))
            refusal_ids = _send_refusals(connection, report)
            if flags["replace"]:
                token = send_replacements(connection, replacements + report.replacements())

        if Status.CANCELLED in statuses or Status.FAILED in statuses:
            note("A job that was cancelled or failed stays so when sent again; `tcap retry` runs it anew.")
        if Status.QUEUED in statuses or awaited:
            _warn_if_no_worker(connection)
        if awaited:
            # The refusals are waited for too, so that the batch's record is whole when the command ends.
            results = Wait(connection, [*awaited, *refusal_ids], timeout, indexed=True)
            _report_results(results, awaited, report)
        if wait and token:
            await_replacements(connection, token, _REPLACING_SECONDS)
    sys.exit(report.exit_code)


def _send_jobs(
    connection: RedisConnection, jobs: Iterable[Job], open_batches: OpenBatches, report: Report
) -> Iterator[tuple[Job, str]]:
    """Yields each job that Redis accepts, with its status there. The others are reported."""
    with progress("submitting") as advance:
        for lot in in_lots(jobs):
            open_batches.add(job.batch for job in lot)
            for job, answer in zip(lot, send(connection, lot), strict=True):
                if isinstance(answer, UnavailableError):
                    raise UnavailableError(f"stopped at job {job.id!r}: {answer}")
                if isinstance(answer, ServiceError):
                    report.refuse(job.id, answer, job.source)
                else:
                    yield job, answer
            advance(len(lot))


def _send_refusals(connection: RedisConnection, report: Report) -> list[str]:
    """Have the refused inputs put on record. Returns the ids under which they will be stored."""
    for answer in send_refusals(connection, report.refusals):
        if isinstance(answer, UnavailableError):
            raise UnavailableError(f"the rejected input could not be put on record: {answer}")
    return [refusal.letter.id for refusal in report.refusals]


def _current_result(connection: RedisConnection, job: Job, status: str) -> Document:
    """A job that was sent before may have its result already."""
    published = None if status == Status.QUEUED else backlog.published(connection, job.id)
    return published or describe_queued(job.id, job.batch, job.fingerprint) | {"status": status}


def _warn_if_no_worker(connection: RedisConnection) -> None:
    if obstacle := workers.obstacle(connection):
        note(f"The jobs wait in Redis: {obstacle}.")


def _report_results(results: Wait, awaited: Mapping[str, Sequence[str]], report: Report) -> None:
    with progress("waiting", len(awaited)) as advance:
        for result in results:
            if result["id"] in awaited:
                for fingerprint in awaited[result["id"]]:
                    report.add(answer_to(fingerprint, result))
                advance(1)
