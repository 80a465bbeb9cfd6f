"""Celery's envelopes, on their way from its lists to the stream.

An *envelope* is a task as Celery writes it in a list. Celery's own workers pop one and then hold it in
memory. Here it moves to a key of its own instead, so it outlasts a dead worker and any delay.
"""

import uuid
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.connection import SCRIPT_BYTES, RedisConnection

_LEASE_MS = 10_000
_AT_ONCE = 50


class Envelope(NamedTuple):
    token: str
    takes: int
    """How often it has been taken, this time included, without being dealt with."""
    taken_at: int
    """In milliseconds, by Redis's clock."""

    @property
    def source(self) -> str:
        """The list that it was sent to."""
        return self.token.partition(" ")[2]


class DelayedTask(NamedTuple):
    token: str
    """That of its envelope."""
    marks: list[str]
    """What it can be revoked by."""


def take(connection: RedisConnection, lists: Sequence[str]) -> list[Envelope]:
    """Each comes again after a lease, to any worker, unless it is released or postponed by then."""
    limits = _LEASE_MS, _AT_ONCE, SCRIPT_BYTES
    now, taken = connection.run("consume/envelope_take", uuid.uuid4().hex, *limits, *lists)
    return [Envelope(token.decode(), takes, now) for token, takes in taken]


def read(connection: RedisConnection, envelope: Envelope) -> bytes | None:
    """None if another worker has dealt with it."""
    with connection.commands() as redis:
        text: bytes | None = redis.lindex(keys.ENVELOPE + envelope.token, 0)
    return text


def release(connection: RedisConnection, envelope: Envelope, task_id: str = "", move_to: str = "") -> None:
    connection.run("consume/envelope_release", envelope.token, task_id, move_to)


def postpone(connection: RedisConnection, token: str, until: int) -> None:
    connection.run("consume/envelope_postpone", token, until)


def delay(connection: RedisConnection, task_id: str, task: DelayedTask, until: int) -> None:
    """Postpone a task's envelope so that a revocation can find it."""
    connection.run("consume/envelope_postpone", task.token, until, task_id, orjson.dumps(tuple(task)))


def find_delayed(connection: RedisConnection, task_id: str) -> DelayedTask | None:
    with connection.commands() as redis:
        text = redis.hget(keys.DELAYED, task_id)
    return DelayedTask(*orjson.loads(text)) if text else None


def all_delayed(connection: RedisConnection) -> Iterator[DelayedTask]:
    with connection.commands() as redis:
        for _, text in redis.hscan_iter(keys.DELAYED, count=1000):
            yield DelayedTask(*orjson.loads(text))
