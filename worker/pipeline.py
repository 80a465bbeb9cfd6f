"""The one way from a job to a stored record, for workers, `tcap run` and the embedded server alike."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from tcap_solver import InvalidProblemError, Problem, VerificationError, solve, verify
from worker.errors import RefusedByDatabaseError
from worker.model.job import Job
from worker.model.record import Answer, DeadLetter, Record, solved, unsolved, without_problem
from worker.model.status import Status
from worker.model.summary import Summary
from worker.store.database import Database
from worker.store.queries import latest
from worker.store.writes import add

# Unlike an outage, these would come again: data that the database refuses, or a damaged row under the id.
_PERMANENT = (RefusedByDatabaseError, VerificationError)
_Earlier = Summary | Exception | None

_log = logging.getLogger("tcap")


def solve_lot(
    jobs: Sequence[Job | Record], database: Database, on_turn: Callable[[int], None] = lambda _: None
) -> list[Record]:
    """Solve and verify. What goes wrong with a job becomes its record; only an outage is raised.

    A job whose end is known already comes as its record. All are solved before any is verified, since
    small jobs go a quarter faster when the processor stays with one stage. `on_turn` is told the place of
    each job as work on it begins or resumes, and the database is not waited for after that.
    """
    wanted = {job.start_from for job in jobs if isinstance(job, Job) and job.start_from}
    stored = {job_id: _stored(job_id, database) for job_id in wanted}
    answers: list[Answer | Record] = []
    for place, job in enumerate(jobs):
        on_turn(place)
        answers.append(job if isinstance(job, Record) else _answer(job, _earlier(job, stored, answers)))
    records = []
    for place, answer in enumerate(answers):
        on_turn(place)
        records.append(_verified(answer))
    return records


def store_lot(records: Sequence[Record], database: Database) -> list[Summary]:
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


def _earlier(job: Job, stored: dict[str, _Earlier], answers: list[Answer | Record]) -> _Earlier:
    """The job that this one starts from: stored, or before it in the same lot."""
    if job.start_from is None:
        return None
    in_lot = (each for each in answers if isinstance(each, Answer) and each.job.id == job.start_from)
    return stored[job.start_from] or next((_verified(each).summary for each in in_lot), None)


def _answer(job: Job, earlier: _Earlier) -> Answer | Record:
    started_at = datetime.now(UTC)
    try:
        problem = _replanned(job, earlier) if job.start_from else job.problem
        solution = solve(problem)
    except InvalidProblemError as error:
        return unsolved(job, Status.REJECTED, str(error))
    except Exception as error:
        return _failed(job, error)
    return Answer(job, problem, solution, started_at, datetime.now(UTC))


def _verified(answer: Answer | Record) -> Record:
    if isinstance(answer, Record):
        return answer
    try:
        verify(answer.problem, answer.solution)
    except Exception as error:
        return _failed(answer.job, error)
    return solved(answer)


def _failed(job: Job, error: Exception) -> Record:
    _log.error("job failed", exc_info=error, extra={"job": job.id})
    return unsolved(job, Status.FAILED, f"{type(error).__name__}: {error}")


def _replanned(job: Job, earlier: _Earlier) -> Problem:
    """The job's problem, with an earlier job's pairs as its start."""
    if isinstance(earlier, Exception):
        raise InvalidProblemError(f"start_from: job {job.start_from!r} cannot be read: {earlier}")
    if earlier is None or earlier.bottleneck is None:
        reason = "is not stored" if earlier is None else f"has no plan (it is {earlier.status})"
        raise InvalidProblemError(f"start_from: job {job.start_from!r} {reason}")
    return job.problem.with_options(start=earlier.plan_by_name())


def _store_alone(record: Record, database: Database) -> Summary:
    """Store the record or else its rejection, keeping as much as the database will take."""
    try:
        return add(database, [record])[0]
    except _PERMANENT as error:
        job, reason = record.summary, f"the database refused the job: {str(error)!a}"
    letter = DeadLetter(job.id, job.fingerprint, b"", job.submitted_at, job.batch, job.attempt)

    def reject(letter: DeadLetter) -> Summary:
        summary = without_problem(letter, Status.REJECTED, reason).summary
        return add(database, [record._replace(summary=summary, problem=None, steps=())])[0]

    for way in (letter, letter._replace(batch=None)):
        with suppress(*_PERMANENT):
            return reject(way)
    return reject(letter._replace(id=f"refused-{job.fingerprint[:16]}", batch=None))
