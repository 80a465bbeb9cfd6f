"""A record: everything that is stored of one attempt at a job, sealed by its receipt."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import repeat
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tcap_solver import Certificate, History, Matrix, Problem, Solution, Solutions, Step, __version__
from worker.jobs.answers import Answers
from worker.jobs.fields import DEFAULTS
from worker.jobs.formatting import printable
from worker.jobs.job import Job, problem_of
from worker.jobs.receipt import receipt, receipts
from worker.jobs.row import JobRow

RAW_BYTES = 2000
_ERROR_LENGTH = 1000

OWN_COLUMNS = {name: default for name, default in DEFAULTS.items() if name in JobRow._fields and name != "id"}
"""The fields of a job that have a column each, with their defaults. The others share `options`."""

_BLANK = dict.fromkeys(JobRow._fields) | JobRow._field_defaults | OWN_COLUMNS | {"version": __version__}
_new: Any = tuple.__new__  # A named tuple's own constructor takes several times as long.


class Record(NamedTuple):
    row: JobRow
    problem: Problem | None
    """As it was submitted. None for an entry that could not be read as a job."""
    steps: Sequence[Step]
    submitted_by: str | None = None
    cancelled_by: str | None = None
    """The names of tokens, for the ledger. The receipt does not cover them."""

    @classmethod
    def of(cls, summary: JobRow, times: Matrix | Any, steps: Sequence[Step]) -> "Record":
        """From stored parts. Raises InvalidProblemError if they do not make a problem."""
        return cls(summary, None if times is None else problem_of(times, fields_in(summary)), steps)

    def job(self) -> Job:
        """The job as it was submitted. The record must hold a problem."""
        job = self.row
        problem = cast(Problem, self.problem)
        return Job(job.id, problem, fields_in(job), job.fingerprint, job.submitted_at, job.attempt)

    def solved_problem(self) -> Problem:
        """The problem that the solution answers, in which an earlier job's plan is the start."""
        problem, earlier = cast(Problem, self.problem), self.row.earlier_plan
        return problem if earlier is None else problem.with_options(start=earlier)

    def history(self) -> History:
        return History(self.row.sender_count or 0, lambda: self.steps)

    def solution(self) -> Solution:
        """The solution as it was stored. The job must have been solved."""
        job = self.row
        rows, cols = (np.array([pair[side] for pair in job.pairs], np.int64) for side in (0, 1))
        bottleneck, total = (math.inf if time is None else time for time in (job.bottleneck, job.total))
        certificate = Certificate.from_json(job.certificate)
        return Solution(cast(Any, job.status), bottleneck, total, rows, cols, self.history(), certificate)


def columns_of(fields: dict[str, Any]) -> dict[str, Any]:
    """A job's fields as a `JobRow` has them."""
    options = {name: value for name, value in fields.items() if name not in OWN_COLUMNS}
    return {name: fields.get(name, default) for name, default in OWN_COLUMNS.items()} | {
        "options": options or None
    }


def fields_in(summary: JobRow) -> dict[str, Any]:
    """The reverse of `columns_of`."""
    own = {name: getattr(summary, name) for name in OWN_COLUMNS}
    return {name: value for name, value in own.items() if value != DEFAULTS[name]} | (summary.options or {})


def solved(
    jobs: Sequence[Job],
    problems: Sequence[Problem],
    solutions: Solutions,
    times: NDArray[np.float64],
    started_at: Sequence[datetime],
    finished_at: Sequence[datetime],
) -> list[Record]:
    """Seal a lot that is verified. `times` are those of its pairs.

    A problem is its job's, with the plan that `start_from` names as its start.
    """
    count, steps = len(jobs), solutions.step_counts
    with_fields = [(place, job) for place, job in enumerate(jobs) if job.fields]
    labels = {place: (job.fields.get("senders"), job.fields.get("receivers")) for place, job in with_fields}
    answers = Answers(solutions, times, labels)
    columns = _columns(jobs, started_at, finished_at)
    columns.update(
        status=solutions.statuses,
        bottleneck=solutions.bottlenecks.copy(),
        total=solutions.totals.copy(),
        iterations=np.maximum(steps - 1, 0).tolist(),
        changed_pairs=[None] * count,
        earlier_plan=[None] * count,
        pairs=answers.pairs(),
        certificate=solutions.certificates(),
    )
    for place in (steps == 0).nonzero()[0].tolist():
        columns["bottleneck"][place] = columns["total"][place] = None
    for place, job in with_fields:
        problem = problems[place]
        keeps_changes_few = problem.options.then == "changes"
        if job.start_from or keeps_changes_few:
            plan = answers.plan(place)
            columns["changed_pairs"][place] = problem.count_changes(
                solutions.rows[plan], solutions.cols[plan]
            )
        if job.start_from and keeps_changes_few:
            # The proof is about that plan, and the earlier job may be pruned before this one.
            columns["earlier_plan"][place] = problem.options.start
    columns["receipt"] = receipts(columns, answers.sealed())
    summaries = map(_new, repeat(JobRow), zip(*columns.values(), strict=True))
    own = [job.problem for job in jobs]
    return [*map(_new, repeat(Record), zip(summaries, own, answers.steps(), repeat(None), repeat(None)))]


def unsolved(job: Job, status: str, error: str) -> Record:
    now = datetime.now(UTC)
    summary = JobRow._make(column[0] for column in _columns([job], [now], [now]).values())
    return _sealed(summary._replace(status=status, error=_short(error)), job.problem)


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
    summary = JobRow(
        **known, status=status, error=_short(error), version=__version__, started_at=now, finished_at=now
    )
    return _sealed(summary, None)


def _columns(
    jobs: Sequence[Job], started_at: Sequence[datetime], finished_at: Sequence[datetime]
) -> dict[str, Any]:
    """A list for each field of a `JobRow`, in order. Those of the answer are at their defaults."""
    columns: dict[str, Any] = {name: [value] * len(jobs) for name, value in _BLANK.items()}
    columns.update(started_at=started_at, finished_at=finished_at)
    ids, problems, all_fields, fingerprints, moments, attempts = zip(*jobs, strict=True)
    columns.update(id=ids, fingerprint=fingerprints, submitted_at=moments, attempt=attempts)
    columns["sender_count"], columns["receiver_count"] = zip(*[each.shape for each in problems], strict=True)
    columns["listed_pairs"] = [problem.matrix.listed for problem in problems]
    for place, fields in enumerate(all_fields):
        for name in fields:
            if name in OWN_COLUMNS:
                columns[name][place] = fields[name]
            else:
                columns["options"][place] = (columns["options"][place] or {}) | {name: fields[name]}
    return columns


def _sealed(summary: JobRow, problem: Problem | None) -> Record:
    return Record(summary._replace(receipt=receipt(summary, ())), problem, ())


def _short(error: str) -> str:
    return printable(error)[:_ERROR_LENGTH]
