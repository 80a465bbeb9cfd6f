"""A record: everything that is stored of one attempt at a job, sealed by its receipt."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, cast

import numpy as np

from tcap_solver import Certificate, History, Matrix, Problem, Solution, Step, __version__
from worker.model.fields import DEFAULTS
from worker.model.formatting import printable
from worker.model.job import Job, problem_of
from worker.model.receipt import receipt
from worker.model.summary import Summary

RAW_BYTES = 2000
_ERROR_LENGTH = 1000

OWN_COLUMNS = {
    name: default for name, default in DEFAULTS.items() if name in Summary._fields and name != "id"
}
"""The fields of a job that have a column each, with their defaults. The others share `options`."""


class Record(NamedTuple):
    summary: Summary
    problem: Problem | None
    """As it was submitted. None for an entry that could not be read as a job."""
    steps: Sequence[Step]
    submitted_by: str | None = None
    cancelled_by: str | None = None
    """The names of tokens, for the ledger. The receipt does not cover them."""

    @classmethod
    def of(cls, summary: Summary, times: Matrix | Any, steps: Sequence[Step]) -> "Record":
        """From stored parts. Raises InvalidProblemError if they do not make a problem."""
        return cls(summary, None if times is None else problem_of(times, fields_in(summary)), steps)

    def job(self) -> Job:
        """The job as it was submitted. The record must hold a problem."""
        job = self.summary
        problem = cast(Problem, self.problem)
        return Job(job.id, problem, fields_in(job), job.fingerprint, job.submitted_at, job.attempt)

    def solved_problem(self) -> Problem:
        """The problem that the solution answers, in which an earlier job's plan is the start."""
        problem, earlier = cast(Problem, self.problem), self.summary.earlier_plan
        return problem if earlier is None else problem.with_options(start=earlier)

    def history(self) -> History:
        return History(self.summary.sender_count or 0, lambda: self.steps)

    def solution(self) -> Solution:
        """The solution as it was stored. The job must have been solved."""
        job = self.summary
        rows, cols = (np.array([pair[side] for pair in job.pairs], np.int64) for side in (0, 1))
        bottleneck, total = (math.inf if time is None else time for time in (job.bottleneck, job.total))
        certificate = Certificate.from_json(job.certificate)
        return Solution(cast(Any, job.status), bottleneck, total, rows, cols, self.history(), certificate)


def columns_of(fields: dict[str, Any]) -> dict[str, Any]:
    """A job's fields as a `Summary` has them."""
    options = {name: value for name, value in fields.items() if name not in OWN_COLUMNS}
    return {name: fields.get(name, default) for name, default in OWN_COLUMNS.items()} | {
        "options": options or None
    }


def fields_in(summary: Summary) -> dict[str, Any]:
    """The reverse of `columns_of`."""
    own = {name: getattr(summary, name) for name in OWN_COLUMNS}
    return {name: value for name, value in own.items() if value != DEFAULTS[name]} | (summary.options or {})


class Answer(NamedTuple):
    job: Job
    problem: Problem
    """The job's, with the plan that `start_from` names as its start."""
    solution: Solution
    started_at: datetime
    finished_at: datetime


def solved(answer: Answer) -> Record:
    job, problem, solution, started_at, finished_at = answer
    steps, rows, cols = solution.history.steps, solution.rows, solution.cols
    keeps_changes_few = problem.options.then == "changes"
    return _of_job(
        job,
        steps,
        status=solution.status,
        started_at=started_at,
        finished_at=finished_at,
        bottleneck=solution.bottleneck if steps else None,
        total=solution.total if steps else None,
        iterations=max(len(steps) - 1, 0),
        changed_pairs=problem.count_changes(rows, cols) if job.start_from or keeps_changes_few else None,
        # The proof is about that plan, and the earlier job may be pruned before this one.
        earlier_plan=problem.options.start if job.start_from and keeps_changes_few else None,
        pairs=list(
            zip(rows.tolist(), cols.tolist(), (problem.matrix.at(rows, cols) + 0.0).tolist(), strict=True)
        ),
        certificate=solution.certificate.as_json(),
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


def without_problem(letter: DeadLetter, status: str, error: str) -> Record:
    now = datetime.now(UTC)
    known = letter._asdict()
    known["raw"] = printable(letter.raw[:RAW_BYTES].decode(errors="backslashreplace"))
    summary = Summary(
        **known, status=status, error=_short(error), version=__version__, started_at=now, finished_at=now
    )
    return _sealed(summary, None, ())


def _of_job(job: Job, steps: Sequence[Step], **outcome: Any) -> Record:
    matrix = job.problem.matrix
    summary = Summary(
        id=job.id,
        attempt=job.attempt,
        fingerprint=job.fingerprint,
        version=__version__,
        submitted_at=job.submitted_at,
        sender_count=matrix.shape[0],
        receiver_count=matrix.shape[1],
        listed_pairs=matrix.listed,
        **columns_of(job.fields),
        **outcome,
    )
    return _sealed(summary, job.problem, steps)


def _sealed(summary: Summary, problem: Problem | None, steps: Sequence[Step]) -> Record:
    return Record(summary._replace(receipt=receipt(summary, steps)), problem, steps)


def _short(error: str) -> str:
    return printable(error)[:_ERROR_LENGTH]
