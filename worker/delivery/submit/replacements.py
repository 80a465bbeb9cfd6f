"""Replacements on their way to the database, from a sender that has only Redis.

They travel apart from their jobs, since Redis drops a job that is waiting already. Their batch is held open
until a worker has stored them, so a batch that is done has its final counts.
"""

import time
import uuid
from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta

import orjson

from worker.delivery import keys
from worker.delivery.connection import RedisConnection
from worker.delivery.submit.batches import hold, release
from worker.errors import BacklogFullError
from worker.jobs.row import Replacement

_HOLD_SECONDS = 600
"""Workers look twice a second, between lots. The hold lapses in case the sender or the worker dies."""


def redis_time(connection: RedisConnection) -> datetime:
    """The clock by which waiting jobs are dated."""
    with connection.commands() as redis:
        seconds, microseconds = redis.time()
    return datetime.fromtimestamp(seconds, UTC) + timedelta(microseconds=microseconds)


def send_replacements(connection: RedisConnection, replacements: Collection[Replacement]) -> str:
    """Call it after their jobs are sent. Returns a token for `await_replacements`."""
    token = uuid.uuid4().hex
    text = orjson.dumps([redis_time(connection), [list(each) for each in replacements]])
    batches = {each.batch for each in replacements}
    hold(connection, batches, token, _HOLD_SECONDS)
    try:
        with connection.commands() as redis:
            redis.hset(keys.REPLACEMENTS, token, text)
    except BacklogFullError:
        release(connection, batches, token)
        raise
    return token


def await_replacements(connection: RedisConnection, token: str, seconds: float) -> None:
    """Until a worker has stored them, or for that long."""
    deadline = time.monotonic() + seconds
    while _is_waiting(connection, token) and time.monotonic() < deadline:
        time.sleep(0.05)


def waiting_replacements(connection: RedisConnection) -> Iterator[tuple[list[Replacement], datetime]]:
    """For a worker. Each comes again, to any worker, unless the loop gets past it."""
    with connection.commands() as redis:
        waiting = redis.hgetall(keys.REPLACEMENTS)
    for token, text in waiting.items():
        at, rows = orjson.loads(text)
        replacements = [Replacement(*row) for row in rows]
        yield replacements, datetime.fromisoformat(at)
        with connection.commands() as redis:
            redis.hdel(keys.REPLACEMENTS, token)
        release(connection, {each.batch for each in replacements}, token.decode())


def _is_waiting(connection: RedisConnection, token: str) -> bool:
    with connection.commands() as redis:
        return bool(redis.hexists(keys.REPLACEMENTS, token))
