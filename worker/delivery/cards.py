"""A message's name, and its card: the few facts about it that the index keeps, so that nobody need read it.

Jobs that were sent together and are alike in these facts share a card. Their messages follow each other.
"""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple, Self

import orjson

from worker.delivery import keys
from worker.jobs.row import JobRow

STREAMS = keys.HIGH_JOBS, keys.JOBS
CARD_JOBS = 50
"""The most on one card, all of which a script reads to find one."""


class CardKind(StrEnum):
    NEW = "new"
    """Its sender was told that it is queued."""
    REPEAT = "repeat"
    """It was sent again while it had a result, and a worker is to see that the database has it."""
    RELEASE_1 = "release 1"
    """Version 0.1's client sent it, which makes no card."""
    BARE = "bare"
    """A bare XADD or a Celery task sent it."""


class Card(NamedTuple):
    ids: list[str]
    """The job's id for each message, or "" where the message has gone."""
    kind: str
    attempt: int
    size: int
    """The mean bytes of its jobs, with what was uploaded for them."""
    at: int = 0
    """When it was submitted, in milliseconds by Redis's clock."""
    batch: str | None = None
    replaces: str | None = None
    """The status under which its id is stored already, if that is known."""
    by: str | None = None
    """The name of the token that submitted it."""
    parcel: str | None = None
    """The token of the parcel that has the matrices."""

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        return cls(**orjson.loads(text))

    def messages(self, first: str) -> Iterator[tuple[str, str]]:
        """The name and the job's id of each message that is left. `first` is the card's own name."""
        time, _, sequence = first.rpartition("-")
        for number, job_id in enumerate(self.ids, int(sequence)):
            if job_id:
                yield f"{time}-{number}", job_id

    def is_sent_after(self, stored: JobRow) -> bool:
        """Whether it was sent as a new job, though this record was there or on its way."""
        return self.kind == CardKind.NEW and self.at > round(1000 * stored.submitted_at.timestamp())

    def for_script(self) -> dict[str, object]:
        """Without nulls, which Lua would take for true."""
        return {name: value for name, value in self._asdict().items() if value is not None}


def name_of(stream: str, stream_id: bytes) -> str:
    """A message is named by its stream id, with "high-" before those of the high stream."""
    return stream_id.decode() if stream == keys.JOBS else f"high-{stream_id.decode()}"


def locate(name: str) -> tuple[str, str]:
    """A message's stream, and its id there."""
    stream_id = name.removeprefix("high-")
    stream = keys.JOBS if stream_id == name else keys.HIGH_JOBS
    return stream, stream_id
