"""`tcap show`"""

from pathlib import Path

import click

from worker.cli.output_file import output_option, write_output
from worker.cli.parameters import attempt_option, job_argument
from worker.cli.terminal import json_option, print_json, say
from worker.cli.views import print_result
from worker.result import describe
from worker.service.service import Service
from worker.settings import Settings
from worker.store.queries import attempts


@click.command()
@job_argument
@attempt_option
@output_option
@json_option
def show(job_id: str, attempt: int | None, output: Path | None, as_json: bool) -> None:
    """Show a job's status and plan."""
    service = Service(Settings())
    result = describe(service.row(job_id, attempt)) if attempt else service.result(job_id)
    if output:
        write_output(output, [result])
    if as_json:
        print_json(result)
        return
    print_result(result)
    if result["attempt"] > 1:
        say()
        for earlier in attempts(service.database, job_id):
            if earlier.attempt < result["attempt"]:
                say(f"Attempt {earlier.attempt} {earlier.status}: {earlier.error}")
