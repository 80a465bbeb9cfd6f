"""Questions and requests that involve both the database and Redis, for the command line and HTTP."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING

from worker.errors import ConflictError, NotFoundError, ServiceError
from worker.model.status import SOLVED
from worker.model.summary import Summary
from worker.result import Document, describe, describe_queued
from worker.settings import Settings
from worker.store import queries
from worker.store.database import Database
from worker.store.queries import Selection

if TYPE_CHECKING:
    from worker.delivery.server import Server
    from worker.model.job import Job
    from worker.model.record import Record


class Service:
    """Without TCAP_REDIS_URL it is embedded: jobs are solved in this process, as they are submitted.

    Redis, NumPy and the solver are imported where they are needed, to keep short commands quick.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.embedded = settings.redis_url is None
        self.database = Database(settings)

    @cached_property
    def server(self) -> "Server":
        from worker.delivery.server import Server

        return Server(self.settings)

    def result(self, job_id: str) -> Document:
        """The job as it stands: stored, or else queued or running."""
        stored = self._stored(job_id)
        if not self.embedded and (stored is None or stored.status not in SOLVED):
            from worker.delivery import backlog

            if stored is None and (known := backlog.look_up(self.server, job_id)):
                return known
            if stored and (retry := backlog.find_indexed(self.server, job_id)):
                return retry.describe() | {"attempt": stored.attempt + 1}
        return describe(self.summary(job_id))

    def summary(self, job_id: str, attempt: int | None = None) -> Summary:
        """A stored attempt; by default the latest."""
        found = [each for each in queries.attempts(self.database, job_id) if attempt in (None, each.attempt)]
        if not found:
            raise self._not_stored(job_id, attempt)
        return found[-1]

    def record(self, job_id: str, attempt: int | None = None) -> "Record":
        """Raises VerificationError if the stored rows are too damaged to form a record."""
        from worker.store.records import load

        if record := load(self.database, job_id, attempt):
            return record
        raise self._not_stored(job_id, attempt)

    def submit(self, jobs: Sequence["Job"]) -> list[Document | ServiceError]:
        """One lot. For each job: its result if it has one, or that it is queued, or why it is refused."""
        if self.embedded:
            return self._solve_here(jobs)
        from worker.delivery.sending import send

        stored = queries.latest_of(self.database, [job.id for job in jobs])
        new = [job for job in jobs if job.id not in stored or job.attempt > stored[job.id].attempt]
        refusals = dict(zip(map(id, new), send(self.server, new, self.settings), strict=True))
        return [
            (refusals[id(job)] or describe_queued(job.id, job.batch, job.fingerprint, job.attempt))
            if id(job) in refusals
            else _outcome(job, stored[job.id])
            for job in jobs
        ]

    def retry(self, job_id: str) -> Document:
        """Run a job again as a new attempt. The earlier ones stay on record."""
        record = self.record(job_id)
        if record.summary.status in SOLVED:
            raise ConflictError(f"job {job_id!r} is {record.summary.status}; there is nothing to retry")
        if record.problem is None:
            raise ConflictError(f"job {job_id!r} has no stored problem; submit it again under a new id")
        job = record.job()._replace(attempt=record.summary.attempt + 1, submitted_at=datetime.now(UTC))
        (answer,) = self.submit([job])
        if isinstance(answer, ServiceError):
            raise answer
        return answer

    def cancel(self, job_id: str) -> Document:
        """Raises ConflictError unless the job is queued, or cancelled already."""
        if not self.embedded and self.result(job_id)["status"] == "queued":
            from worker.delivery import backlog

            backlog.cancel(self.server, job_id)
        result = self.result(job_id)
        if result["status"] != "cancelled":
            raise ConflictError(f"job {job_id!r} is {result['status']}; only a queued job can be cancelled")
        return result

    def wait(self, job_id: str, seconds: float) -> Document:
        """The job as it stands when it finishes, or after that long."""
        if (result := self.result(job_id))["status"] not in ("queued", "running") or not seconds:
            return result
        from worker.delivery.waiting import Wait

        try:
            return next(iter(Wait(self.server, [job_id], seconds, indexed=False)))
        except TimeoutError:
            return self.result(job_id)

    def progress(self, batch: str) -> Counter[str]:
        """How many of a batch's jobs have each status."""
        counts = Counter(queries.count_by_status(self.database, Selection(batch)))
        if not self.embedded:
            from worker.delivery import backlog

            counts.update(job.status for job in backlog.scan(self.server) if job.batch == batch)
        return counts

    def _not_stored(self, job_id: str, attempt: int | None) -> NotFoundError:
        which = f"attempt {attempt} of job" if attempt else "job"
        return NotFoundError(f"no {which} {job_id!r} is stored in {self.database.name}")

    def _stored(self, job_id: str) -> Summary | None:
        try:
            return queries.latest(self.database, job_id)
        except NotFoundError:
            return None  # A machine that only submits has no database.

    def _solve_here(self, jobs: Sequence["Job"]) -> list[Document | ServiceError]:
        from worker.pipeline import solve_lot, store_lot

        stored = store_lot(solve_lot(jobs, self.database), self.database)
        return [_outcome(*pair) for pair in zip(jobs, stored, strict=True)]


def _outcome(job: "Job", stored: Summary) -> Document | ServiceError:
    return describe(stored) if stored.fingerprint == job.fingerprint else ConflictError.of_id(job.id)
