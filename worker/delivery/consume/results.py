"""Publish a lot's results and remove its messages, in one step."""

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.cards import locate
from worker.delivery.connection import SCRIPT_BYTES, Argument, RedisConnection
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
    """Whether it gets an event."""
    conflict: str = ""
    """The id that the message asked for, if other data had it."""


class Finished(NamedTuple):
    """A message to remove."""

    message: StreamMessage
    job_id: str
    reply: Document | None = None
    """For the Celery task that brought it, if one did."""


@dataclass
class _FinishedLot:
    """What finish.lua is told."""

    notices: list[tuple[str, str, str, str, int]]
    replies: list[tuple[str, str, str]]
    stream_ids: dict[str, list[str]] = field(default_factory=dict)
    """Those of the messages, by stream."""
    uncarded: dict[str, str] = field(default_factory=dict)
    """The job's id, for each message that is on no card."""
    origins: list[str] = field(default_factory=list)
    matrices: list[str] = field(default_factory=list)
    staged: dict[str, str] = field(default_factory=dict)
    """By job id, the key of each result that the script is to move into its place."""

    def add(self, message: StreamMessage, job_id: str) -> None:
        stream, stream_id = locate(message.name)
        self.stream_ids.setdefault(stream, []).append(stream_id)
        if message.card is None:
            self.uncarded[message.name] = job_id
        if b"origin" in message.fields:
            self.origins.append(message.origin)
        if b"matrix" in message.fields:
            self.matrices.append(message.matrix_token)

    def stage(self, job_id: str) -> str:
        """Returns a key for the job's result to wait in."""
        self.staged[job_id] = keys.STAGED + uuid.uuid4().hex
        return self.staged[job_id]


def finish(
    connection: RedisConnection, consumer: str, finished: Sequence[Finished], notices: Sequence[Notice]
) -> None:
    lot = _FinishedLot([_for_script(notice) for notice in notices], list(_replies(finished)))
    for message, job_id, _ in finished:
        lot.add(message, job_id)
    jobs = {notice.stored.id: notice.stored for notice in notices}
    texts = {job_id: result_json(job) for job_id, job in jobs.items()}

    results = {}
    for job_id, job in jobs.items():
        # A failure is staged. It may be outdated by a retry, which only the script can tell.
        key = keys.RESULT + job_id if job.status in SOLVED else lot.stage(job_id)
        results[key] = texts[job_id]
    try:
        _run_script(connection, consumer, lot, results)
    except BacklogFullError:
        _stage_by_script(connection, {lot.stage(job_id): text for job_id, text in texts.items()})
        _run_script(connection, consumer, lot, results={})


def _run_script(
    connection: RedisConnection, consumer: str, lot: _FinishedLot, results: dict[str, bytes]
) -> None:
    """The results go by a plain command in the same transaction, since a script would copy each."""
    arguments: list[Argument] = [consumer, connection.settings.result_ttl, _EVENTS_KEPT, orjson.dumps(lot)]
    if not results:  # A full Redis refuses any transaction, but not a script.
        connection.run("consume/finish", *arguments)
        return
    with connection.commands() as redis:
        transaction = redis.pipeline()
        transaction.mset(results)
        connection.script("consume/finish")(args=arguments, client=transaction)
        transaction.execute()


def _stage_by_script(connection: RedisConnection, results: dict[str, bytes]) -> None:
    """Only a script gets past a full Redis."""
    arguments: list[Argument] = []
    size = 0
    for key, result in results.items():
        for first in range(0, len(result), SCRIPT_BYTES):
            if size >= SCRIPT_BYTES:
                connection.run("consume/stage", *arguments)
                arguments, size = [], 0
            part = result[first : first + SCRIPT_BYTES]
            arguments += [key, part]
            size += len(part)
    connection.run("consume/stage", *arguments)


def _for_script(notice: Notice) -> tuple[str, str, str, str, int]:
    job = notice.stored
    event_status = job.status if notice.announced else ""
    unsolved_attempt = 0 if job.status in SOLVED else job.attempt
    return job.id, event_status, job.batch or "", notice.conflict, unsolved_attempt


def _replies(finished: Sequence[Finished]) -> Iterator[tuple[str, str, str]]:
    """The task, the job's id and the result. A large result is left out, to be fetched by that id."""
    room = SCRIPT_BYTES
    for message, job_id, reply in finished:
        if reply is None:
            continue
        result = orjson.dumps(reply).decode()
        room -= len(result)
        can_be_fetched = reply["receipt"] is not None
        yield message.task_id, job_id, "" if room <= 0 and can_be_fetched else result
