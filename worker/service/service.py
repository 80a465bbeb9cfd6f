"""Questions and requests that involve both the database and Redis, for the command line and HTTP."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING

from worker.errors import ConflictError, NotFoundError, ServiceError, UnavailableError
from worker.jobs.row import JobRow
from worker.jobs.status import FINISHED, SOLVED, WAITING, Status
from worker.result import Document, describe, describe_queued
from worker.settings import Settings
from worker.store import queries
from worker.store.database import Database
from worker.store.queries import Selection
from worker.store.statistics import count_in_batches

if TYPE_CHECKING:
    from worker.delivery.connection import RedisConnection
    from worker.delivery.inspect.backlog import Waiting
    from worker.jobs.job import Job
    from worker.jobs.record import Record

_RECORDING_SECONDS = 10


class Service:
    """Without TCAP_REDIS_URL it is embedded: jobs are solved in this process, as they are submitted.

    Redis, NumPy and the solver are imported where they are needed, to keep short commands quick.
    Wherever a method takes `by`, that is the name of the token that asks, for the ledger.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.embedded = settings.redis_url is None
        self.database = Database(settings)

    @cached_property
    def server(self) -> "RedisConnection":
        from worker.delivery.connection import RedisConnection

        return RedisConnection(self.settings)

    def result(self, job_id: str) -> Document:
        """The job as it stands: stored, or else queued or running."""
        stored = self._stored(job_id)
        if not self.embedded and (stored is None or stored.status not in SOLVED):
            from worker.delivery.inspect import backlog

            if stored is None and (known := backlog.look_up(self.server, job_id)):
                return known
            if stored and (retry := backlog.find(self.server, job_id)) and retry.follows(stored):
                return retry.describe() | {"attempt": stored.attempt + 1}
        return describe(self.row(job_id))

    def row(self, job_id: str, attempt: int | None = None) -> JobRow:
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

    def submit(self, jobs: Sequence["Job"], by: str | None = None) -> list[Document | ServiceError]:
        """One lot. For each job: its result if it has one, or that it is queued, or why it is refused."""
        if self.embedded:
            return self._solve_here(jobs, by)
        from worker.delivery.submit.sending import send

        stored = queries.latest_of(self.database, [job.id for job in jobs])
        new = [job for job in jobs if job.id not in stored or job.attempt > stored[job.id].attempt]
        statuses = {job_id: earlier.status for job_id, earlier in stored.items()}
        verdicts = dict(zip(map(id, new), send(self.server, new, by, statuses), strict=True))
        return [
            _accepted(job, verdicts[id(job)]) if id(job) in verdicts else _outcome(job, stored[job.id])
            for job in jobs
        ]

    def reject(self, source: str, reason: str, batch: str | None, by: str | None = None) -> str:
        """Put on record that a file did not become a job. Returns the record's id."""
        from worker.jobs.refusal import Refusal

        refusal = Refusal.of(source, reason, batch)
        if self.embedded:
            from worker.store.writes import add

            add(self.database, [refusal.record()._replace(submitted_by=by)])
        else:
            from worker.delivery.submit.sending import send_refusals

            (verdict,) = send_refusals(self.server, [refusal], by)
            if isinstance(verdict, ServiceError):
                raise verdict
        return refusal.letter.id

    def retry(self, job_id: str, by: str | None = None) -> Document:
        """Run a job again as a new attempt. The earlier ones stay on record."""
        if not self.embedded:
            from worker.delivery.inspect import backlog

            def unrecorded() -> int:
                waiting = backlog.find(self.server, job_id)
                return bool(waiting and waiting.status == Status.CANCELLED and self._is_unstored(waiting))

            self._await_recording(unrecorded)
        record = self.record(job_id)
        if record.row.status in SOLVED:
            raise ConflictError(f"job {job_id!r} is {record.row.status}; there is nothing to retry")
        if record.problem is None:
            raise ConflictError(f"job {job_id!r} has no stored problem; submit it again under a new id")
        (answer,) = self.submit([_next_attempt(record)], by)
        if isinstance(answer, ServiceError):
            raise answer
        return answer

    def cancel(self, job_id: str, by: str | None = None) -> Document:
        """Raises ConflictError unless the job is queued, or cancelled already."""
        if not self.embedded and self.result(job_id)["status"] == Status.QUEUED:
            from worker.delivery.inspect import backlog

            backlog.cancel(self.server, job_id, by)
        result = self.result(job_id)
        if result["status"] != Status.CANCELLED:
            raise ConflictError(f"job {job_id!r} is {result['status']}; only a queued job can be cancelled")
        return result

    def wait(self, job_id: str, seconds: float) -> Document:
        """The job when it finishes; or after that long as it stands, with the reason in `waiting_because`."""
        if (result := self.result(job_id))["status"] not in WAITING:
            return result
        from worker.delivery.submit.waiting import Wait, WaitTimeoutError

        try:
            return next(iter(Wait(self.server, [job_id], seconds, indexed=False)))
        except WaitTimeoutError as timeout:
            result = self.result(job_id)
            return result | {"waiting_because": timeout.reason} if result["status"] in WAITING else result

    # Batches

    def progress(self, batch: str) -> Counter[str]:
        """How many of a batch's jobs have each status."""
        return self.progress_of([batch])[batch]

    def progress_of(self, batches: Sequence[str]) -> dict[str, Counter[str]]:
        """A job that finishes during the call may count twice, but none is missed: Redis is asked first."""
        if self.embedded:
            return count_in_batches(self.database, batches)
        from worker.delivery.inspect import backlog

        shares = backlog.shares(self.server, batches)
        try:
            stored = count_in_batches(self.database, batches)
        except NotFoundError:
            stored = {}  # A machine that only submits has no database.
        # A cancelled job that may count twice passes for running, so a done batch's counts are exact.
        if cancelling := [batch for batch, share in shares.items() if share.waiting[Status.CANCELLED]]:
            for batch, later in backlog.shares(self.server, cancelling).items():
                waiting = shares[batch].waiting
                unsure = max(waiting[Status.CANCELLED] - later.waiting[Status.CANCELLED] + later.storing, 0)
                waiting.update({Status.CANCELLED.value: -unsure, Status.RUNNING.value: unsure})
        return {
            batch: (stored.get(batch) or share.finished) - share.replaced + share.waiting
            for batch, share in shares.items()
        }

    def waiting_batches(self, most: int = 1000) -> list[str]:
        """The names of the batches that have jobs in Redis."""
        from worker.delivery.inspect import backlog

        return [] if self.embedded else backlog.batch_names(self.server, most)

    def why_waiting(self, batch: str) -> str | None:
        """Why a batch has not finished, as a clause that can follow a colon; None if it has."""
        from worker.delivery.inspect import backlog

        jobs = () if self.embedded else backlog.scan(self.server, batch)
        first = next((job for job in jobs if job.status in WAITING), None)
        return first and f"job {first.id!r} is next, and {backlog.why_waiting(self.server, first.id)}"

    def cancel_batch(self, batch: str, by: str | None = None) -> int:
        """Cancel its queued jobs, and return how many they were. Running jobs go on."""
        from worker.delivery.inspect import backlog

        return 0 if self.embedded else backlog.cancel_batch(self.server, batch, by)

    def retry_batch(self, batch: str, by: str | None = None) -> int:
        """Retry its unsolved jobs that have a stored problem, and return how many they were.

        If it stops at an outage or a full backlog, calling it again goes on with the rest.
        """
        from worker.jobs.job import in_lots

        self.await_cancellations(batch)
        retried = 0
        for lot in in_lots(map(_next_attempt, self._retriable(batch))):
            for answer in self.submit(lot, by):
                if isinstance(answer, ServiceError):
                    raise answer
            retried += len(lot)
        return retried

    def await_cancellations(self, batch: str) -> None:
        """Until workers have stored the batch's cancelled jobs. Raises UnavailableError if they do not."""
        if not self.embedded:
            from worker.delivery.inspect.backlog import shares

            self._await_recording(lambda: shares(self.server, [batch])[batch].waiting[Status.CANCELLED])

    def _retriable(self, batch: str) -> Iterator["Record"]:
        """Each after the job that it starts from, which it would otherwise find without a plan."""
        from worker.store.records import load_all

        unsolved = Selection(batch, [status for status in FINISHED if status not in SOLVED])
        listed = queries.listing(self.database, unsolved)
        starts_from = {job.id: job.start_from for job in listed if job.sender_count is not None}
        for _ in range(
            2
        ):  # In bulk: those that wait for none of the others, then those that start from them.
            for (job_id, _attempt), record in load_all(self.database, unsolved) if starts_from else ():
                if job_id in starts_from and starts_from[job_id] not in starts_from:
                    if isinstance(record, Exception):
                        raise record
                    del starts_from[job_id]
                    yield record
        for last in list(starts_from):
            line: list[str] = []
            link: str | None = last
            while link is not None and link in starts_from:
                line.append(link)
                link = starts_from.pop(link)
            yield from map(self.record, reversed(line))

    def _await_recording(self, unrecorded: Callable[[], int]) -> None:
        """A cancelled job is retried from its record, which a worker has to store first."""
        from worker.delivery.inspect import workers

        fewest, since = math.inf, time.monotonic()
        while left := unrecorded():
            if left < fewest:
                fewest, since = left, time.monotonic()
            obstacle = workers.obstacle(self.server)
            if obstacle or time.monotonic() - since > _RECORDING_SECONDS:
                raise UnavailableError(
                    "a worker has yet to store the cancellation, and "
                    + (obstacle or "the workers are busy; try again later")
                )
            time.sleep(0.1)

    def _is_unstored(self, waiting: "Waiting") -> bool:
        stored = self._stored(waiting.id)
        return stored is None or stored.attempt < waiting.card.attempt

    def _not_stored(self, job_id: str, attempt: int | None) -> NotFoundError:
        which = f"attempt {attempt} of job" if attempt else "job"
        return NotFoundError(f"no {which} {job_id!r} is stored in {self.database.name}")

    def _stored(self, job_id: str) -> JobRow | None:
        try:
            return queries.latest(self.database, job_id)
        except NotFoundError:
            return None  # A machine that only submits has no database.

    def _solve_here(self, jobs: Sequence["Job"], by: str | None) -> list[Document | ServiceError]:
        from worker.service.pipeline import solve_lot, store_lot
        from worker.store.ledger import finish_batch

        records = [record._replace(submitted_by=by) for record in solve_lot(jobs, self.database)]
        stored = store_lot(records, self.database)
        for batch in {job.batch for job in jobs if job.batch}:
            finish_batch(self.database, batch)
        return [_outcome(*pair) for pair in zip(jobs, stored, strict=True)]


def _next_attempt(record: "Record") -> "Job":
    return record.job()._replace(attempt=record.row.attempt + 1, submitted_at=datetime.now(UTC))


def _accepted(job: "Job", verdict: str | ServiceError) -> Document | ServiceError:
    if isinstance(verdict, ServiceError):
        return verdict
    # Any result that Redis speaks of is one that the database has not got, so the job will run.
    status = Status.CANCELLED if verdict == Status.CANCELLED else Status.QUEUED
    return describe_queued(job.id, job.batch, job.fingerprint, job.attempt) | {"status": status.value}


def _outcome(job: "Job", stored: JobRow) -> Document | ServiceError:
    return describe(stored) if stored.fingerprint == job.fingerprint else ConflictError.of_id(job.id)
