"""The ledger's entries and checkpoints. docs/auditing.md defines their forms, which may never change."""

import re
from base64 import b64decode, b64encode
from collections.abc import Iterable
from datetime import UTC, datetime
from enum import StrEnum
from operator import attrgetter
from typing import Any, NamedTuple, Self

import orjson

from worker.jobs.formatting import printable, timestamp
from worker.jobs.limits import MAX_NAME_LENGTH
from worker.ledger.merkle import leaf_hash

# Whatever follows the three lines, such as the keeper's signature, is not tcap's affair.
_CHECKPOINT = re.compile(r"\s*(\S+)\s+(\d{1,18})\s+([A-Za-z0-9+/]{43}=)(?!\S)")


class EntryKind(StrEnum):
    """What an entry says has happened."""

    RECORD_STORED = "record.stored"
    """An attempt at a job has ended. The actor submitted it or, from attempt 2 on, retried it."""
    RECORD_PRUNED = "record.pruned"
    BATCH_FINISHED = "batch.finished"
    """No job of the batch waits. If more are submitted, it finishes again."""
    TOKEN_CREATED = "token.created"
    TOKEN_REVOKED = "token.revoked"


_STORED = EntryKind.RECORD_STORED.value
_record_fields = attrgetter("id", "attempt", "status", "batch", "receipt")


class LedgerEntry(NamedTuple):
    """One row of the ledger."""

    number: int
    """From 1, without a gap, in the order of the commits. It is 0 until the entry is appended."""
    kind: str
    at: str
    actor: str | None = None
    """Who did it, if that is known: usually a token's name."""
    job_id: str | None = None
    attempt: int | None = None
    status: str | None = None
    batch: str | None = None
    receipt: str | None = None
    detail: str | None = None
    """A JSON object, as text, with whatever else the kind has to say."""

    @classmethod
    def now(cls, kind: EntryKind, by: str | None = None, batch: str | None = None, **detail: Any) -> Self:
        return cls(0, kind, timestamp(datetime.now(UTC)), _name(by), batch=batch, detail=_as_text(detail))

    @classmethod
    def stored(cls, job: Any, by: str | None = None, cancelled_by: str | None = None) -> Self:
        """`job` is a record's summary, or its row."""
        detail = _as_text({"cancelled_by": _name(cancelled_by)}) if cancelled_by else None
        facts = 0, _STORED, timestamp(job.finished_at), _name(by), *_record_fields(job), detail
        return tuple.__new__(cls, facts)  # Every job needs one, and the constructor is twice as slow.

    @classmethod
    def pruned(cls, job: Any, by: str | None) -> Self:
        return cls(0, EntryKind.RECORD_PRUNED, timestamp(datetime.now(UTC)), _name(by), *_record_fields(job))

    def leaf(self) -> bytes:
        return leaf_of(self)

    def describe(self) -> dict[str, Any]:
        """As JSON for people and events: the fields that it has, and those of its detail."""
        known = {name: value for name, value in self._asdict().items() if value is not None}
        return known | dict(orjson.loads(known.pop("detail", "{}")))


def leaf_of(row: Iterable[Any]) -> bytes:
    """An entry's hash in the tree. A damaged row has one too, which is simply another."""
    return leaf_hash(orjson.dumps(("tcap-entry-1", *row), repr))


class Checkpoint(NamedTuple):
    """The ledger as it stood when it had `size` entries. As text, it is a C2SP tlog-checkpoint's body."""

    origin: str
    size: int
    root: bytes

    def __str__(self) -> str:
        return f"{self.origin}\n{self.size}\n{b64encode(self.root).decode()}\n"

    @classmethod
    def parse(cls, text: str) -> Self:
        """Raises ValueError."""
        if not (lines := _CHECKPOINT.match(text)):
            raise ValueError("a checkpoint is the three lines that `tcap checkpoint` prints")
        if any(
            re.search(rf"^\s*{re.escape(lines[1])}\s*$", line) for line in text[lines.end() :].splitlines()
        ):
            raise ValueError("it holds several checkpoints; give one at a time")
        return cls(lines[1], int(lines[2]), b64decode(lines[3]))


def _name(by: str | None) -> str | None:
    """A name that came through Redis may be anything, and must not make the database refuse its lot."""
    return printable(by).encode("ascii", "backslashreplace").decode()[:MAX_NAME_LENGTH] if by else None


def _as_text(detail: dict[str, Any]) -> str | None:
    return orjson.dumps(detail).decode() if detail else None
