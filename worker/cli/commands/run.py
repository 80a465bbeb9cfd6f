"""`tcap run`"""

from itertools import groupby
from pathlib import Path
from typing import Any

import click

from worker.cli.inputs import Inputs, input_options
from worker.cli.plans import output_option
from worker.cli.report import Report
from worker.cli.terminal import json_option, progress
from worker.errors import ConflictError
from worker.model.job import Job, in_lots
from worker.model.refusal import Refusal
from worker.result import describe
from worker.service import Service
from worker.settings import load_settings
from worker.store.database import Database
from worker.store.ledger import finish_batch
from worker.store.migrate import prepare
from worker.store.writes import add


@click.command()
@input_options
@click.option("--no-store", is_flag=True, help="Only print: keep no record.")
@output_option
@json_option
def run(no_store: bool, output: Path | None, as_json: bool, **flags: Any) -> None:
    """Solve and store files or folders here, without Redis. A PATH of - is standard input."""
    service = Service(load_settings())
    inputs = Inputs(flags, service.settings, output)
    if flags["start_from"]:
        service.summary(flags["start_from"])  # A mistyped id should not leave rejections on record.
    with Report(as_json, output) as report, progress("solving") as advance:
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


def _run_lot(jobs: list[Job], database: Database, store: bool, report: Report) -> None:
    from worker.pipeline import solve_lot, store_lot  # Numba is slow to load, and bad input does without it.

    records = solve_lot(jobs, database)
    summaries = store_lot(records, database) if store else [record.summary for record in records]
    outcomes = zip(jobs, summaries, strict=True)
    for is_own, run in groupby(outcomes, lambda outcome: outcome[0].fingerprint == outcome[1].fingerprint):
        if is_own:
            report.add(
                *(describe(summary) if store else describe(summary) | {"receipt": None} for _, summary in run)
            )
        else:
            for job, _ in run:
                report.refuse(job.id, ConflictError.of_id(job.id))
