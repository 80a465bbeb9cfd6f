"""Each kind of blocking work has threads of its own, so that no kind can starve another."""

from collections.abc import Callable
from typing import Any, TypeVar

from anyio import CapacityLimiter, Semaphore, current_time, move_on_after, to_thread

from worker.result import Document
from worker.service import Service

Outcome = TypeVar("Outcome")

# Together, fewer than the 15 connections in the database's pool. A wait holds none.
_READS, _SUBMISSIONS, _HEALTH_CHECKS = 8, 3, 2
MOST_WAITS = 64


class Threads:
    """Make it in the running event loop."""

    def __init__(self) -> None:
        to_thread.current_default_thread_limiter().total_tokens = _READS  # FastAPI's, for plain functions.
        self._submissions = CapacityLimiter(_SUBMISSIONS)
        self._health_checks = CapacityLimiter(_HEALTH_CHECKS)
        self._waits = CapacityLimiter(MOST_WAITS)
        self._turns_to_wait = Semaphore(MOST_WAITS)

    async def read(self, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
        return await to_thread.run_sync(work, *arguments)

    async def submit(self, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
        return await to_thread.run_sync(work, *arguments, limiter=self._submissions)

    async def check_health(self, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
        return await to_thread.run_sync(work, *arguments, limiter=self._health_checks)

    async def wait(self, service: Service, job_id: str, seconds: float) -> Document:
        """The time spent queueing for a thread counts as waiting."""
        with move_on_after(seconds) as queueing:
            await self._turns_to_wait.acquire()
        if queueing.cancelled_caught:
            return await self.read(service.result, job_id)
        try:
            left = max(queueing.deadline - current_time(), 0)
            return await to_thread.run_sync(service.wait, job_id, left, limiter=self._waits)
        finally:
            self._turns_to_wait.release()
