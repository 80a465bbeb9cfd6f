"""Where a submitted job goes: the interface, and the queue that runs the pipeline in this process."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Protocol

from worker.errors import ConflictError, NotFoundError, ServiceError
from worker.jobs.job import Job
from worker.jobs.refusal import Refusal
from worker.jobs.row import JobRow
from worker.result import Document, describe
from worker.service.pipeline import solve_lot, store_lot
from worker.store import ledger, queries
from worker.store.database import Database
from worker.store.statistics import count_in_batches

if TYPE_CHECKING:  # It loads redis-py, which only `redis_queue` needs.
    from worker.delivery.inspect.backlog import Overview, Waiting

Outcome = Document | ServiceError
"""What became of a submitted job: its result, or that it is queued, or why it is refused."""


class Queue(Protocol):
    """Wherever a method takes `by`, that is the name of the token that asks, for the ledger."""

    description: str
    """Who solves the jobs, in words that can follow "solved by"."""

    def submit(self, jobs: Sequence[Job], by: str | None, more: bool) -> list[Outcome]:
        """One lot. `more` keeps its batches from finishing until `end_batch`."""

    def end_batch(self, batch: str) -> None:
        """No more jobs are coming, so the batch is finished once none of them waits."""

    def is_open(self, batch: str) -> bool:
        """Whether a sender has said that more of the batch's jobs are coming."""

    def reject(self, refusal: Refusal, by: str | None) -> None:
        """Have input that did not become a job put on record."""

    def look_up(self, job_id: str, stored: JobRow | None) -> Document | None:
        """The job as the queue has it, if that is later than what is stored."""

    def wait(self, job_id: str, seconds: float) -> str | None:
        """Until the job has left the queue. If the time runs out first, returns why it still waits."""

    def waiting(self, batch: str | None = None) -> Iterator["Waiting"]:
        """Every job in the queue, or those of one batch, in the order in which they will run."""

    def waiting_batches(self, most: int) -> list[str]:
        """The names of the batches that have jobs in the queue."""

    def why_waiting(self, batch: str) -> str | None:
        """Why a batch has not finished, as a clause that can follow a colon. None if it has."""

    def progress(self, batches: Sequence[str]) -> dict[str, Counter[str]]:
        """How many of each batch's jobs have each status, stored or not."""

    def overview(self) -> "Overview | None":
        """The backlog and the workers. None if there are no such things."""

    def cancel(self, job_id: str, by: str | None) -> None:
        """Cancel the job if it is queued or running."""

    def cancel_batch(self, batch: str, by: str | None) -> int:
        """Cancel its queued jobs, and return how many they were. Running jobs go on."""

    def await_cancellation(self, job_id: str) -> None:
        """If the job was cancelled: until that is stored. Raises UnavailableError if no worker does so."""

    def await_cancellations(self, batch: str) -> None:
        """The same, for all jobs of a batch."""

    def forget(self, job_ids: Collection[str], batches: Collection[str]) -> None:
        """Drop the copies of these jobs' results, and of these batches' counts."""

    def check(self) -> None:
        """Raises UnavailableError if the queue cannot be reached."""

    def now(self) -> datetime:
        """By the clock that dates the jobs as they are submitted."""


class InProcessQueue:
    """Solves and stores each job as it is submitted, so none ever waits."""

    description = "this process"

    def __init__(self, database: Database) -> None:
        self._database = database

    def submit(self, jobs: Sequence[Job], by: str | None, more: bool) -> list[Outcome]:
        records = [record._replace(submitted_by=by) for record in solve_lot(jobs, self._database)]
        stored = store_lot(records, self._database)
        if not more:
            for batch in batches_of(jobs):
                self.end_batch(batch)
        return [stored_outcome(job, row) for job, row in zip(jobs, stored, strict=True)]

    def end_batch(self, batch: str) -> None:
        ledger.finish_batch(self._database, batch)

    def is_open(self, batch: str) -> bool:
        return False

    def reject(self, refusal: Refusal, by: str | None) -> None:
        store_lot([refusal.record()._replace(submitted_by=by)], self._database)

    def progress(self, batches: Sequence[str]) -> dict[str, Counter[str]]:
        return count_in_batches(self._database, batches)

    def look_up(self, job_id: str, stored: JobRow | None) -> Document | None:
        return None

    def wait(self, job_id: str, seconds: float) -> str | None:
        return None

    def waiting(self, batch: str | None = None) -> Iterator["Waiting"]:
        return iter([])

    def waiting_batches(self, most: int) -> list[str]:
        return []

    def why_waiting(self, batch: str) -> str | None:
        return None

    def overview(self) -> "Overview | None":
        return None

    def cancel(self, job_id: str, by: str | None) -> None:
        pass

    def cancel_batch(self, batch: str, by: str | None) -> int:
        return 0

    def await_cancellation(self, job_id: str) -> None:
        pass

    def await_cancellations(self, batch: str) -> None:
        pass

    def forget(self, job_ids: Collection[str], batches: Collection[str]) -> None:
        pass

    def check(self) -> None:
        pass

    def now(self) -> datetime:
        return datetime.now(UTC)


def stored_row(database: Database, job_id: str) -> JobRow | None:
    """The job's latest stored attempt. A machine that only submits has no database, and so finds none."""
    try:
        return queries.latest(database, job_id)
    except NotFoundError:
        return None


def batches_of(jobs: Sequence[Job]) -> list[str]:
    return sorted({job.batch for job in jobs if job.batch})


def stored_outcome(job: Job, stored: JobRow) -> Outcome:
    return describe(stored) if stored.fingerprint == job.fingerprint else ConflictError.of_id(job.id)
