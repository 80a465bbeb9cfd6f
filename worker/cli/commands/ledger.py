"""`tcap checkpoint` and `tcap ledger`"""

import click

from worker.cli.terminal import json_option, note, print_bytes, print_json, print_table
from worker.ledger.entries import LedgerEntry
from worker.settings import Settings
from worker.store import ledger as stored
from worker.store.database import Database

_LAST_SHOWN = 20


@click.command()
def checkpoint() -> None:
    """Print the ledger's origin, size and root hash, to keep where the database's writers cannot reach.

    Later, `tcap verify --all --checkpoint FILE` shows whether any record up to now was removed or replaced.
    """
    print_bytes(str(stored.checkpoint(Database(Settings()))).encode())


@click.command()
@click.argument("job_id", metavar="[ID]", required=False)
@click.option("--batch", metavar="NAME", help="Every entry about a batch.")
@click.option("--after", type=click.IntRange(0), metavar="N", help="Every entry after number N; 0 lists all.")
@json_option
def ledger(job_id: str | None, batch: str | None, after: int | None, as_json: bool) -> None:
    """List the ledger's entries, oldest first: those about one job, or by default the last 20."""
    if job_id is not None and (batch, after) != (None, None):
        raise click.UsageError("an ID goes without --batch and --after")
    database = Database(Settings())
    if (job_id, batch, after) == (None, None, None):
        after = stored.size(database) - _LAST_SHOWN
    pages = stored.pages(database, after or 0, batch) if job_id is None else [stored.of_job(database, job_id)]
    listed = 0
    for entries in filter(None, pages):
        listed += len(entries)
        if as_json:
            for entry in entries:
                print_json(entry.describe())
        else:
            print_table(("LedgerEntry", "When", "What", "By", "About"), [*map(_cells, entries)], right=[0])
    if not listed and not as_json:
        note("No entries.")


def _cells(entry: LedgerEntry) -> list[str]:
    facts = entry.describe()
    first = [str(facts.pop(name, "-")) for name in ("number", "at", "kind", "actor")]
    facts.pop("receipt", None)
    return [*first, " ".join(f"{name}={value}" for name, value in facts.items())]
