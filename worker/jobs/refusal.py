"""Input that did not become a job goes on record too, so that a batch shows every file that it was given."""

import hashlib
from datetime import UTC, datetime
from pathlib import PurePath
from typing import NamedTuple, Self

import orjson

from worker.jobs.job import id_stem
from worker.jobs.record import DeadLetter, Record, without_problem
from worker.jobs.status import Status


class Refusal(NamedTuple):
    letter: DeadLetter
    reason: str

    @classmethod
    def of(cls, source: str, reason: str, batch: str | None) -> Self:
        """`source` names the file or the job. The same refusal always gets the same id."""
        source, reason = (text.encode(errors="replace").decode() for text in (source, reason))
        fingerprint = hashlib.sha256(orjson.dumps([source, reason, batch])).hexdigest()
        # Never the job's own id, which the corrected file will need.
        stem = id_stem(PurePath(source).stem) or "input"
        record_id = f"{stem}-rejected-{fingerprint[:12]}"
        raw = orjson.dumps({"id": record_id, "batch": batch, "source": source})
        return cls(DeadLetter(record_id, fingerprint, raw, datetime.now(UTC), batch), reason)

    def record(self) -> Record:
        return without_problem(self.letter, Status.REJECTED, self.reason)
