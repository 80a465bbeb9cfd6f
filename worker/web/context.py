"""What every route can ask for: the service, threads to block in, and the request's body."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar
from urllib.parse import parse_qsl

from anyio import CapacityLimiter, Semaphore, current_time, move_on_after, to_thread
from fastapi import Depends, HTTPException, Request
from starlette.types import Message

from worker.service.service import Service

Outcome = TypeVar("Outcome")

MOST_WAITS = 64
_MAX_FORM_BYTES = 8192


class Lane:
    """So many threads for one kind of blocking work."""

    def __init__(self, threads: int) -> None:
        self._limiter = CapacityLimiter(threads)

    async def __call__(self, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
        return await to_thread.run_sync(work, *arguments, limiter=self._limiter)


class Threads:
    """Each kind of work has a lane of its own, so that none starves another. Make it in the running loop."""

    def __init__(self) -> None:
        # With the waits aside, which hold none, these are the 15 connections of the database's pool.
        to_thread.current_default_thread_limiter().total_tokens = 6  # FastAPI's, for plain functions.
        self.submit, self.identify, self.check_health, self.follow = Lane(3), Lane(2), Lane(1), Lane(1)
        self.on_files = Lane(2)
        """For reading an upload or writing a workbook, which can take minutes."""
        self._waits, self._turns_to_wait = Lane(MOST_WAITS), Semaphore(MOST_WAITS)

    async def read(self, work: Callable[..., Outcome], *arguments: Any) -> Outcome:
        return await to_thread.run_sync(work, *arguments)

    async def wait(self, work: Callable[[float], Outcome], seconds: float) -> Outcome:
        """`work` is told how long it may wait. The time spent queueing for a thread counts as waiting."""
        with move_on_after(seconds) as queueing:
            await self._turns_to_wait.acquire()
        if queueing.cancelled_caught:
            return await self.read(work, 0)
        try:
            return await self._waits(work, max(queueing.deadline - current_time(), 0))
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


def limited(request: Request, limit: int) -> Request:
    """The same request, whose body is never read past the limit."""
    too_large, size = HTTPException(413, f"the body is past the limit of {limit:,} bytes"), 0
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large

    async def receive() -> Message:
        nonlocal size
        message = await request.receive()
        if (size := size + len(message.get("body", b""))) > limit:  # A chunked body declares no length.
            raise too_large
        return message

    return Request(request.scope, receive)


async def read_body(request: Request, limit: int) -> bytes:
    return await limited(request, limit).body()


async def read_form(request: Request) -> dict[str, str]:
    """A short form without files."""
    return dict(parse_qsl((await read_body(request, _MAX_FORM_BYTES)).decode(errors="replace")))
