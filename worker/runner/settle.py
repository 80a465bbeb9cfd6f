"""From entries to published results. Every entry ends as a record, whatever is in it."""

import logging
from collections.abc import Sequence

from worker.delivery import keys
from worker.delivery.claims import Claims, Notice
from worker.delivery.entries import Entry
from worker.errors import ConflictError, InvalidJobError, ServiceError
from worker.limits import SOLVED
from worker.pipeline import Lot
from worker.record import Record, Remains, unsolved, without_problem
from worker.settings import Settings
from worker.store.database import Database
from worker.summary import Summary

# A job's first death, in an unwatched lot, earns no strike: nobody knows which job caused it.
_STRIKES_TO_FAIL = 2
_CRASHED = "its process died three times while running it (out of memory, or a crash)"

_log = logging.getLogger("tcap")


class Settlement:
    """One lot of entries."""

    def __init__(self, claims: Claims, database: Database, settings: Settings) -> None:
        self._claims, self._database, self._settings = claims, database, settings
        self._lot = Lot(database)
        self._entries: list[Entry] = []

    def run(self, entry: Entry) -> None:
        try:
            self._run_job(entry)
        except InvalidJobError as error:
            if entry.token and self._claims.is_finished(entry):
                return  # That is why its matrix is gone.
            self._keep_remains(entry, "rejected", str(error))
        except ServiceError:
            raise  # An outage, which is not the job's fault.
        except Exception as error:
            _log.exception("entry %s could not be read", entry.name)
            self._keep_remains(entry, "failed", f"{type(error).__name__}: {error}")
        self._entries.append(entry)

    def store(self) -> list[Notice]:
        notices = []
        for entry, record, stored in zip(self._entries, self._lot.records, self._lot.store(), strict=True):
            if stored.fingerprint == record.summary.fingerprint:
                notices.append(Notice(stored))
            else:
                notices.append(Notice(self._store_conflict(entry, record), conflict=stored.id))
                notices.append(Notice(stored, announced=False))
        report([notice.stored for notice in notices if notice.announced])
        return notices

    def named_entries(self) -> list[tuple[Entry, str]]:
        return [
            (entry, record.summary.id) for entry, record in zip(self._entries, self._lot.records, strict=True)
        ]

    def _keep_remains(self, entry: Entry, status: str, error: str) -> None:
        self._lot.records.append(without_problem(entry.remains(self._settings), status, error))

    def _run_job(self, entry: Entry) -> None:
        if entry.strikes.isdigit() and int(entry.strikes) > _STRIKES_TO_FAIL:
            self._keep_remains(entry, "failed", _CRASHED)  # Even reading or storing its problem is fatal.
            return
        job = entry.job(self._settings, self._claims.read_matrix)
        if b"cancelled" in entry.fields:
            self._lot.records.append(unsolved(job, "cancelled", "it was cancelled before it ran"))
        elif entry.strikes == keys.OVERTIME:
            reason = f"it passed the time limit of {self._settings.time_limit:g} s"
            self._lot.records.append(unsolved(job, "failed", reason))
        elif int(entry.strikes) == _STRIKES_TO_FAIL:
            self._lot.records.append(unsolved(job, "failed", _CRASHED))
        else:
            self._lot.solve(job)

    def _store_conflict(self, entry: Entry, record: Record) -> Summary:
        """The id stays with the first job, so the refusal goes on record under the entry's own name."""
        job = record.summary
        remains = Remains(
            entry.origin, job.fingerprint, entry.fields.get(b"job", b""), job.submitted_at, job.batch
        )
        refusal = Lot(self._database)
        refusal.records.append(without_problem(remains, "rejected", str(ConflictError.of_id(job.id))))
        return refusal.store()[0]


def report(stored: Sequence[Summary]) -> None:
    _log.info("stored", extra={"jobs": [job.id for job in stored]})
    for job in stored:
        if job.status not in SOLVED:
            _log.warning("%s: %s", job.status, job.error, extra={"job": job.id})
