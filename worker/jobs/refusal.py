"""Input that did not become a job goes on record too, so that a batch shows every file that it was given."""

import hashlib
from datetime import UTC, datetime
from pathlib import PurePath
from typing import NamedTuple, Self

import orjson

from worker.jobs.job import id_stem
from worker.jobs.record import DeadLetter, Record, without_problem
from worker.jobs.row import Replacement
from worker.jobs.source import SourceJson
from worker.jobs.status import Status


class Refusal(NamedTuple):
    letter: DeadLetter
    reason: str

    @classmethod
    def of(cls, name: str, reason: str, batch: str | None, source: SourceJson | None = None) -> Self:
        """`name` is that of the file or the job. The same refusal always gets the same id."""
        name, reason = (text.encode(errors="replace").decode() for text in (name, reason))
        fingerprint = hashlib.sha256(orjson.dumps([name, reason, batch])).hexdigest()
        # Never the job's own id, which the corrected file will need.
        stem = id_stem(PurePath(name).stem) or "input"
        record_id = f"{stem}-rejected-{fingerprint[:12]}"
        raw = orjson.dumps({"id": record_id, "batch": batch, "source": source or name})
        return cls(DeadLetter(record_id, fingerprint, raw, datetime.now(UTC), batch, source=source), reason)

    def as_replacement(self) -> Replacement | None:
        """None for input without a batch or a source, such as a folder with no files."""
        letter = self.letter
        if letter.batch is None or letter.source is None:
            return None
        return Replacement(letter.batch, letter.source["name"], letter.id)

    def record(self) -> Record:
        return without_problem(self.letter, Status.REJECTED, self.reason)
