"""Wait for results: woken by the events, and looking for itself now and then in case it missed one."""

import math
import time
from collections.abc import Iterable, Iterator

import orjson

from worker.delivery import keys
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog
from worker.errors import MisconfiguredError, NotFoundError, UnavailableError
from worker.result import Document

_AT_ONCE = 500
_SWEEP_SECONDS = 1.0
_RECONNECT_SECONDS = 0.2
_LOST_AFTER_SECONDS = 60.0


class WaitTimeoutError(TimeoutError):
    reason = ""
    """Why the first of the jobs has no result yet."""


class Wait:
    """Yields each job's result as it finishes. It outlasts a restart of Redis.

    Its clock stands still while the caller works on a result.
    """

    def __init__(
        self, connection: RedisConnection, ids: Iterable[str], timeout: float | None, *, indexed: bool
    ) -> None:
        """`indexed` says that a Client sent all these jobs, so that Redis would know if they were waiting."""
        self._connection = connection
        self._awaited = dict.fromkeys(ids)
        self._timeout = math.inf if timeout is None or math.isnan(timeout) else timeout
        self._indexed = indexed
        self._began = time.monotonic()
        self._last_seen = 0.0
        self._next_sweep = 0.0
        self._last_event = b"0"

    def __iter__(self) -> Iterator[Document]:
        while self._awaited:
            is_last = self._waited() >= self._timeout
            try:
                if is_last or self._waited() >= self._next_sweep:
                    yield from self._sweep()
                else:
                    yield from self._follow_events()
            except UnavailableError as error:
                if isinstance(error, MisconfiguredError) or self._waited() >= self._timeout:
                    raise
                self._next_sweep, self._last_seen = 0.0, self._waited()
                time.sleep(_RECONNECT_SECONDS)
                continue
            if self._awaited and is_last:
                raise self._timed_out()

    def _waited(self) -> float:
        return time.monotonic() - self._began

    def _sweep(self) -> Iterator[Document]:
        """Look for every result, whatever the events have said."""
        with self._connection.commands() as redis:
            # The place is noted first, so that no result falls between the sweep and the events.
            newest = redis.xrevrange(keys.EVENTS, count=1)
        self._last_event = newest[0][0] if newest else b"0"
        ids = list(self._awaited)
        for first in range(0, len(ids), _AT_ONCE):
            some = ids[first : first + _AT_ONCE]
            yield from self._collect(self._not_waiting(some) if self._indexed else some)
        self._next_sweep = self._waited() + _SWEEP_SECONDS + len(self._awaited) / 10_000
        if self._awaited and self._indexed and self._timeout == math.inf:
            self._check_not_lost()

    def _not_waiting(self, ids: list[str]) -> list[str]:
        """A result is not handed out while a worker has yet to see that the database has it."""
        with self._connection.commands() as redis:
            messages = redis.hmget(keys.WAITING, ids)
        return [job_id for job_id, message in zip(ids, messages, strict=True) if not message]

    def _follow_events(self) -> Iterator[Document]:
        seconds = min(self._next_sweep - self._waited(), self._timeout - self._waited(), _SWEEP_SECONDS)
        with self._connection.commands() as redis:
            reply = redis.xread(
                {keys.EVENTS: self._last_event}, count=_AT_ONCE, block=max(int(seconds * 1000), 1)
            )
        events: list[tuple[bytes, dict[bytes, bytes]]] = reply[0][1] if reply else []
        if events:
            self._last_event = events[-1][0]
        named = (
            (event.get(b"conflict") or event.get(b"id", b"")).decode(errors="replace") for _, event in events
        )
        yield from self._collect([job_id for job_id in dict.fromkeys(named) if job_id in self._awaited])

    def _collect(self, ids: list[str]) -> Iterator[Document]:
        with self._connection.commands() as redis:
            texts = redis.mget([keys.RESULT + job_id for job_id in ids]) if ids else []
        for job_id, text in zip(ids, texts, strict=True):
            if text:
                del self._awaited[job_id]
                self._last_seen = paused_at = self._waited()
                yield orjson.loads(text)
                self._began = time.monotonic() - paused_at

    def _check_not_lost(self) -> None:
        """Without a timeout, a job that Redis has forgotten would be waited for for ever."""
        job_id = next(iter(self._awaited))
        if backlog.find(self._connection, job_id) or backlog.published(self._connection, job_id):
            self._last_seen = self._waited()
        if self._waited() - self._last_seen > _LOST_AFTER_SECONDS:
            raise NotFoundError(
                f"Redis no longer knows job {job_id!r}: its result expired, or Redis was emptied. "
                "Submit it again, which is safe"
            )

    def _timed_out(self) -> WaitTimeoutError:
        job_id, others = next(iter(self._awaited)), len(self._awaited) - 1
        jobs = f"job {job_id!r}" + (f" and {others:,} more" if others else "")
        reason = backlog.why_waiting(self._connection, job_id)
        error = WaitTimeoutError(f"no result for {jobs} within {self._timeout:g} s: {reason}")
        error.reason = reason
        return error
