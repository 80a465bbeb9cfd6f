"""Input that did not become a job goes on record too, so that a batch shows every file that it was given."""

import hashlib
import re
from datetime import UTC, datetime
from pathlib import Path

import orjson

from worker.cli.report import Report
from worker.model.record import DeadLetter


class Refusals:
    def __init__(self, report: Report, batch: str | None) -> None:
        self._report = report
        self._batch = batch
        self._unrecorded: list[tuple[DeadLetter, str]] = []

    def add(self, name: str, error: Exception) -> None:
        """Report it, and keep it for the record."""
        self._report.refuse(name, error)
        source, reason = (text.encode(errors="replace").decode() for text in (name, str(error)))
        fingerprint = hashlib.sha256(orjson.dumps([source, reason, self._batch])).hexdigest()
        # Never the job's own id, which the corrected file will need.
        stem = re.sub(r"[^\w.]+", "-", Path(source).stem)[:60].strip("-.") or "stdin"
        record_id = f"{stem}-rejected-{fingerprint[:12]}"
        raw = orjson.dumps({"id": record_id, "batch": self._batch, "source": source})
        self._unrecorded.append(
            (DeadLetter(record_id, fingerprint, raw, datetime.now(UTC), self._batch), reason)
        )

    def take(self) -> list[tuple[DeadLetter, str]]:
        """Those added since the last call, each with its reason."""
        taken, self._unrecorded = self._unrecorded, []
        return taken
