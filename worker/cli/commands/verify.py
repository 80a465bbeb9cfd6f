"""`tcap verify`"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from tcap_solver import InvalidProblemError, VerificationError
from worker.audit.checks import Verdict, judge
from worker.audit.exports import check_export
from worker.cli.exits import Exit
from worker.cli.export_files import documents
from worker.cli.parameters import attempt_option
from worker.cli.terminal import json_option, note, print_json, progress, say
from worker.errors import InvalidJobError, NotFoundError
from worker.model.formatting import counted
from worker.model.record import Record
from worker.service import Service
from worker.settings import Settings, load_settings
from worker.store.queries import Selection, count_by_status
from worker.store.records import load_all


@click.command()
@click.argument("targets", metavar="[ID|FILE]...", nargs=-1)
@click.option("--batch", metavar="NAME", help="Every record of a batch.")
@click.option("--all", "everything", is_flag=True, help="Every stored record.")
@click.option("--receipt", metavar="HASH", help="Also hold the record against the receipt that you kept.")
@attempt_option
@json_option
def verify(
    targets: tuple[str, ...],
    batch: str | None,
    everything: bool,
    receipt: str | None,
    attempt: int | None,
    as_json: bool,
) -> None:
    """Replay each history, check its certificate and recompute its receipt. A FILE needs no database."""
    if bool(targets) + (batch is not None) + everything != 1:
        raise click.UsageError("give IDs or FILEs, --batch, or --all")
    if (receipt is not None or attempt) and len(targets) != 1:
        raise click.UsageError("--receipt and --attempt go with one ID or FILE")
    settings = load_settings()
    named = (verdict for target in targets for verdict in _target(target, attempt, receipt, settings))
    checked = failed = 0
    for verdict in named if targets else _stored(Service(settings), batch):
        checked, failed = checked + 1, failed + (not verdict.verified)
        if as_json:
            print_json(verdict._asdict())
        elif targets or not verdict.verified:
            _print(verdict)
    if checked != 1 or not targets:
        (note if as_json else say)(
            f"{counted(checked, 'record')}: {checked - failed:,} verified, {failed:,} failed"
        )
    sys.exit(Exit.FAILED if failed else Exit.DONE)


def _print(verdict: Verdict) -> None:
    name = verdict.id + (f" (attempt {verdict.attempt})" if verdict.attempt not in (None, 1) else "")
    say(
        f"{name}: verified, receipt {verdict.receipt}"
        if verdict.verified
        else f"{name}: FAILED: {verdict.error}"
    )


def _target(target: str, attempt: int | None, receipt: str | None, settings: Settings) -> Iterator[Verdict]:
    path = Path(target)
    if target == "-" or (path.exists() and not path.is_dir()):
        yield from _exported(target, receipt, settings)
    elif "/" in target:  # No id has one.
        raise NotFoundError(f"there is no file {target!r}")
    else:
        try:
            yield judge(Service(settings).record(target, attempt), receipt)
        except VerificationError as error:
            yield Verdict(target, False, attempt, error=str(error))


def _exported(path: str, receipt: str | None, settings: Settings) -> Iterator[Verdict]:
    verdict = None
    with progress("verifying") as advance:
        for place, document in documents(path, settings.max_cells):
            yield (verdict := _judge_export(place, document, receipt))
            advance(1)
    if verdict is None:
        raise InvalidJobError(f"{path} holds no record")


def _stored(service: Service, batch: str | None) -> Iterator[Verdict]:
    selection = Selection(batch, all_attempts=True)
    total = sum(count_by_status(service.database, selection).values())
    if batch is not None and not total:
        raise NotFoundError(f"no job of batch {batch!r} is stored")
    with progress("verifying", total) as advance:
        for (job_id, attempt), record in load_all(service.database, selection):
            yield (
                judge(record)
                if isinstance(record, Record)
                else Verdict(job_id, False, attempt, error=str(record))
            )
            advance(1)


def _judge_export(place: str, document: Any, receipt: str | None) -> Verdict:
    if isinstance(document, InvalidProblemError):
        return Verdict(place, False, error=str(document))
    try:
        job = check_export(document, receipt)
    except VerificationError as error:
        job_id = document.get("id") if isinstance(document, dict) else None
        return Verdict(
            job_id if isinstance(job_id, str) and job_id.isprintable() else place,
            False,
            error=f"{error} ({place})",
        )
    return Verdict(job.id, True, job.attempt, job.receipt)
