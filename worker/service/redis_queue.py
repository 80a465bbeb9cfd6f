"""The queue that hands jobs to the workers through Redis."""

import math
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime

from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog, workers
from worker.delivery.inspect.backlog import Overview, Waiting
from worker.delivery.submit.batches import hold, release
from worker.delivery.submit.replacements import redis_time
from worker.delivery.submit.sending import Acceptance, send, send_refusals
from worker.delivery.submit.waiting import Wait, WaitTimeoutError
from worker.errors import NotFoundError, ServiceError, UnavailableError
from worker.jobs.job import Job
from worker.jobs.refusal import Refusal
from worker.jobs.row import JobRow
from worker.jobs.status import WAITING, Status
from worker.result import Document, describe_queued
from worker.service.queues import Outcome, batches_of, stored_outcome, stored_row
from worker.settings import Settings
from worker.store import queries
from worker.store.database import Database
from worker.store.statistics import count_in_batches

_SENDER = "service"
"""Holds on batches are all under this name, since a sender's next request may reach another process."""
_HOLD_SECONDS = 600
"""How long a batch stays open for a sender that said more were coming, and then fell silent."""
_RECORDING_SECONDS = 10
"""How long to wait for a worker to store a cancelled job."""


class RedisQueue:
    """Jobs wait in Redis until a worker has stored them."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self.connection = RedisConnection(settings)
        self.description = f"the workers of Redis at {self.connection.name}"
        self._database = database

    def submit(self, jobs: Sequence[Job], by: str | None, more: bool) -> list[Outcome]:
        stored = queries.latest_of(self._database, [job.id for job in jobs])

        def is_new(job: Job) -> bool:
            return job.id not in stored or job.attempt > stored[job.id].attempt

        if more and (names := batches_of(jobs)):
            hold(self.connection, names, _SENDER, _HOLD_SECONDS)
        statuses = {job_id: row.status for job_id, row in stored.items()}
        replies = iter(send(self.connection, [job for job in jobs if is_new(job)], by, statuses))
        return [
            _queued_outcome(job, next(replies)) if is_new(job) else stored_outcome(job, stored[job.id])
            for job in jobs
        ]

    def end_batch(self, batch: str) -> None:
        release(self.connection, [batch], _SENDER)

    def is_open(self, batch: str) -> bool:
        return backlog.shares(self.connection, [batch])[batch].is_open

    def reject(self, refusal: Refusal, by: str | None) -> None:
        (reply,) = send_refusals(self.connection, [refusal], by)
        if isinstance(reply, ServiceError):
            raise reply

    def progress(self, batches: Sequence[str]) -> dict[str, Counter[str]]:
        """A job that finishes during the call may count twice, but none is missed: Redis is asked first."""
        shares = backlog.shares(self.connection, batches)
        try:
            stored = count_in_batches(self._database, batches)
        except NotFoundError:
            stored = {}  # A machine that only submits has no database.
        # A cancelled job that may count twice passes for running, so a done batch's counts are exact.
        if cancelling := [batch for batch, share in shares.items() if share.waiting[Status.CANCELLED]]:
            for batch, later in backlog.shares(self.connection, cancelling).items():
                waiting = shares[batch].waiting
                unsure = max(waiting[Status.CANCELLED] - later.waiting[Status.CANCELLED] + later.storing, 0)
                waiting[Status.CANCELLED.value] -= unsure
                waiting[Status.RUNNING.value] += unsure
        return {
            batch: (stored.get(batch) or share.finished) - share.replaced + share.waiting
            for batch, share in shares.items()
        }

    def look_up(self, job_id: str, stored: JobRow | None) -> Document | None:
        if stored is None:
            return backlog.look_up(self.connection, job_id)
        retry = backlog.find(self.connection, job_id)
        if retry and retry.follows(stored):
            return retry.describe() | {"attempt": stored.attempt + 1}
        return None

    def wait(self, job_id: str, seconds: float) -> str | None:
        try:
            next(iter(Wait(self.connection, [job_id], seconds, indexed=False)))
        except WaitTimeoutError as timeout:
            return timeout.reason
        return None

    def waiting(self, batch: str | None = None) -> Iterator[Waiting]:
        return backlog.scan(self.connection, batch)

    def waiting_batches(self, most: int) -> list[str]:
        return backlog.batch_names(self.connection, most)

    def why_waiting(self, batch: str) -> str | None:
        for job in self.waiting(batch):
            if job.status in WAITING:
                return f"job {job.id!r} is next, and {backlog.why_waiting(self.connection, job.id)}"
        return "its sender has more jobs to come" if self.is_open(batch) else None

    def overview(self) -> Overview | None:
        return backlog.overview(self.connection)

    def cancel(self, job_id: str, by: str | None) -> None:
        backlog.cancel(self.connection, job_id, by)

    def cancel_batch(self, batch: str, by: str | None) -> int:
        return backlog.cancel_batch(self.connection, batch, by)

    def await_cancellation(self, job_id: str) -> None:
        def count_unstored() -> int:
            waiting = backlog.find(self.connection, job_id)
            if waiting is None or waiting.status != Status.CANCELLED:
                return 0
            stored = stored_row(self._database, job_id)
            return 1 if stored is None or stored.attempt < waiting.card.attempt else 0

        self._await_storing(count_unstored)

    def await_cancellations(self, batch: str) -> None:
        self._await_storing(lambda: backlog.shares(self.connection, [batch])[batch].waiting[Status.CANCELLED])

    def forget(self, job_ids: Collection[str], batches: Collection[str]) -> None:
        backlog.forget_results(self.connection, list(job_ids))
        backlog.forget_batches(self.connection, list(batches))

    def check(self) -> None:
        with self.connection.commands() as redis:
            redis.ping()

    def now(self) -> datetime:
        return redis_time(self.connection)

    def _await_storing(self, count_unstored: Callable[[], int]) -> None:
        """Waits for as long as the workers make progress."""
        fewest, last_progress = math.inf, time.monotonic()
        while unstored := count_unstored():
            if unstored < fewest:
                fewest, last_progress = unstored, time.monotonic()
            obstacle = workers.obstacle(self.connection)
            if obstacle or time.monotonic() - last_progress > _RECORDING_SECONDS:
                reason = obstacle or "the workers are busy; try again later"
                raise UnavailableError(f"a worker has yet to store the cancellation, and {reason}")
            time.sleep(0.1)


def _queued_outcome(job: Job, reply: Acceptance) -> Outcome:
    if isinstance(reply, ServiceError):
        return reply
    # Any result that Redis speaks of is one that the database has not got, so the job will run.
    status = Status.CANCELLED if reply == Status.CANCELLED else Status.QUEUED
    return describe_queued(job.id, job.batch, job.fingerprint, job.attempt) | {"status": status.value}
