"""The one way from a job to a stored record, for workers, `tcap run` and the embedded server alike."""

import logging
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from tcap_solver import InvalidProblemError, Solution, solve, verify
from tcap_solver.starts import start_by_label
from worker.errors import RefusedByDatabaseError
from worker.job import Job
from worker.record import Record, Remains, solved, unsolved, without_problem
from worker.store.database import Database
from worker.store.summaries import latest
from worker.store.writes import add
from worker.summary import Summary, names

_log = logging.getLogger("tcap")


class Lot:
    """Jobs that are solved one by one, and stored together."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.records: list[Record] = []

    def solve(self, job: Job) -> None:
        """Solve and verify. What goes wrong with the job becomes its record; an outage is raised."""
        started_at = datetime.now(UTC)
        earlier = self._find(job.start_from) if job.start_from else None
        try:
            solution, changed_pairs = _replan(job, earlier) if job.start_from else (_solve(job), None)
            verify(job.times, solution)
            self.records.append(solved(job, solution, started_at, changed_pairs))
        except InvalidProblemError as error:
            self.records.append(unsolved(job, "rejected", str(error)))
        except Exception as error:
            _log.exception("job failed", extra={"job": job.id})
            self.records.append(unsolved(job, "failed", f"{type(error).__name__}: {error}"))

    def store(self) -> list[Summary]:
        """For each record, what its id now stands for: itself, or whatever was stored first."""
        try:
            return add(self._database, self.records)
        except RefusedByDatabaseError:
            return [_store_alone(self._database, record) for record in self.records]

    def _find(self, job_id: str) -> Summary | None:
        stored = latest(self._database, job_id)
        return stored or next((each.summary for each in self.records if each.summary.id == job_id), None)


def solve_lot(jobs: Iterable[Job], database: Database) -> Lot:
    lot = Lot(database)
    for job in jobs:
        lot.solve(job)
    return lot


def _solve(job: Job) -> Solution:
    return solve(job.times, job.start, job.then, job.partial)


def _replan(job: Job, earlier: Summary | None) -> tuple[Solution, int]:
    """Solve from an earlier job's pairs. Also counts the pairs that are new."""
    if earlier is None or earlier.bottleneck is None:
        reason = "is not stored" if earlier is None else f"has no plan (it is {earlier.status})"
        raise InvalidProblemError(f"start_from: job {job.start_from!r} {reason}")
    old_senders, old_receivers = earlier.names()
    plan = {old_senders[sender]: old_receivers[receiver] for sender, receiver, _ in earlier.pairs}
    senders, receivers = (
        names("E", job.senders, len(job.times)),
        names("D", job.receivers, job.times.shape[1]),
    )
    start = start_by_label(plan, job.times, senders, receivers)
    solution = solve(job.times, start, job.then, job.partial)
    return solution, int((start[solution.rows] != solution.cols).sum())


def _store_alone(database: Database, record: Record) -> Summary:
    """Store the record or else its rejection, keeping as much as the database will take."""
    try:
        return add(database, [record])[0]
    except RefusedByDatabaseError as error:
        job, reason = record.summary, f"the database refused the job: {str(error)!a}"
    remains = Remains(job.id, job.fingerprint, b"", job.submitted_at, job.batch, job.attempt)
    nameless = remains._replace(id=f"refused-{job.fingerprint[:16]}", batch=None)
    ways = (remains, remains._replace(batch=None), nameless)
    return _add_first_accepted(database, [without_problem(way, "rejected", reason) for way in ways])


def _add_first_accepted(database: Database, records: Sequence[Record]) -> Summary:
    try:
        return add(database, records[:1])[0]
    except RefusedByDatabaseError:
        if len(records) == 1:
            raise
    return _add_first_accepted(database, records[1:])
