"""A stored job without its matrix and history: enough to list, show and publish it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

Key = tuple[str, int]
"""A record's id and attempt."""


class Summary(NamedTuple):
    """One row of `jobs`. An entry that could not be read as a job has `raw` in place of a problem."""

    id: str
    attempt: int
    status: str
    fingerprint: str
    version: str
    submitted_at: datetime
    started_at: datetime
    finished_at: datetime
    priority: str = "normal"
    batch: str | None = None
    error: str | None = None
    raw: str | None = None
    # The problem
    sender_count: int | None = None
    receiver_count: int | None = None
    senders: Sequence[str] | None = None
    receivers: Sequence[str] | None = None
    start: Any = None
    start_from: str | None = None
    then: Any = None
    partial: bool | None = None
    metadata: dict[str, Any] | None = None
    # The answer
    bottleneck: float | None = None
    total: float | None = None
    iterations: int | None = None
    changed_pairs: int | None = None
    pairs: Sequence[tuple[int, int, float]] = ()
    certificate: Any = None
    receipt: str = ""

    @property
    def key(self) -> Key:
        return self.id, self.attempt

    def names(self) -> tuple[Sequence[str], Sequence[str]]:
        """The senders and the receivers as people see them: labels, or E1.. and D1.. as in the paper."""
        return names("E", self.senders, self.sender_count), names("D", self.receivers, self.receiver_count)


def names(letter: str, labels: Sequence[str] | None, count: int | None) -> Sequence[str]:
    return labels or [f"{letter}{number}" for number in range(1, (count or 0) + 1)]
