"""Check a record: its history, its certificate, and that nothing has changed since it was sealed."""

import struct
from typing import NamedTuple

from tcap_solver.errors import VerificationError
from tcap_solver.verifier import verify
from worker.model.job import fingerprint
from worker.model.limits import SOLVED
from worker.model.receipt import receipt
from worker.model.record import Record


class Verdict(NamedTuple):
    id: str
    verified: bool
    attempt: int | None = None
    receipt: str | None = None
    error: str | None = None


def judge(record: Record, expected_receipt: str | None = None) -> Verdict:
    job = record.summary
    try:
        check(record, expected_receipt)
    except VerificationError as error:
        return Verdict(job.id, False, job.attempt, error=str(error))
    return Verdict(job.id, True, job.attempt, job.receipt)


def check(record: Record, expected_receipt: str | None = None) -> None:
    """Raises VerificationError, which names what is wrong. The record may hold anything at all."""
    job = record.summary
    try:
        if job.status in SOLVED:
            _check_answer(record)
        _check_problem(record)
        if receipt(job, record.steps) != job.receipt:
            raise VerificationError("the record has changed since its receipt was made")
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, struct.error) as error:
        raise VerificationError(f"the record is malformed: {error}") from None
    if expected_receipt is not None and expected_receipt.strip().lower() != job.receipt:
        raise VerificationError(
            f"the record is sound, but is not the one with that receipt: its own is {job.receipt}"
        )


def _check_answer(record: Record) -> None:
    job = record.job()
    verify(job.times, record.solution())
    for sender, receiver, time in record.summary.pairs:
        if job.times.item(sender, receiver) != time:
            raise VerificationError(
                f"pair {sender, receiver} takes {job.times.item(sender, receiver)!r}, not {time!r}"
            )
    if record.summary.iterations != max(len(record.steps) - 1, 0):
        raise VerificationError(
            f"the history has {len(record.steps) - 1} iterations, not {record.summary.iterations}"
        )


def _check_problem(record: Record) -> None:
    job = record.summary
    if record.times is not None:
        if fingerprint(record.job()) != job.fingerprint:
            raise VerificationError("the problem has changed: a time, label, option, batch or the metadata")
        return
    parts = job.receiver_count, job.senders, job.receivers, job.start, job.start_from, job.then, job.partial
    if job.raw is None or any(part is not None for part in (*parts, job.metadata)):
        raise VerificationError("the problem is missing, in whole or in part")
