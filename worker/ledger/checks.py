"""Check a record: its history, its certificate, and that nothing has changed since it was sealed."""

import struct
from typing import NamedTuple

from tcap_solver import VerificationError, verify
from worker.jobs.receipt import fingerprint, receipt
from worker.jobs.record import OWN_COLUMNS, Record, columns_of, fields_in
from worker.jobs.status import SOLVED


class Verdict(NamedTuple):
    id: str
    verified: bool
    attempt: int | None = None
    receipt: str | None = None
    error: str | None = None


def judge(record: Record, expected_receipt: str | None = None) -> Verdict:
    job = record.row
    try:
        check(record, expected_receipt)
    except VerificationError as error:
        return Verdict(job.id, False, job.attempt, error=str(error))
    return Verdict(job.id, True, job.attempt, job.receipt)


def check(record: Record, expected_receipt: str | None = None) -> None:
    """Raises VerificationError, which names what is wrong. The record may hold anything at all."""
    job = record.row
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
    job, problem, solution = record.row, record.solved_problem(), record.solution()
    verify(problem, solution)
    true_times = problem.matrix.at(solution.rows, solution.cols).tolist()
    for (sender, receiver, time), true_time in zip(job.pairs, true_times, strict=True):
        if time != true_time:
            raise VerificationError(f"pair {sender, receiver} takes {true_time!r}, not {time!r}")
    if job.iterations != max(len(record.steps) - 1, 0):
        raise VerificationError(f"the history has {len(record.steps) - 1} iterations, not {job.iterations}")


def _check_problem(record: Record) -> None:
    job = record.row
    if record.problem is not None:
        fields = fields_in(job)
        if (
            fingerprint(record.problem.matrix, fields) != job.fingerprint
            or job._replace(**columns_of(fields)) != job
        ):
            raise VerificationError("the problem has changed: a time, label, option, batch or the metadata")
        return
    parts = {*OWN_COLUMNS, "options", "receiver_count", "listed_pairs"} - {"batch", "priority"}
    if job.raw is None or any(getattr(job, part) is not None for part in parts):
        raise VerificationError("the problem is missing, in whole or in part")
