"""The client for asyncio. It only carries out the steps in `sending` and `reading`."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import httpx

from tcap_client import reading, sending
from tcap_client.answers import Iteration, Progress, Result
from tcap_client.reading import JobName
from tcap_client.requests import Give, Item, Outcome, Pause, Server, Steps, advance


@dataclass(frozen=True, slots=True)
class AsyncTicket:
    """A job that the service has accepted."""

    id: str
    _client: "AsyncClient" = field(repr=False, compare=False)

    async def result(self, timeout: float | None = None) -> Result:
        return await self._client.result(self, timeout)


class AsyncClient:
    """Has the arguments and methods of `Client`. Await each method, or read it with `async for`."""

    def __init__(
        self, url: str, token: str | None = None, *, retry_for: float = 60, timeout: float = 120, **http: Any
    ) -> None:
        self._http = httpx.AsyncClient(timeout=timeout, **http)
        self._server = Server(self._http, url, token, retry_for)

    async def submit(self, times: Any, **fields: Any) -> AsyncTicket:
        return AsyncTicket(await self._one(sending.submit(self._server, times, fields)), self)

    async def submit_many(self, problems: Iterable[Any], **defaults: Any) -> list[AsyncTicket]:
        ids = self._run(sending.submit_many(self._server, problems, defaults))
        return [AsyncTicket(job_id, self) async for job_id in ids]

    async def result(self, job: JobName, timeout: float | None = None) -> Result:
        return await self._one(reading.results(self._server, [job], timeout))

    def results(self, jobs: Iterable[JobName], timeout: float | None = None) -> AsyncIterator[Result]:
        return self._run(reading.results(self._server, jobs, timeout))

    def follow(self, batch: str, timeout: float | None = None) -> AsyncIterator[Result]:
        return self._run(reading.follow(self._server, batch, timeout))

    async def progress(self, batch: str) -> Progress:
        return await self._one(reading.progress(self._server, batch))

    async def job(self, job: JobName) -> Result:
        return await self._one(reading.look_up(self._server, job))

    def jobs(self, **filters: Any) -> AsyncIterator[Result]:
        return self._run(reading.jobs(self._server, filters))

    def history(self, job: JobName, attempt: int | None = None) -> AsyncIterator[Iteration]:
        return self._run(reading.history(self._server, job, attempt))

    async def cancel(self, job: JobName) -> bool:
        return await self._one(reading.cancel(self._server, job))

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _one(self, steps: Steps[Item]) -> Item:
        (item,) = [item async for item in self._run(steps)]
        return item

    async def _run(self, steps: Steps[Item]) -> AsyncIterator[Item]:
        outcome: Outcome = None
        while step := advance(steps, outcome):
            match step:
                case Give(item):
                    yield item
                case Pause(seconds):
                    await asyncio.sleep(seconds)
                case httpx.Request():
                    try:
                        outcome = await self._http.send(step)
                    except httpx.RequestError as error:
                        outcome = error
