"""A record: everything that is stored of one attempt at a job, sealed by its receipt."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, cast

import numpy as np

from tcap_solver import __version__
from tcap_solver.solution import Certificate, History, Shortage, Solution, Status, Step
from tcap_solver.times import Times
from worker.model.formatting import printable
from worker.model.job import Job
from worker.model.receipt import receipt
from worker.model.summary import Summary

RAW_BYTES = 2000
_ERROR_LENGTH = 1000


class Record(NamedTuple):
    summary: Summary
    times: Times | None
    steps: Sequence[Step]

    def job(self) -> Job:
        """The job as it was submitted. The record must hold a problem."""
        kept = {name: getattr(self.summary, name) for name in Job._fields if name != "times"}
        return Job(times=cast(Times, self.times), **kept)

    def history(self) -> History:
        return History(self.summary.sender_count or 0, lambda: self.steps)

    def solution(self) -> Solution:
        """The solution as it was stored. The job must have been solved."""
        job = self.summary
        rows, cols = (np.array([pair[side] for pair in job.pairs], np.int64) for side in (0, 1))
        bottleneck, total = (math.inf if time is None else time for time in (job.bottleneck, job.total))
        shortages = (proof and Shortage(*map(tuple, proof)) for proof in job.certificate)
        return Solution(
            cast(Status, job.status), bottleneck, total, rows, cols, self.history(), Certificate(*shortages)
        )


class Answer(NamedTuple):
    job: Job
    solution: Solution
    changed_pairs: int | None
    started_at: datetime
    finished_at: datetime


def solved(answer: Answer) -> Record:
    job, solution, changed_pairs, started_at, finished_at = answer
    steps, rows, cols = solution.history.steps, solution.rows, solution.cols
    return _of_job(
        job,
        steps,
        status=solution.status,
        started_at=started_at,
        finished_at=finished_at,
        bottleneck=solution.bottleneck if steps else None,
        total=solution.total if steps else None,
        iterations=max(len(steps) - 1, 0),
        changed_pairs=changed_pairs,
        pairs=list(zip(rows.tolist(), cols.tolist(), (job.times[rows, cols] + 0.0).tolist(), strict=True)),
        certificate=[proof and tuple(proof) for proof in solution.certificate],
    )


def unsolved(job: Job, status: str, error: str) -> Record:
    now = datetime.now(UTC)
    return _of_job(job, (), status=status, error=_short(error), started_at=now, finished_at=now)


class DeadLetter(NamedTuple):
    """What is known of an entry that cannot be read, or kept, as a job."""

    id: str
    fingerprint: str
    raw: bytes
    submitted_at: datetime
    batch: str | None = None
    attempt: int = 1


def without_problem(remains: DeadLetter, status: str, error: str) -> Record:
    now = datetime.now(UTC)
    known = remains._asdict()
    known["raw"] = printable(remains.raw[:RAW_BYTES].decode(errors="backslashreplace"))
    summary = Summary(
        **known, status=status, error=_short(error), version=__version__, started_at=now, finished_at=now
    )
    return _sealed(summary, None, ())


def _of_job(job: Job, steps: Sequence[Step], **outcome: Any) -> Record:
    summary = Summary(
        id=job.id,
        attempt=job.attempt,
        fingerprint=job.fingerprint,
        version=__version__,
        submitted_at=job.submitted_at,
        priority=job.priority,
        batch=job.batch,
        sender_count=job.times.shape[0],
        receiver_count=job.times.shape[1],
        senders=job.senders,
        receivers=job.receivers,
        start=job.start,
        start_from=job.start_from,
        then=job.then,
        partial=job.partial,
        metadata=job.metadata,
        **outcome,
    )
    return _sealed(summary, job.times, steps)


def _sealed(summary: Summary, times: Times | None, steps: Sequence[Step]) -> Record:
    return Record(Summary._make((*summary[:-1], receipt(summary, steps))), times, steps)


def _short(error: str) -> str:
    return printable(error)[:_ERROR_LENGTH]
