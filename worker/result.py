"""A job's result: the same JSON on the command line, in Redis and over HTTP."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from itertools import filterfalse
from typing import Any, Self

import orjson

from worker.errors import ConflictError
from worker.jobs.formatting import for_orjson, number, timestamp
from worker.jobs.row import JobRow

Document = dict[str, Any]

_AS_LINE = orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z


@dataclass(frozen=True, slots=True)
class Pair:
    sender: str | int
    receiver: str | int
    time: float


@dataclass(frozen=True, slots=True)
class Result:
    """Without labels, senders and receivers are indices from 0."""

    id: str
    status: str
    """A value of `Status`: queued, running, optimal, partial, infeasible, rejected, failed or cancelled."""
    bottleneck: float | None = None
    total: float | None = None
    iterations: int | None = None
    receipt: str | None = None
    pairs: Sequence[Pair] = ()
    unpaired_senders: Sequence[str | int] = ()
    unpaired_receivers: Sequence[str | int] = ()
    changed_pairs: int | None = None
    """With `start_from`, or the fewest changes: how many of the pairs were not in the earlier plan."""
    error: str | None = None
    attempt: int = 1
    fingerprint: str | None = None
    batch: str | None = None
    submitted_at: str | None = None
    finished_at: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    unit: str | None = None
    """That of the times, if the job named one."""

    @classmethod
    def from_dict(cls, document: Document) -> Self:
        # A later release may add fields.
        known = {each.name: document[each.name] for each in fields(cls) if each.name in document}
        pairs = [Pair(pair["sender"], pair["receiver"], pair["time"]) for pair in document["pairs"]]
        known["pairs"] = pairs
        return cls(**known)

    def as_dict(self) -> Document:
        return asdict(self)


def describe(job: JobRow) -> Document:
    """`Result.as_dict()` of a stored job."""
    senders = job.senders or range(job.sender_count or 0)
    receivers = job.receivers or range(job.receiver_count or 0)
    pairs = [
        {"sender": senders[sender], "receiver": receivers[receiver], "time": number(time)}
        for sender, receiver, time in job.pairs
    ]
    return _described(job, pairs, timestamp)


def result_json(job: JobRow) -> bytes:
    """The JSON of `describe`. A new record has that of its pairs ready."""
    ready = getattr(job.pairs, "described", None)
    document = _described(job, ready(), for_orjson) if ready else describe(job)
    # The slice is a copy of the right size. What orjson returns keeps a buffer of 4 KB.
    return orjson.dumps(document, option=_AS_LINE)[:-1]


def _described(job: JobRow, pairs: Any, written: Callable[[datetime], Any]) -> Document:
    senders, receivers = unpaired(job)
    return {
        "id": job.id,
        "status": job.status,
        "bottleneck": number(job.bottleneck),
        "total": number(job.total),
        "iterations": job.iterations,
        "receipt": job.receipt,
        "pairs": pairs,
        "unpaired_senders": [job.senders[line] for line in senders] if job.senders else senders,
        "unpaired_receivers": [job.receivers[line] for line in receivers] if job.receivers else receivers,
        "changed_pairs": job.changed_pairs,
        "error": job.error,
        "attempt": job.attempt,
        "fingerprint": job.fingerprint,
        "batch": job.batch,
        "submitted_at": written(job.submitted_at),
        "finished_at": written(job.finished_at),
        "metadata": job.metadata or {},
        "unit": job.unit,
    }


def describe_queued(job_id: str, batch: str | None, fingerprint: str, attempt: int = 1) -> Document:
    return Result(job_id, "queued", attempt=attempt, fingerprint=fingerprint, batch=batch).as_dict()


def answer_to(fingerprint: str | None, published: Document) -> Document:
    """The published result, unless it is that of other data under the same id."""
    if fingerprint in (None, published["fingerprint"]):
        return published
    return Result(published["id"], "rejected", error=str(ConflictError.of_id(published["id"]))).as_dict()


def sender_name(sender: str | int) -> str:
    """As people see it: its label, or E1, E2... as in the paper."""
    return sender if isinstance(sender, str) else f"E{sender + 1}"


def receiver_name(receiver: str | int) -> str:
    return receiver if isinstance(receiver, str) else f"D{receiver + 1}"


def unpaired(job: JobRow) -> list[list[int]]:
    """The senders, and the receivers, that a plan leaves out."""
    is_whole = job.bottleneck is None or (
        job.sender_count == job.receiver_count == len(job.pairs) and not job.options
    )
    return (
        [[], []] if is_whole else [_left_out(job, 0, job.sender_count), _left_out(job, 1, job.receiver_count)]
    )


def _left_out(job: JobRow, side: int, count: int | None) -> list[int]:
    if len(job.pairs) == count and not job.options:
        return []
    ready = getattr(job.pairs, "lines", None)
    paired = ready(side) if ready else [pair[side] for pair in job.pairs]
    return [*filterfalse(set(paired).__contains__, range(count or 0))]
