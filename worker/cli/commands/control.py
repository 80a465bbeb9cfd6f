"""`tcap cancel` and `tcap retry`"""

import click

from worker.cli.parameters import job_argument
from worker.cli.terminal import json_option, print_json, say
from worker.cli.views import job_title
from worker.errors import NotFoundError
from worker.result import Document
from worker.service.service import Service
from worker.settings import Settings
from worker.store.tokens import actor


@click.command()
@job_argument
@json_option
def cancel(job_id: str, as_json: bool) -> None:
    """Cancel a queued or running job. A worker then records it as cancelled."""
    service = Service(Settings())
    _print_status(service.cancel(job_id, _actor(service)), as_json)


@click.command()
@job_argument
@json_option
def retry(job_id: str, as_json: bool) -> None:
    """Run a failed, cancelled or rejected job again, as a new attempt. The earlier one stays on record."""
    service = Service(Settings())
    _print_status(service.retry(job_id, _actor(service)), as_json)


def _actor(service: Service) -> str | None:
    try:
        return actor(service.database, service.settings)
    except NotFoundError:
        return None  # A machine that only submits has no database.


def _print_status(result: Document, as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        say(f"{job_title(result['id'], result['attempt'])}: {result['status']}")
