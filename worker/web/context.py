"""What every route can ask for: the service, threads to block in, and the request's body."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from anyio import CapacityLimiter, Semaphore, current_time, move_on_after, to_thread
from fastapi import Depends, HTTPException, Request

from worker.result import Document
from worker.service import Service

Outcome = TypeVar("Outcome")

# Together, fewer than the 15 connections in the database's pool. A wait holds none.
_READS, _SUBMISSIONS, _HEALTH_CHECKS = 8, 3, 2
MOST_WAITS = 64


class Threads:
    """Each kind of blocking work has its own, so that none starves another. Make it in the running loop."""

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


# These are coroutines so that FastAPI spends no thread on them.
async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _threads(request: Request) -> Threads:
    threads: Threads = request.app.state.threads
    return threads


TheService = Annotated[Service, Depends(_service)]
TheThreads = Annotated[Threads, Depends(_threads)]


async def read_body(request: Request, limit: int) -> bytes:
    """It never reads past the limit."""
    too_large = HTTPException(413, f"the body is past the limit of {limit:,} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    parts, size = [], 0
    async for part in request.stream():  # A chunked body declares no length.
        if (size := size + len(part)) > limit:
            raise too_large
        parts.append(part)
    return b"".join(parts)
