"""The service as one team sees it. This is where teams are kept apart.

Every name that comes in gets the team's prefix, so no caller can name another team's job or batch. Every list
that goes out holds only the team's own: the queue's are filtered here, and the database's by `Database.team`.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

import orjson

from worker.delivery.inspect.backlog import Overview, Waiting
from worker.errors import ConflictError
from worker.jobs.fields import checked_name
from worker.jobs.job import Job
from worker.jobs.receipt import fingerprint
from worker.jobs.record import Record
from worker.jobs.refusal import Refusal
from worker.jobs.row import JobRow, Replacement
from worker.jobs.status import Status
from worker.jobs.team import NO_TEAM, Team
from worker.result import Document
from worker.service.queues import Outcome, Queue
from worker.service.service import Service

_MOST_WAITING_BATCHES = 100_000


def for_team(service: Service, team: Team) -> Service:
    return service if team == NO_TEAM else TeamService(service, team)


def adopt(job: Job, team: Team) -> Job:
    """The job with the team's prefix on each name in it. Raises InvalidJobError if one gets too long."""
    if team == NO_TEAM:
        return job
    if job.attempt > 1 and team.owns(job.id):
        return job  # A retry comes from the record, and must keep its fingerprint.
    fields = dict(job.fields)
    for field in ("batch", "start_from"):
        if field in fields:
            fields[field] = _full_name(fields[field], field, team)
    if fields != job.fields:
        job = job._replace(fields=fields, fingerprint=fingerprint(job.problem.matrix, fields))
    return job._replace(id=_full_name(job.id, "id", team))


def _full_name(name: str, field: str, team: Team) -> str:
    return checked_name(team.qualify(name), field)


class TeamService(Service):
    """It overrides the methods that take a name to the database. The others go through these or the queue."""

    def __init__(self, service: Service, team: Team) -> None:
        self.settings = service.settings
        self.database = service.database.for_team(team)
        self.queue = TeamQueue(service.queue, team)
        self._qualify = team.qualify

    def result(self, job_id: str) -> Document:
        return super().result(self._qualify(job_id))

    def row(self, job_id: str, attempt: int | None = None) -> JobRow:
        return super().row(self._qualify(job_id), attempt)

    def record(self, job_id: str, attempt: int | None = None) -> Record:
        return super().record(self._qualify(job_id), attempt)

    def replace(self, new: Collection[Replacement]) -> None:
        qualify = self._qualify
        super().replace([Replacement(qualify(batch), source, qualify(job)) for batch, source, job in new])

    def retry_batch(self, batch: str, by: str | None = None) -> int:
        return super().retry_batch(self._qualify(batch), by)

    def prune(self, before: datetime, by: str | None = None) -> Iterator[int]:
        raise ConflictError("a team cannot prune")


class TeamQueue:
    """A `Queue` that passes nothing on unseen, so a method that is missing here fails instead of leaking."""

    def __init__(self, queue: Queue, team: Team) -> None:
        self.description = queue.description
        self._queue = queue
        self._team = team
        self._qualify = team.qualify

    def submit(self, jobs: Sequence[Job], by: str | None, more: bool) -> list[Outcome]:
        return self._queue.submit([adopt(job, self._team) for job in jobs], by, more)

    def reject(self, refusal: Refusal, by: str | None) -> None:
        letter = refusal.letter
        job_id = _full_name(letter.id, "id", self._team)
        batch = _full_name(letter.batch, "batch", self._team) if letter.batch else None
        raw = orjson.dumps(orjson.loads(letter.raw) | {"id": job_id, "batch": batch})  # A worker reads this.
        self._queue.reject(refusal._replace(letter=letter._replace(id=job_id, batch=batch, raw=raw)), by)

    def end_batch(self, batch: str) -> None:
        self._queue.end_batch(self._qualify(batch))

    def is_open(self, batch: str) -> bool:
        return self._queue.is_open(self._qualify(batch))

    def look_up(self, job_id: str, stored: JobRow | None) -> Document | None:
        return self._queue.look_up(self._qualify(job_id), stored)

    def wait(self, job_id: str, seconds: float) -> str | None:
        return self._queue.wait(self._qualify(job_id), seconds)

    def waiting(self, batch: str | None = None) -> Iterator[Waiting]:
        jobs = self._queue.waiting(None if batch is None else self._qualify(batch))
        return (job for job in jobs if self._team.owns(job.id))

    def waiting_batches(self, most: int) -> list[str]:
        names = self._queue.waiting_batches(_MOST_WAITING_BATCHES)
        return [name for name in names if self._team.owns(name)][:most]

    def why_waiting(self, batch: str) -> str | None:
        if self._holds_foreign_jobs(batch):
            return "it holds jobs that are not the team's"  # The usual reason names a job.
        return self._queue.why_waiting(self._qualify(batch))

    def progress(self, batches: Sequence[str]) -> dict[str, Counter[str]]:
        counts = self._queue.progress([self._qualify(batch) for batch in batches])
        return {batch: counts[self._qualify(batch)] for batch in batches}

    def overview(self) -> Overview | None:
        """The totals are everyone's, since they tell how long a job will wait."""
        return self._queue.overview()

    def cancel(self, job_id: str, by: str | None) -> None:
        self._queue.cancel(self._qualify(job_id), by)

    def cancel_batch(self, batch: str, by: str | None) -> int:
        if not self._holds_foreign_jobs(batch):
            return self._queue.cancel_batch(self._qualify(batch), by)
        queued = [job.id for job in self.waiting(batch) if job.status == Status.QUEUED]
        for job_id in queued:
            self._queue.cancel(job_id, by)
        return len(queued)

    def await_cancellation(self, job_id: str) -> None:
        self._queue.await_cancellation(self._qualify(job_id))

    def await_cancellations(self, batch: str) -> None:
        self._queue.await_cancellations(self._qualify(batch))

    def forget(self, job_ids: Collection[str], batches: Collection[str]) -> None:
        self._queue.forget(
            [self._qualify(each) for each in job_ids], [self._qualify(each) for each in batches]
        )

    def check(self) -> None:
        self._queue.check()

    def now(self) -> datetime:
        return self._queue.now()

    def _holds_foreign_jobs(self, batch: str) -> bool:
        """A caller without a team can put any job in a team's batch."""
        return not all(self._team.owns(job.id) for job in self._queue.waiting(self._qualify(batch)))
