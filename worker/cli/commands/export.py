"""`tcap export`"""

import click

from tcap_solver import VerificationError
from worker.cli.parameters import attempt_option, checkpoint_option
from worker.cli.terminal import note, print_bytes
from worker.errors import NotFoundError
from worker.jobs.formatting import pluralize
from worker.ledger import exports
from worker.ledger.entries import Checkpoint
from worker.ledger.proofs import NewerThanCheckpointError, Prover
from worker.service.service import Service
from worker.settings import Settings
from worker.store.database import Database
from worker.store.queries import list_page
from worker.store.records import load_all
from worker.store.selection import Selection


@click.command()
@click.argument("job_id", metavar="[ID]", required=False)
@click.option("--batch", metavar="NAME", help="Every record of a batch, as JSON Lines.")
@click.option("--all", "everything", is_flag=True, help="Every stored record, as JSON Lines.")
@checkpoint_option("Add the proof that each record is under this checkpoint.")
@attempt_option
def export(
    job_id: str | None,
    batch: str | None,
    everything: bool,
    checkpoint: Checkpoint | None,
    attempt: int | None,
) -> None:
    """Print a self-contained record, which `tcap verify FILE` checks with no database."""
    if [job_id is not None, batch is not None, everything].count(True) != 1:
        raise click.UsageError("give an ID, --batch, or --all")
    service = Service(Settings())
    prover = Prover(service.database, checkpoint) if checkpoint else None
    if job_id is not None:
        record = service.record(job_id, attempt)
        print_bytes(exports.export(record, prover.prove(record.row) if prover else None))
    else:
        _export_many(service.database, batch, prover)


def _export_many(database: Database, batch: str | None, prover: Prover | None) -> None:
    if batch is not None and not list_page(database, Selection(batch), 1).rows:
        raise NotFoundError(f"no job of batch {batch!r} is stored")
    without_proof = 0
    for (job_id, _attempt), record in load_all(database, Selection(batch, all_attempts=True)):
        if isinstance(record, VerificationError):
            raise VerificationError(f"job {job_id!r}: {record}")
        try:
            proof = prover.prove(record.row) if prover else None
        except NewerThanCheckpointError:
            proof = None
            without_proof += 1
        print_bytes(exports.export(record, proof))
    if without_proof:
        note(f"{pluralize(without_proof, 'record')} came after the checkpoint, and so went without a proof.")
