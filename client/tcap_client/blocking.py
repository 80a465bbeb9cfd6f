"""The client for ordinary code. It only carries out the steps in `sending` and `reading`."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import httpx

from tcap_client import reading, sending
from tcap_client.answers import Iteration, Progress, Result
from tcap_client.reading import JobName
from tcap_client.requests import Give, Item, Outcome, Pause, Server, Steps, advance


@dataclass(frozen=True, slots=True)
class Ticket:
    """A job that the service has accepted."""

    id: str
    _client: "Client" = field(repr=False, compare=False)

    def result(self, timeout: float | None = None) -> Result:
        return self._client.result(self, timeout)


class Client:
    """A tcap service at `url`. Safe to share between threads.

    Args:
        token: The service's API token, if it has one.
        retry_for: For how many seconds to try again while the service is down or full.
        timeout: How many seconds one request may go unanswered.
        http: Options of `httpx.Client`, such as `verify` or `proxy`.
    """

    def __init__(
        self, url: str, token: str | None = None, *, retry_for: float = 60, timeout: float = 120, **http: Any
    ) -> None:
        self._http = httpx.Client(timeout=timeout, **http)
        self._server = Server(self._http, url, token, retry_for)

    def submit(self, times: Any, **fields: Any) -> Ticket:
        """Submit a matrix, a frame, a sparse matrix or a job's dict, with any other fields by name."""
        return Ticket(next(self._run(sending.submit(self._server, times, fields))), self)

    def submit_many(self, problems: Iterable[Any], **defaults: Any) -> list[Ticket]:
        """Submit each as `submit` would. Those of one `batch` travel hundreds to a request."""
        ids = self._run(sending.submit_many(self._server, problems, defaults))
        return [Ticket(job_id, self) for job_id in ids]

    def result(self, job: JobName, timeout: float | None = None) -> Result:
        """Wait until the job has finished; TimeoutError after `timeout` seconds."""
        return next(self.results([job], timeout))

    def results(self, jobs: Iterable[JobName], timeout: float | None = None) -> Iterator[Result]:
        """Wait for each in the order given; TimeoutError after `timeout` seconds in all."""
        return self._run(reading.results(self._server, jobs, timeout))

    def follow(self, batch: str, timeout: float | None = None) -> Iterator[Result]:
        """A batch's results as they come, until it is done; TimeoutError after `timeout` seconds."""
        return self._run(reading.follow(self._server, batch, timeout))

    def progress(self, batch: str) -> Progress:
        """How many of a batch's jobs have each status."""
        return next(self._run(reading.progress(self._server, batch)))

    def job(self, job: JobName) -> Result:
        """The job as it stands, without waiting."""
        return next(self._run(reading.look_up(self._server, job)))

    def jobs(self, **filters: Any) -> Iterator[Result]:
        """Every job that passes the filters of `GET /v1/jobs`, such as `batch` and `status`."""
        return self._run(reading.jobs(self._server, filters))

    def history(self, job: JobName, attempt: int | None = None) -> Iterator[Iteration]:
        """The assignment at every iteration of a finished job; by default, of its latest attempt."""
        return self._run(reading.history(self._server, job, attempt))

    def cancel(self, job: JobName) -> bool:
        """True if the job will not run. A running or finished job is left alone."""
        return next(self._run(reading.cancel(self._server, job)))

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, steps: Steps[Item]) -> Iterator[Item]:
        outcome: Outcome = None
        while step := advance(steps, outcome):
            match step:
                case Give(item):
                    yield item
                case Pause(seconds):
                    time.sleep(seconds)
                case httpx.Request():
                    try:
                        outcome = self._http.send(step)
                    except httpx.RequestError as error:
                        outcome = error
