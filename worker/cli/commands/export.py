"""`tcap export`"""

import click

from tcap_solver import VerificationError
from worker.audit import exports
from worker.cli.parameters import attempt_option
from worker.cli.terminal import print_bytes
from worker.errors import NotFoundError
from worker.service import Service
from worker.settings import load_settings
from worker.store.queries import Selection, page
from worker.store.records import load_all


@click.command()
@click.argument("job_id", metavar="[ID]", required=False)
@click.option("--batch", metavar="NAME", help="Every record of a batch, as JSON Lines.")
@click.option("--all", "everything", is_flag=True, help="Every stored record, as JSON Lines.")
@attempt_option
def export(job_id: str | None, batch: str | None, everything: bool, attempt: int | None) -> None:
    """Print a self-contained record, which `tcap verify FILE` checks with no database."""
    if (job_id is not None) + (batch is not None) + everything != 1:
        raise click.UsageError("give an ID, --batch, or --all")
    service = Service(load_settings())
    if job_id is not None:
        print_bytes(exports.export(service.record(job_id, attempt)))
        return
    if batch is not None and not page(service.database, Selection(batch), 1):
        raise NotFoundError(f"no job of batch {batch!r} is stored")
    for key, record in load_all(service.database, Selection(batch, all_attempts=True)):
        if isinstance(record, VerificationError):
            raise VerificationError(f"job {key[0]!r}: {record}")
        print_bytes(exports.export(record))
