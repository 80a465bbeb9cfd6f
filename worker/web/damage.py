"""A stored record may hold anything at all, if someone has tampered with it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from tcap_solver import VerificationError
from worker.jobs.record import Record
from worker.ledger.checks import Verdict, judge
from worker.service.service import Service

_log = logging.getLogger("tcap")


@contextmanager
def reading_records() -> Iterator[None]:
    """Around code that trusts what is stored: where it stumbles, raises VerificationError."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        _log.warning("a stored record could not be read", exc_info=True)
        raise VerificationError(f"the stored rows are malformed: {error}") from None


def audit(
    service: Service, job_id: str, attempt: int | None, receipt: str | None = None
) -> tuple[Verdict, Record | None]:
    """The record comes only if it is sound."""
    try:
        with reading_records():
            record = service.record(job_id, attempt)
    except VerificationError as error:
        return Verdict(job_id, False, attempt, error=str(error)), None
    verdict = judge(record, receipt)
    return verdict, record if verdict.verified else None
