"""The one way from a job to a stored record, for workers, `tcap run` and the embedded server alike."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import accumulate, repeat
from typing import Any, NamedTuple

from tcap_solver import (
    InvalidProblemError,
    Lot,
    Problem,
    Solution,
    Solutions,
    VerificationError,
    is_plain,
    solve,
    solve_all,
    verify_all,
)
from worker.errors import RefusedByDatabaseError
from worker.jobs.job import Job
from worker.jobs.record import DeadLetter, Record, solved, unsolved, without_problem
from worker.jobs.row import JobRow
from worker.jobs.status import SOLVED, Status
from worker.store.database import Database
from worker.store.queries import latest
from worker.store.writes import add

# Unlike an outage, these would come again: data that the database refuses, or a damaged row under the id.
_PERMANENT = (RefusedByDatabaseError, VerificationError)
_Earlier = JobRow | Exception | None

# A larger job is worked on alone: its matrix is not copied, and its time and its crash are its own.
_SMALL_CELLS = 2**14
_CELLS_TOGETHER = 2**19


class _Search(NamedTuple):
    solution: Solution
    started_at: datetime
    finished_at: datetime


_Task = tuple[int, Job, Problem, _Search | None]
"""A job with its place. A plain one is yet to be solved, in one call with the others."""

_log = logging.getLogger("tcap")


def solve_lot(
    jobs: Sequence[Job | Record], database: Database, on_turn: Callable[[int], None] = lambda _: None
) -> list[Record]:
    """Solve and verify. What goes wrong with a job becomes its record; only an outage is raised.

    A job whose end is known already comes as its record. `on_turn` is told the place of each job as work on
    it begins or resumes, and the database is not waited for after that. Small jobs share some stages, for a
    few milliseconds, and it is then told the place of the first.
    """
    wanted = {job.fields["start_from"] for job in jobs if isinstance(job, Job) and "start_from" in job.fields}
    work = _Work(jobs, {job_id: _stored(job_id, database) for job_id in wanted}, on_turn)
    for place, job in enumerate(jobs):
        if isinstance(job, Job):
            work.take(place, job)
    work.finish()
    return work.records


class _Work:
    """Jobs wait in groups that fit one set of arrays. Each group is verified and sealed at once."""

    def __init__(
        self, jobs: Sequence[Job | Record], stored: dict[str, _Earlier], on_turn: Callable[[int], None]
    ) -> None:
        self.records: list[Any] = list(jobs)
        """Each job, until its record takes its place."""
        self._stored, self._on_turn = stored, on_turn
        self._places: dict[str, list[int]] = {job_id: [] for job_id in stored}
        self._unsolved: list[_Task] = []
        self._unverified: dict[bool, list[_Task]] = {False: [], True: []}
        self._cells = 0

    def take(self, place: int, job: Job) -> None:
        earlier = self._earlier(job.start_from) if self._stored and job.start_from else None
        if job.id in self._places:
            self._places[job.id].append(place)
        self._on_turn(place)
        task: _Task
        try:
            problem = _problem(job, earlier)
            cells = (problem.shape[0] + 1) * (problem.shape[1] + 1)
            if is_plain(problem):
                group, task = self._unsolved, (place, job, problem, None)
            else:
                began, solution = datetime.now(UTC), solve(problem)
                cells += len(solution.rows)
                group = self._unverified[solution.history.swaps.leaving is None]
                task = place, job, problem, _Search(solution, began, datetime.now(UTC))
        except Exception as error:
            self.records[place] = _without_answer(job, error)
            return
        if cells > _SMALL_CELLS:
            self._end([task])
            return
        group.append(task)
        self._cells += cells
        if self._cells > _CELLS_TOGETHER:
            self.finish()

    def finish(self) -> None:
        for group in (self._unsolved, *self._unverified.values()):
            if group:
                self._end(group)
                group.clear()
        self._cells = 0

    def _earlier(self, job_id: str) -> _Earlier:
        """The job that another starts from: stored, or before it in the same lot."""
        if stored := self._stored[job_id]:
            return stored
        if any(isinstance(self.records[place], Job) for place in self._places[job_id]):
            self.finish()
        summaries = [self.records[place].row for place in self._places[job_id]]
        return next((each for each in summaries if each.status in SOLVED), None)

    def _end(self, tasks: Sequence[_Task]) -> None:
        """If anything goes wrong, the halves are tried apart, until the fault is one job's."""
        places, jobs, problems, searches = zip(*tasks, strict=True)
        self._on_turn(places[0])
        try:
            records = _sealed(jobs, problems, searches)
        except Exception as error:
            if len(tasks) > 1:
                self._end(tasks[: len(tasks) // 2])
                self._end(tasks[len(tasks) // 2 :])
                return
            records = [_without_answer(jobs[0], error)]
        for place, record in zip(places, records, strict=True):
            self.records[place] = record


def store_lot(records: Sequence[Record], database: Database) -> list[JobRow]:
    """For each record, what its id now stands for: itself, or whatever was stored first."""
    try:
        return add(database, records)
    except _PERMANENT:
        return [_store_alone(record, database) for record in records]


def _stored(job_id: str, database: Database) -> _Earlier:
    try:
        return latest(database, job_id)
    except _PERMANENT as error:
        return error


def _sealed(jobs: Sequence[Job], problems: Sequence[Problem], searches: Sequence[Any]) -> list[Record]:
    lot = Lot(problems)
    if searches[0] is None:
        began, solutions = datetime.now(UTC), solve_all(lot)
        spans: list[Any] = [[began] * len(jobs), _ends(len(jobs))]
    else:
        each, *spans = zip(*searches, strict=True)
        solutions = Solutions.of(each)
    return solved(jobs, problems, solutions, verify_all(lot, solutions), *spans)


def _ends(count: int) -> list[datetime]:
    """A microsecond apart, since a listing and a search by label tell jobs apart by when they finished."""
    now, step = datetime.now(UTC), timedelta(microseconds=1)
    return list(accumulate(repeat(step, count - 1), datetime.__add__, initial=now))


def _without_answer(job: Job, error: Exception) -> Record:
    if isinstance(error, InvalidProblemError):
        return unsolved(job, Status.REJECTED, str(error))
    _log.error("job failed", exc_info=error, extra={"job": job.id})
    return unsolved(job, Status.FAILED, f"{type(error).__name__}: {error}")


def _problem(job: Job, earlier: _Earlier) -> Problem:
    """The job's problem, with the pairs of the job that it starts from, if any, as its start."""
    if "start_from" not in job.fields:
        return job.problem
    if isinstance(earlier, Exception):
        raise InvalidProblemError(f"start_from: job {job.start_from!r} cannot be read: {earlier}")
    if earlier is None or earlier.bottleneck is None:
        reason = "is not stored" if earlier is None else f"has no plan (it is {earlier.status})"
        raise InvalidProblemError(f"start_from: job {job.start_from!r} {reason}")
    return job.problem.with_options(start=earlier.plan_by_name())


def _store_alone(record: Record, database: Database) -> JobRow:
    """Store the record or else its rejection, keeping as much as the database will take."""
    try:
        return add(database, [record])[0]
    except _PERMANENT as error:
        job, reason = record.row, f"the database refused the job: {str(error)!a}"
    letter = DeadLetter(job.id, job.fingerprint, b"", job.submitted_at, job.batch, job.attempt)

    def reject(letter: DeadLetter) -> JobRow:
        summary = without_problem(letter, Status.REJECTED, reason).row
        return add(database, [record._replace(row=summary, problem=None, steps=())])[0]

    for way in (letter, letter._replace(batch=None)):
        with suppress(*_PERMANENT):
            return reject(way)
    return reject(letter._replace(id=f"refused-{job.fingerprint[:16]}", batch=None))
