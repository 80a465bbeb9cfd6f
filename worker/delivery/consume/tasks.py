"""Jobs that came as Celery tasks: into the stream, and their results out of the stream of replies."""

from contextlib import suppress
from typing import NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.connection import SCRIPT_BYTES, RedisConnection
from worker.delivery.inspect import backlog
from worker.errors import BacklogFullError
from worker.result import Document

_REPLY_LEASE_MS = 10_000
_REPLIES_AT_ONCE = 50
_CONSUMER = "any"  # A reply is claimed by its age alone, so no worker needs a name of its own.


class OpenTask(NamedTuple):
    """A task whose job has joined the stream, and which has yet to be given its result."""

    entry: str
    """Its name, or "" if the job was large."""
    note: str


class Reply(NamedTuple):
    name: bytes
    task_id: str
    job_id: str
    result: Document | None
    """None if it was too large to be copied into the reply, and has expired since."""


def join(server: RedisConnection, task_id: str, job: str, note: str, *, is_urgent: bool) -> None:
    """Add a job's JSON to the stream. The note is kept until the task's reply is delivered."""
    stream = keys.HIGH_JOBS if is_urgent else keys.JOBS
    if (
        len(job) > SCRIPT_BYTES
    ):  # A script would be slow to copy it, but only a script gets past a full Redis.
        with suppress(BacklogFullError), server.commands() as redis:
            together = redis.pipeline().xadd(stream, {"job": job, "task": task_id})
            together.hset(keys.TASKS, task_id, " " + note).execute()
            return
    server.run("task_join", stream, job, task_id, note)


def find(server: RedisConnection, task_id: str) -> OpenTask | None:
    with server.commands() as redis:
        found = redis.hget(keys.TASKS, task_id)
    return OpenTask(*found.decode().split(" ", 1)) if found else None


def cancel(server: RedisConnection, task: OpenTask, job_id: str) -> bool:
    """By its entry where that is known, since another job may have the same id."""
    return backlog.cancel_entry(server, task.entry) if task.entry else backlog.cancel(server, job_id)


def take_replies(server: RedisConnection, wait: float) -> list[Reply]:
    """Each comes again after a lease, to any worker, unless it is forgotten by then."""
    abandoned = server.run("task_reclaim", _CONSUMER, _REPLY_LEASE_MS, _REPLIES_AT_ONCE)
    entries = [(name, dict(zip(flat[::2], flat[1::2], strict=True))) for name, flat in abandoned]
    with server.commands() as redis:
        block = None if entries else int(wait * 1000)
        for _, new in redis.xreadgroup(keys.GROUP, _CONSUMER, {keys.REPLIES: ">"}, _REPLIES_AT_ONCE, block):
            entries += new
    return [_reply(server, *entry) for entry in entries]


def forget(server: RedisConnection, reply: Reply) -> None:
    server.run("task_forget", reply.name, reply.task_id)


def _reply(server: RedisConnection, name: bytes, fields: dict[bytes, bytes]) -> Reply:
    job_id, text = fields[b"id"].decode(), fields[b"result"]
    result = orjson.loads(text) if text else backlog.published(server, job_id)
    return Reply(name, fields[b"task"].decode(), job_id, result)
