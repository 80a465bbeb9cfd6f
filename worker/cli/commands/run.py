"""`tcap run`"""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from worker.cli.inputs import Inputs, input_parameters
from worker.cli.output_file import output_option
from worker.cli.report import Report
from worker.cli.terminal import json_option, progress
from worker.errors import ServiceError
from worker.jobs.job import Job, in_lots
from worker.jobs.row import Replacement
from worker.result import describe
from worker.service.pipeline import solve_lot
from worker.service.service import Service
from worker.settings import Settings
from worker.store.migrate import prepare


@click.command()
@input_parameters
@click.option("--no-store", is_flag=True, help="Only print: keep no record.")
@output_option
@json_option
def run(no_store: bool, output: Path | None, as_json: bool, **flags: Any) -> None:
    """Solve and store files or folders here, without Redis. A PATH of - is standard input."""
    service = Service(Settings(), in_process=True)
    inputs = Inputs(flags, service.settings.max_cells, output)
    if no_store and flags["replace"]:
        raise click.UsageError("--replace changes a stored batch, so it cannot go with --no-store")
    if flags["start_from"]:
        service.row(flags["start_from"])  # A mistyped id should not leave rejections on record.
    with Report(as_json, output, flags["batch"]) as report:
        jobs = inputs.jobs(report.refuse)
        if no_store:
            _solve_only(service, jobs, report)
        else:
            _solve_and_store(service, jobs, report, flags["batch"], flags["replace"])
    sys.exit(report.exit_code)


def _solve_and_store(
    service: Service, jobs: Iterable[Job], report: Report, batch_flag: str | None, replace: bool
) -> None:
    prepare(service.database)
    batches: set[str] = set()
    replacements: list[Replacement] = []
    with progress("solving") as advance:
        for lot in in_lots(jobs):
            for job, outcome in zip(lot, service.submit(lot, more=True), strict=True):
                if isinstance(outcome, ServiceError):
                    report.refuse(job.id, outcome, job.source)
                else:
                    report.add(outcome)
                    if replace:
                        replacements.append(job.as_replacement())
            batches.update(job.batch for job in lot if job.batch)
            advance(len(lot))
    if batch_flag:  # A batch accounts for every file that it was given.
        batches.add(batch_flag)
        for refusal in report.refusals:
            service.queue.reject(refusal, by=None)
    if replace:
        service.replace(replacements + report.replacements())
    for batch in sorted(batches):
        service.queue.end_batch(batch)


def _solve_only(service: Service, jobs: Iterable[Job], report: Report) -> None:
    with progress("solving") as advance:
        for lot in in_lots(jobs):
            for record in solve_lot(lot, service.database):
                report.add(describe(record.row) | {"receipt": None})  # A receipt vouches for a stored record.
            advance(len(lot))
