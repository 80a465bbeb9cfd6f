"""From entries to published results. Every entry ends as a record, whatever is in it."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from tcap_solver import VerificationError
from worker.delivery import keys
from worker.delivery.connection import SCRIPT_JOBS
from worker.delivery.consume.claims import STRIKES_TO_FAIL, ClaimedLot, Claims, Dependant, Turn
from worker.delivery.consume.results import Finished, Notice
from worker.delivery.messages import StreamMessage
from worker.delivery.uploads import Uploads
from worker.errors import ConflictError, InvalidJobError, ServiceError
from worker.jobs.job import Job
from worker.jobs.receipt import receipt
from worker.jobs.record import DeadLetter, Record, unsolved, without_problem
from worker.jobs.row import JobRow
from worker.jobs.status import SOLVED, Status
from worker.result import answer_to, describe
from worker.runner.heartbeat import Heartbeat
from worker.service.pipeline import solve_lot, store_lot
from worker.settings import Settings
from worker.store.database import Database
from worker.store.queries import latest_of

_CRASHED = (
    "its process died three times, or its whole worker nine times, while running it "
    "(out of memory, or a crash)"
)

_log = logging.getLogger("tcap")


class _Outcome(NamedTuple):
    entry: StreamMessage
    own: JobRow
    """What the entry came to."""
    stored: JobRow
    """What its id stands for: the same, or whatever was stored first."""


@dataclass(frozen=True)
class Processor:
    claims: Claims
    heartbeat: Heartbeat
    database: Database
    settings: Settings

    def process(self, lot: ClaimedLot) -> None:
        confirmed = self._confirm_repeats(lot.entries)
        done = {outcome.entry.name for outcome in confirmed}
        entries = [entry for entry in lot.entries if entry.name not in done]
        run = self._run_watched if lot.is_watched else self._run
        ran = run(entries, self.claims.uploads())
        outcomes = [*confirmed, *self._store(ran)]
        for first in range(0, len(outcomes) or 1, SCRIPT_JOBS):
            self._publish(outcomes[first : first + SCRIPT_JOBS])

    def _confirm_repeats(self, entries: Sequence[StreamMessage]) -> list[_Outcome]:
        """Jobs that were sent again need not run again, if the database has them."""
        repeats = [(entry, entry.job_id) for entry in entries if entry.job_id and entry.is_repeat]
        stored = self._latest([job_id for _, job_id in repeats])
        return [
            _Outcome(entry, first, first)
            for entry, job_id in repeats
            if (first := stored.get(job_id)) and first.fingerprint == entry.head().fingerprint
        ]

    def _latest(self, ids: list[str]) -> dict[str, JobRow]:
        with suppress(VerificationError):  # The pipeline tells each job that a damaged row concerns.
            return latest_of(self.database, ids) if ids else {}
        return {}

    # Running

    def _run_watched(
        self, entries: Sequence[StreamMessage], uploads: Uploads
    ) -> list[tuple[StreamMessage, Record]]:
        ran = []
        for entry in entries:
            self.claims.watch(entry.name)
            ran += self._run([entry], uploads)
        self.claims.watch(keys.WHOLE_LOT)
        return ran

    def _run(self, entries: Sequence[StreamMessage], uploads: Uploads) -> list[tuple[StreamMessage, Record]]:
        read = [(entry, job) for entry in entries if (job := self._read(entry, uploads))]
        ready = self._park_dependants(read)

        def start_clock(place: int) -> None:
            self.heartbeat.running = ready[place][0].name

        try:
            records = solve_lot([job for _, job in ready], self.database, start_clock)
        finally:
            self.heartbeat.running = None
        return [(entry, _signed(record, entry)) for (entry, _), record in zip(ready, records, strict=True)]

    def _read(self, entry: StreamMessage, uploads: Uploads) -> Job | Record | None:
        """The job to solve, or the record of why not. None if another process has finished it."""
        if entry.strikes >= STRIKES_TO_FAIL + 1:  # Even reading or storing its problem is fatal.
            return self._dead_letter(entry, Status.FAILED, _CRASHED)
        try:
            return self._unless_ended(entry, entry.job(self.settings, uploads))
        except InvalidJobError as error:
            is_gone = (entry.token or entry.parcel) and self.claims.is_finished(entry)
            return None if is_gone else self._dead_letter(entry, Status.REJECTED, str(error))
        except ServiceError:
            raise  # An outage, which is not the job's fault.
        except Exception as error:
            _log.exception("entry %s could not be read", entry.name)
            return self._dead_letter(entry, Status.FAILED, f"{type(error).__name__}: {error}")

    def _unless_ended(self, entry: StreamMessage, job: Job) -> Job | Record:
        if entry.is_cancelled:
            return unsolved(job, Status.CANCELLED, "it was cancelled before it ran")
        if entry.is_overtime:
            return unsolved(job, Status.FAILED, f"it passed the time limit of {self.settings.time_limit:g} s")
        return unsolved(job, Status.FAILED, _CRASHED) if entry.strikes >= STRIKES_TO_FAIL else job

    def _dead_letter(self, entry: StreamMessage, status: Status, error: str) -> Record:
        return without_problem(entry.dead_letter(self.settings), status, error)

    def _park_dependants(
        self, read: list[tuple[StreamMessage, Job | Record]]
    ) -> list[tuple[StreamMessage, Job | Record]]:
        """Leave out the jobs whose `start_from` has yet to run."""
        jobs = [(entry.name, job) for entry, job in read if isinstance(job, Job)]
        if not (wanted := {job.start_from for _, job in jobs if job.start_from}):
            return read
        stored, in_lot, dependants = self._latest(list(wanted)), dict[str, str](), []
        for name, job in jobs:
            if job.start_from and not (job.start_from in stored and stored[job.start_from].status in SOLVED):
                dependants.append(Dependant(name, job.id, job.start_from, in_lot.get(job.start_from, "")))
            if job.id not in stored:  # The pipeline would start from the stored attempt.
                in_lot.setdefault(job.id, name)
        turns = dict(zip((each.entry for each in dependants), self.claims.park(dependants), strict=True))
        return [
            (entry, _circular(job) if isinstance(job, Job) and turn == Turn.CIRCULAR else job)
            for entry, job in read
            if (turn := turns.get(entry.name)) != Turn.PARKED
        ]

    # Storing

    def _store(self, ran: Sequence[tuple[StreamMessage, Record]]) -> list[_Outcome]:
        stored = store_lot([record for _, record in ran], self.database) if ran else []
        outcomes, later_attempts = [], []
        for (entry, record), first in zip(ran, stored, strict=True):
            if _is_owed_an_attempt(entry, record, first):
                later_attempts.append((entry, _as_attempt(record, first.attempt + 1)))
            else:
                outcomes.append(_Outcome(entry, record.row, first))
        return outcomes + self._store(later_attempts) if later_attempts else outcomes

    def _publish(self, outcomes: Sequence[_Outcome]) -> None:
        notices = [notice for outcome in outcomes for notice in self._notices(*outcome)]
        if announced := [notice.stored for notice in notices if notice.announced]:
            _log.info("stored", extra={"jobs": [job.id for job in announced]})
        for job in announced:
            if job.status not in SOLVED:
                _log.warning("%s: %s", job.status, job.error, extra={"job": job.id})
        finished = [
            Finished(entry, own.id, answer_to(own.fingerprint, describe(stored)) if entry.task else None)
            for entry, own, stored in outcomes
        ]
        self.claims.finish(finished, notices)

    def _notices(self, entry: StreamMessage, job: JobRow, stored: JobRow) -> list[Notice]:
        if stored.fingerprint == job.fingerprint:
            return [Notice(stored)]
        # The id stays with the first job, so the refusal goes on record under the entry's own name.
        text = entry.fields.get(b"job", b"")
        letter = DeadLetter(entry.origin, job.fingerprint, text, job.submitted_at, job.batch)
        refusal = _signed(without_problem(letter, Status.REJECTED, str(ConflictError.of_id(job.id))), entry)
        return [
            Notice(store_lot([refusal], self.database)[0], conflict=job.id),
            Notice(stored, announced=False),
        ]


def _signed(record: Record, entry: StreamMessage) -> Record:
    if entry.submitted_by is None and entry.cancelled_by is None:
        return record
    return record._replace(submitted_by=entry.submitted_by, cancelled_by=entry.cancelled_by)


def _circular(job: Job) -> Record:
    reason = f"start_from: job {job.start_from!r} starts from this job in turn, so neither can run first"
    return unsolved(job, Status.REJECTED, reason)


def _is_owed_an_attempt(entry: StreamMessage, record: Record, stored: JobRow) -> bool:
    """Its sender was told "queued", since Redis had forgotten that the job was cancelled or had failed."""
    own = record.row
    return (
        stored.status not in SOLVED
        and entry.is_sent_after(stored)
        and stored.fingerprint == own.fingerprint
        and stored.attempt >= own.attempt
        and own.status not in (Status.CANCELLED, Status.REJECTED)
    )


def _as_attempt(record: Record, attempt: int) -> Record:
    summary = record.row._replace(attempt=attempt)
    return record._replace(row=summary._replace(receipt=receipt(summary, record.steps)))
