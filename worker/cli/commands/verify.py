"""`tcap verify`"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click

from tcap_solver import InvalidProblemError, VerificationError
from worker.cli.checkpoint_files import checkpoint_option
from worker.cli.exits import Exit
from worker.cli.export_files import documents
from worker.cli.parameters import attempt_option
from worker.cli.process import settle
from worker.cli.terminal import json_option, note, print_json, progress, say
from worker.errors import InvalidJobError, NotFoundError
from worker.jobs.formatting import pluralize
from worker.ledger.audit import LedgerSurvey, judge_all
from worker.ledger.checks import Verdict, judge
from worker.ledger.entries import Checkpoint
from worker.ledger.exports import check_export
from worker.ledger.proofs import NewerThanCheckpointError, Prover
from worker.service.service import Service
from worker.settings import Settings
from worker.store.database import Database
from worker.store.queries import Selection, count_by_status


class _Evidence(NamedTuple):
    """What the auditor kept outside the database."""

    receipt: str | None
    checkpoint: Checkpoint | None


@click.command()
@click.argument("targets", metavar="[ID|FILE]...", nargs=-1)
@click.option("--batch", metavar="NAME", help="Every record of a batch.")
@click.option("--all", "everything", is_flag=True, help="Every stored record.")
@click.option("--receipt", metavar="HASH", help="Also hold the record against the receipt that you kept.")
@checkpoint_option("Also hold the records against what `tcap checkpoint` printed.")
@attempt_option
@json_option
def verify(
    targets: tuple[str, ...],
    batch: str | None,
    everything: bool,
    attempt: int | None,
    as_json: bool,
    **kept: Any,
) -> None:
    """Replay each history, check its certificate and recompute its receipt. A FILE needs no database.

    With --batch or --all, the ledger also shows whether a record was removed, replaced or slipped in.
    """
    evidence = _Evidence(**kept)
    if bool(targets) + (batch is not None) + everything != 1:
        raise click.UsageError("give IDs or FILEs, --batch, or --all")
    if (evidence.receipt is not None or attempt) and len(targets) != 1:
        raise click.UsageError("--receipt and --attempt go with one ID or FILE")
    settings = Settings()
    database = None if targets else Database(settings)
    named = (verdict for target in targets for verdict in _target(target, attempt, evidence, settings))
    checked = failed = 0
    for verdict in _stored(database, batch) if database else named:
        checked, failed = checked + 1, failed + (not verdict.verified)
        if as_json or targets or not verdict.verified:
            _print(verdict, as_json)
    if batch is not None and not checked:
        raise NotFoundError(f"no job of batch {batch!r} is stored")
    if checked != 1 or not targets:
        counts = f"{checked - failed:,} verified, {failed:,} failed"
        (note if as_json else say)(f"{pluralize(checked, 'record')}: {counts}")
    if database and (everything or evidence.checkpoint):
        failed += _verify_ledger(database, evidence.checkpoint, as_json)
    sys.exit(Exit.FAILED if failed else Exit.DONE)


def _print(verdict: Verdict, as_json: bool) -> None:
    name = verdict.id + (f" (attempt {verdict.attempt})" if verdict.attempt not in (None, 1) else "")
    outcome = f"verified, receipt {verdict.receipt}" if verdict.verified else f"FAILED: {verdict.error}"
    print_json(verdict._asdict()) if as_json else say(f"{name}: {outcome}")


def _target(target: str, attempt: int | None, evidence: _Evidence, settings: Settings) -> Iterator[Verdict]:
    path = Path(target)
    if target == "-" or (path.exists() and not path.is_dir()):
        yield from _exported(target, evidence, settings)
    elif "/" in target:  # No id has one.
        raise NotFoundError(f"there is no file {target!r}")
    else:
        try:
            record = (service := Service(settings)).record(target, attempt)
            if evidence.checkpoint:
                Prover(service.database, evidence.checkpoint).prove(record.row)
            yield judge(record, evidence.receipt)
        except (VerificationError, NewerThanCheckpointError) as error:
            yield Verdict(target, False, attempt, error=str(error))


def _exported(path: str, evidence: _Evidence, settings: Settings) -> Iterator[Verdict]:
    verdict = None
    with progress("verifying") as advance:
        for place, document in documents(path, settings.max_cells):
            yield (verdict := _judge_export(place, document, evidence))
            advance(1)
    if verdict is None:
        raise InvalidJobError(f"{path} holds no record")


def _judge_export(place: str, document: Any, evidence: _Evidence) -> Verdict:
    if isinstance(document, InvalidProblemError):
        return Verdict(place, False, error=str(document))
    try:
        job = check_export(document, evidence.receipt, evidence.checkpoint)
    except VerificationError as error:
        job_id = document.get("id") if isinstance(document, dict) else None
        name = job_id if isinstance(job_id, str) and job_id.isprintable() else place
        return Verdict(name, False, error=f"{error} ({place})")
    return Verdict(job.id, True, job.attempt, job.receipt)


def _stored(database: Database, batch: str | None) -> Iterator[Verdict]:
    settle()
    total = sum(count_by_status(database, Selection(batch, all_attempts=True)).values())
    with progress("verifying", total) as advance:
        for verdict in judge_all(database, batch):
            yield verdict
            advance(1)


def _verify_ledger(database: Database, checkpoint: Checkpoint | None, as_json: bool) -> int:
    """Returns how many faults it has."""
    survey, faults = LedgerSurvey(database, checkpoint), 0
    for fault in survey.faults():
        faults += 1
        _print(Verdict("the ledger", False, error=fault), as_json)
    tell = note if as_json else say
    if not faults:
        matched = f", and the first {checkpoint.size:,} match the checkpoint" if checkpoint else ""
        tell(f"The ledger is whole: {survey.size:,} {'entry' if survey.size == 1 else 'entries'}{matched}")
    if checkpoint and survey.pruned_since:
        pruned = pluralize(survey.pruned_since, "record")
        tell(f"Pruned since the checkpoint: {pruned}; `tcap ledger --after {checkpoint.size}` says by whom")
    return faults
