"""From entries to published results. Every entry ends as a record, whatever is in it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from worker.delivery import keys
from worker.delivery.claims import Claims, Notice
from worker.delivery.entries import Entry
from worker.errors import ConflictError, InvalidJobError, ServiceError
from worker.model.job import Job
from worker.model.record import DeadLetter, Record, unsolved, without_problem
from worker.model.status import SOLVED
from worker.model.summary import Summary
from worker.pipeline import solve_lot, store_lot
from worker.runner.heartbeat import Heartbeat
from worker.settings import Settings
from worker.store.database import Database

# A job's first death, in an unwatched lot, earns no strike: nobody knows which job caused it.
_STRIKES_TO_FAIL = 2
_CRASHED = "its process died three times while running it (out of memory, or a crash)"

_log = logging.getLogger("tcap")


@dataclass(frozen=True)
class Processor:
    claims: Claims
    heartbeat: Heartbeat
    database: Database
    settings: Settings

    def process(self, entries: Sequence[Entry]) -> None:
        watched = any(entry.watched for entry in entries)
        ran = self._run_watched(entries) if watched else self._run(entries)
        stored = store_lot([record for _, record in ran], self.database)
        notices = [
            notice for pair, first in zip(ran, stored, strict=True) for notice in self._notices(*pair, first)
        ]
        self.publish([(entry, record.summary.id) for entry, record in ran], notices)

    def solve(self, names: Sequence[str], jobs: Sequence[Job | Record]) -> list[Record]:
        """Each job under the time limit, by the name of its entry or its task."""

        def start_clock(place: int) -> None:
            self.heartbeat.running = names[place]

        try:
            return solve_lot(jobs, self.database, start_clock)
        finally:
            self.heartbeat.running = None

    def publish(self, entries: Sequence[tuple[Entry, str]], notices: Sequence[Notice]) -> None:
        announced = [notice.stored for notice in notices if notice.announced]
        _log.info("stored", extra={"jobs": [job.id for job in announced]})
        for job in announced:
            if job.status not in SOLVED:
                _log.warning("%s: %s", job.status, job.error, extra={"job": job.id})
        self.claims.finish(entries, notices)

    def _run_watched(self, entries: Sequence[Entry]) -> list[tuple[Entry, Record]]:
        ran = []
        for entry in entries:
            self.claims.watch(entry.name)
            ran += self._run([entry])
        self.claims.watch(keys.STORING)
        return ran

    def _run(self, entries: Sequence[Entry]) -> list[tuple[Entry, Record]]:
        read = [(entry, job) for entry in entries if (job := self._read(entry))]
        records = self.solve([entry.name for entry, _ in read], [job for _, job in read])
        return [(entry, record) for (entry, _), record in zip(read, records, strict=True)]

    def _read(self, entry: Entry) -> Job | Record | None:
        """The job to solve, or the record of why not. None if another process has finished it."""
        if entry.strikes != keys.OVERTIME and float(entry.strikes) >= _STRIKES_TO_FAIL + 1:
            return self._dead_letter(
                entry, "failed", _CRASHED
            )  # Even reading or storing its problem is fatal.
        try:
            return self._unless_ended(entry, entry.job(self.settings, self.claims.read_matrix))
        except InvalidJobError as error:
            is_gone = entry.token and self.claims.is_finished(entry)
            return None if is_gone else self._dead_letter(entry, "rejected", str(error))
        except ServiceError:
            raise  # An outage, which is not the job's fault.
        except Exception as error:
            _log.exception("entry %s could not be read", entry.name)
            return self._dead_letter(entry, "failed", f"{type(error).__name__}: {error}")

    def _unless_ended(self, entry: Entry, job: Job) -> Job | Record:
        if b"cancelled" in entry.fields:
            return unsolved(job, "cancelled", "it was cancelled before it ran")
        if entry.strikes == keys.OVERTIME:
            return unsolved(job, "failed", f"it passed the time limit of {self.settings.time_limit:g} s")
        return unsolved(job, "failed", _CRASHED) if float(entry.strikes) >= _STRIKES_TO_FAIL else job

    def _dead_letter(self, entry: Entry, status: str, error: str) -> Record:
        return without_problem(entry.dead_letter(self.settings), status, error)

    def _notices(self, entry: Entry, record: Record, stored: Summary) -> list[Notice]:
        job = record.summary
        if stored.fingerprint == job.fingerprint:
            return [Notice(stored)]
        # The id stays with the first job, so the refusal goes on record under the entry's own name.
        letter = DeadLetter(
            entry.origin, job.fingerprint, entry.fields.get(b"job", b""), job.submitted_at, job.batch
        )
        refusal = without_problem(letter, "rejected", str(ConflictError.of_id(job.id)))
        return [
            Notice(store_lot([refusal], self.database)[0], conflict=job.id),
            Notice(stored, announced=False),
        ]
