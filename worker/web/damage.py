"""Telling a damaged record from a bug.

Most routes trust what is stored, since checking a record costs more than showing it. If someone has tampered
with the record, they stumble with a TypeError or its like, just as they would on a bug. So after a stumble
the record is checked. If it fails, the answer is 409. If it is sound, the answer is 500.
"""

from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import contextmanager

from fastapi import Request

from tcap_solver import VerificationError
from worker.errors import NotFoundError, ServiceError
from worker.jobs.record import Record
from worker.ledger.checks import Verdict, judge
from worker.service.service import Service
from worker.web.context import TheService, TheThreads
from worker.web.parameters import JobId

_STUMBLES = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError)


def audit(
    service: Service, job_id: str, attempt: int | None, receipt: str | None = None
) -> tuple[Verdict, Record | None]:
    """The record comes only if it is sound."""
    try:
        record = service.record(job_id, attempt)
    except VerificationError as error:
        return Verdict(job_id, False, attempt, error=str(error)), None
    verdict = judge(record, receipt)
    return verdict, record if verdict.verified else None


@contextmanager
def suspecting(service: Service, job_ids: Iterable[str], attempt: int | None = None) -> Iterator[None]:
    """Around code that reads these jobs. Turns a stumble into VerificationError if one of them is damaged."""
    try:
        yield
    except (ServiceError, VerificationError):
        raise
    except _STUMBLES:
        for job_id in job_ids:
            _raise_if_damaged(service, job_id, attempt)
        raise


async def suspect_job(
    request: Request, service: TheService, threads: TheThreads, job_id: JobId
) -> AsyncIterator[None]:
    """The same, as a dependency of the routes of one job."""
    try:
        yield
    except (ServiceError, VerificationError):
        raise
    except _STUMBLES:
        attempt = request.query_params.get("attempt", "")
        await threads.general(
            _raise_if_damaged, service, job_id, int(attempt) if attempt.isdecimal() else None
        )
        raise


def _raise_if_damaged(service: Service, job_id: str, attempt: int | None) -> None:
    try:
        verdict, _ = audit(service, job_id, attempt)
    except NotFoundError:
        return
    if not verdict.verified:
        raise VerificationError(verdict.error) from None
