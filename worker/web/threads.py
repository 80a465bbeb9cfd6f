"""Threads for blocking work that is short, or that only waits. Long work goes to `process_pool`."""

import time
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

import anyio
from fastapi import Request
from starlette.requests import ClientDisconnect

from worker.errors import UnavailableError

Outcome = TypeVar("Outcome")
Arguments = TypeVarTuple("Arguments")

MAX_WAITS = 64
_WAIT_SLICE_SECONDS = 5
_OUTAGE_PAUSE_SECONDS = 0.2


class ThreadGroup:
    """Calls a function in one of so many threads."""

    def __init__(self, limiter: anyio.CapacityLimiter) -> None:
        self._limiter = limiter

    async def __call__(self, work: Callable[[*Arguments], Outcome], *arguments: *Arguments) -> Outcome:
        return await anyio.to_thread.run_sync(work, *arguments, limiter=self._limiter)


class Threads:
    """Each kind of work has threads of its own, so that none starves another. Make it in the running loop."""

    def __init__(self) -> None:
        # Leaving out the waits, which hold no connection, these add up to the 15 of the database's pool.
        default = anyio.to_thread.current_default_thread_limiter()
        default.total_tokens = 4
        self.general = ThreadGroup(default)
        """FastAPI runs the routes that are plain functions here too."""
        self.look_up = ThreadGroup(anyio.CapacityLimiter(4))
        self.submit = ThreadGroup(anyio.CapacityLimiter(3))
        self.identify = ThreadGroup(anyio.CapacityLimiter(2))
        self.check_health = ThreadGroup(anyio.CapacityLimiter(1))
        self.follow_ledger = ThreadGroup(anyio.CapacityLimiter(1))
        self._wait = ThreadGroup(anyio.CapacityLimiter(MAX_WAITS))

    async def wait(
        self,
        request: Request,
        seconds: float,
        watch: Callable[[float], Outcome],
        is_final: Callable[[Outcome], bool],
    ) -> Outcome:
        """The first final outcome of `watch`, or the one that it gives when the time is up.

        `watch` is told for how long it may block. That is a few seconds at a time, so that a caller who has
        hung up is noticed, and so that any number of waits can take turns at the threads.
        """
        deadline = time.monotonic() + seconds

        def watch_for_a_while() -> Outcome:
            left = max(deadline - time.monotonic(), 0)
            return watch(min(left, _WAIT_SLICE_SECONDS))

        with anyio.move_on_after(seconds):
            while not await request.is_disconnected():
                try:
                    outcome = await self._wait(watch_for_a_while)
                except UnavailableError:
                    await anyio.sleep(_OUTAGE_PAUSE_SECONDS)
                    continue
                if is_final(outcome) or time.monotonic() >= deadline:
                    return outcome
            raise ClientDisconnect
        return await self.look_up(watch, 0)
