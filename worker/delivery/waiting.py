"""Wait for results: woken by the events, and looking for itself now and then in case it missed one."""

import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

import orjson

from worker.delivery import keys
from worker.delivery.server import Server
from worker.errors import MisconfiguredError, NotFoundError, UnavailableError
from worker.result import Document

_AT_ONCE = 500
_SWEEP_SECONDS = 1.0
_RECONNECT_SECONDS = 0.2
_LOST_AFTER_SECONDS = 60.0


class Wait:
    """Yields each job's result as it finishes. It outlasts a restart of Redis."""

    def __init__(self, server: Server, ids: Iterable[str], timeout: float | None, *, indexed: bool) -> None:
        """`indexed` says that a Client sent all these jobs, so that Redis would know if they were waiting."""
        self._server = server
        self._open = dict.fromkeys(ids)
        self._timeout = timeout
        self._indexed = indexed
        self._deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        self._last_seen = time.monotonic()
        self._next_sweep = 0.0
        self._last_event = b"0"

    def __iter__(self) -> Iterator[Document]:
        while self._open:
            try:
                yield from self._sweep() if time.monotonic() >= self._next_sweep else self._follow()
            except UnavailableError as error:
                if isinstance(error, MisconfiguredError) or time.monotonic() >= self._deadline:
                    raise
                self._next_sweep = 0.0
                time.sleep(_RECONNECT_SECONDS)
                continue
            if self._open and time.monotonic() >= self._deadline:
                raise TimeoutError(f"no result for {self._names()} within {self._timeout:g} s")

    def _sweep(self) -> Iterator[Document]:
        with self._server.commands() as redis:
            # The place is noted first, so that no result falls between the sweep and the events.
            self._last_event = next(iter(redis.xrevrange(keys.EVENTS, count=1)), [b"0"])[0]
        yield from self._collect(list(self._open))
        self._next_sweep = time.monotonic() + _SWEEP_SECONDS + len(self._open) / 10_000
        if self._open and self._indexed and self._timeout is None:
            self._check_not_lost()

    def _follow(self) -> Iterator[Document]:
        seconds = min(self._next_sweep, self._deadline, time.monotonic() + _SWEEP_SECONDS) - time.monotonic()
        with self._server.commands() as redis:
            reply = redis.xread(
                {keys.EVENTS: self._last_event}, count=2000, block=max(int(seconds * 1000), 1)
            )
        events: list[Any] = reply[0][1] if reply else []
        if events:
            self._last_event = events[-1][0]
        named = (
            (event.get(b"conflict") or event.get(b"id", b"")).decode(errors="replace") for _, event in events
        )
        yield from self._collect([job_id for job_id in dict.fromkeys(named) if job_id in self._open])

    def _collect(self, ids: list[str]) -> Iterator[Document]:
        for first in range(0, len(ids), _AT_ONCE):
            some = ids[first : first + _AT_ONCE]
            with self._server.commands() as redis:
                texts = redis.mget([keys.RESULT + job_id for job_id in some])
            for job_id, text in zip(some, texts, strict=True):
                if text:
                    del self._open[job_id]
                    yield orjson.loads(text)

    def _check_not_lost(self) -> None:
        """Without a timeout, a job that Redis has forgotten would be waited for for ever."""
        with self._server.commands() as redis:
            if redis.hexists(keys.WAITING, next(iter(self._open))):
                self._last_seen = time.monotonic()
        if time.monotonic() - self._last_seen > _LOST_AFTER_SECONDS:
            raise NotFoundError(
                f"Redis no longer knows job {next(iter(self._open))!r}: its result expired, or Redis was "
                "emptied. Submit it again, which is safe"
            )

    def _names(self) -> str:
        first = f"job {next(iter(self._open))!r}"
        return first if len(self._open) == 1 else f"{first} and {len(self._open) - 1:,} more"
