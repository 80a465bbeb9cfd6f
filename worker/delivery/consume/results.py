"""Publish a lot's results and remove its entries, in one step."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.cards import locate
from worker.delivery.connection import SCRIPT_BYTES, RedisConnection
from worker.delivery.messages import StreamMessage
from worker.errors import BacklogFullError
from worker.jobs.row import JobRow
from worker.jobs.status import SOLVED
from worker.result import Document, result_json

_EVENTS_KEPT = 20_000


class Notice(NamedTuple):
    """A stored result to publish."""

    stored: JobRow
    announced: bool = True
    conflict: str = ""
    """The id that the entry asked for, if other data had it."""


class Finished(NamedTuple):
    entry: StreamMessage
    job_id: str
    reply: Document | None = None
    """For the Celery task that brought it, if one did."""


@dataclass
class _Ending:
    """What finish.lua is told of a lot."""

    entries: dict[str, list[str]] = field(default_factory=dict)
    """Their ids in each stream."""
    uncarded: dict[str, str] = field(default_factory=dict)
    """The job's id, for each entry that is on no card."""
    origins: list[str] = field(default_factory=list)
    matrices: list[str] = field(default_factory=list)
    replies: list[tuple[str, str, str]] = field(default_factory=list)
    notices: list[Any] = field(default_factory=list)
    """Five facts of each, end to end: see `_facts`."""
    staged: dict[str, str] = field(default_factory=dict)
    """By job id, the key of each result that is not yet in its place."""

    def add(self, entry: StreamMessage, job_id: str) -> None:
        stream, stream_id = locate(entry.name)
        self.entries.setdefault(stream, []).append(stream_id)
        if entry.card is None:
            self.uncarded[entry.name] = job_id
        if b"origin" in entry.fields:
            self.origins.append(entry.origin)
        if b"matrix" in entry.fields:
            self.matrices.append(entry.token)


def finish(
    server: RedisConnection, consumer: str, finished: Sequence[Finished], notices: Sequence[Notice]
) -> None:
    """The results go by a plain command, since a script would copy each several times."""
    ending = _Ending(notices=[fact for notice in notices for fact in _facts(*notice)])
    for entry, job_id, _ in finished:
        ending.add(entry, job_id)
    ending.replies += _replies(finished)
    jobs = {job.id: job for job, _, _ in notices}

    def run(*before: Sequence[Any]) -> None:
        keeping = server.settings.result_ttl, _EVENTS_KEPT
        server.run_after(before, "finish", (consumer, *keeping, orjson.dumps(ending)))

    def stage(job_id: str) -> str:
        ending.staged[job_id] = keys.STAGED + uuid.uuid4().hex
        return ending.staged[job_id]

    # A failure may be old news, which only the script can tell.
    places = (keys.RESULT + job.id if job.status in SOLVED else stage(job.id) for job in jobs.values())
    texts = [*map(result_json, jobs.values())]
    words = [word for pair in zip(places, texts, strict=True) for word in pair]
    try:
        run(("MSET", *words)) if words else run()
    except BacklogFullError:
        _stage_by_script(server, dict(zip(map(stage, jobs), texts, strict=True)))
        run()


def _stage_by_script(server: RedisConnection, results: dict[str, bytes]) -> None:
    """Only a script gets past a full Redis."""
    words: list[Any] = []
    size = 0
    for key, result in results.items():
        for first in range(0, len(result), SCRIPT_BYTES):
            if size >= SCRIPT_BYTES:
                server.run("stage", *words)
                words, size = [], 0
            words += key, result[first : first + SCRIPT_BYTES]
            size += len(words[-1])
    server.run("stage", *words)


def _facts(job: JobRow, announced: bool, conflict: str) -> tuple[Any, ...]:
    """The id; the status, or "" for no event; the batch; the conflict; the attempt if it can be retried."""
    unsolved_attempt = 0 if job.status in SOLVED else job.attempt
    return job.id, job.status if announced else "", job.batch or "", conflict, unsolved_attempt


def _replies(finished: Sequence[Finished]) -> Iterator[tuple[str, str, str]]:
    """The task, the job's id and the result; or "" for a large one, to be fetched by that id."""
    room = SCRIPT_BYTES
    for entry, job_id, reply in finished:
        if reply is not None:
            result = orjson.dumps(reply).decode()
            room -= len(result)
            yield entry.task, job_id, result if room > 0 or reply["receipt"] is None else ""
