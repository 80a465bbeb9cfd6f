"""`tcap run`"""

import sys
from pathlib import Path
from typing import Any

import click

from worker.cli.inputs import Inputs, input_parameters
from worker.cli.output_file import output_option
from worker.cli.report import Report
from worker.cli.terminal import json_option, progress
from worker.errors import ConflictError
from worker.jobs.job import Job, in_lots
from worker.jobs.refusal import Refusal
from worker.result import describe
from worker.service.service import Service
from worker.settings import Settings
from worker.store.database import Database
from worker.store.ledger import finish_batch
from worker.store.migrate import prepare
from worker.store.writes import add


@click.command()
@input_parameters
@click.option("--no-store", is_flag=True, help="Only print: keep no record.")
@output_option
@json_option
def run(no_store: bool, output: Path | None, as_json: bool, **flags: Any) -> None:
    """Solve and store files or folders here, without Redis. A PATH of - is standard input."""
    service = Service(Settings())
    inputs = Inputs(flags, service.settings.max_cells, output)
    if flags["start_from"]:
        service.row(flags["start_from"])  # A mistyped id should not leave rejections on record.
    with Report(as_json, output, flags["batch"]) as report, progress("solving") as advance:
        if not no_store:
            prepare(service.database)
        batches = {flags["batch"]}
        for jobs in in_lots(inputs.jobs(report.refuse)):
            _run_lot(jobs, service.database, not no_store, report)
            batches.update(job.batch for job in jobs)
            advance(len(jobs))
        if not no_store:
            for name, reason in report.refused if flags["batch"] else ():
                add(service.database, [Refusal.of(name, reason, flags["batch"]).record()])
            for batch in filter(None, batches):
                finish_batch(service.database, batch)
    sys.exit(report.exit_code)


def _run_lot(jobs: list[Job], database: Database, store: bool, report: Report) -> None:
    from worker.service.pipeline import (  # Numba is slow to load, and bad input does without it.
        solve_lot,
        store_lot,
    )

    records = solve_lot(jobs, database)
    if not store:  # A receipt vouches for a stored record.
        for record in records:
            report.add(describe(record.row) | {"receipt": None})
        return
    for job, stored in zip(jobs, store_lot(records, database), strict=True):
        if stored.fingerprint == job.fingerprint:
            report.add(describe(stored))
        else:
            report.refuse(job.id, ConflictError.of_id(job.id))
