"""Submit jobs and get their results, with nothing but Redis."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from tcap_solver import Problem
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import backlog
from worker.delivery.submit.batches import OpenBatches
from worker.delivery.submit.sending import send
from worker.delivery.submit.waiting import Wait
from worker.errors import InvalidJobError, NotFoundError, ServiceError
from worker.jobs.job import Job, as_document, as_job, in_lots
from worker.result import Result, answer_to
from worker.settings import Settings


@dataclass(frozen=True, slots=True)
class Ticket:
    """A job that Redis has accepted."""

    id: str
    _fingerprint: str = field(repr=False)
    _client: "Client" = field(repr=False, compare=False)

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the result; TimeoutError after `timeout` seconds."""
        return next(self._client.results([self], timeout))

    def status(self) -> str:
        return self._client.status(self.id)

    def cancel(self) -> bool:
        return self._client.cancel(self.id)


class Client:
    """Safe to share between threads. `redis_url` defaults to TCAP_REDIS_URL."""

    def __init__(self, redis_url: str | None = None) -> None:
        self._settings = Settings(redis_url=redis_url) if redis_url else Settings()
        self._connection = RedisConnection(self._settings)

    def submit(self, times: Any, **fields: Any) -> Ticket:
        """Submit one job: a matrix, a frame, a Problem or a job's dict, with any other fields by name.

        The same job under the same id is harmless, and has the first one's result.

        Raises:
            InvalidJobError: The job is malformed or past a limit. Nothing was sent.
            ConflictError: Other data has that id.
            BacklogFullError: There is no room for it now.
            UnavailableError: Redis did not answer. Submit it again with the same id.
        """
        return self._send([self._job(times, {}, fields)])[0]

    def submit_many(self, problems: Iterable[Any], **defaults: Any) -> list[Ticket]:
        """Submit each as `submit` would, hundreds to a round trip. `problems` may be a generator.

        A batch does not count as finished while this call is still sending jobs to it.
        It stops at the first refusal. The error's `tickets` are those of the jobs that were accepted.
        """
        with OpenBatches(self._connection) as open_batches:
            return self._send(self._jobs(problems, defaults), open_batches)

    def results(self, jobs: Iterable[Ticket | str], timeout: float | None = None) -> Iterator[Result]:
        """One result for each ticket or id, as they finish.

        Raises TimeoutError, which says why, after `timeout` seconds of waiting in all. The time that the
        caller spends between results does not count.
        """
        # For each id, the fingerprint of each ticket. A bare id has none.
        expected: dict[str, list[str | None]] = defaultdict(list)
        are_all_tickets = True
        for job in jobs:
            if isinstance(job, Ticket):
                expected[job.id].append(job._fingerprint)
            else:
                expected[job].append(None)
                are_all_tickets = False
        for document in Wait(self._connection, expected, timeout, indexed=are_all_tickets):
            for fingerprint in expected[document["id"]]:
                yield Result.from_dict(answer_to(fingerprint, document))

    def status(self, job_id: str) -> str:
        """Raises NotFoundError once the result has expired from Redis; the database keeps it."""
        if document := backlog.look_up(self._connection, job_id):
            return str(document["status"])
        raise NotFoundError(f"Redis knows no job {job_id!r}; if it finished long ago, try `tcap show`")

    def cancel(self, job_id: str) -> bool:
        """True if the job, queued or running, will end as cancelled. False if it is too late for that."""
        return backlog.cancel(self._connection, job_id)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, jobs: Iterable[Job], open_batches: OpenBatches | None = None) -> list[Ticket]:
        tickets: list[Ticket] = []
        try:
            for lot in in_lots(jobs):
                if open_batches is not None:
                    open_batches.add(job.batch for job in lot)
                refusals = []
                for job, reply in zip(lot, send(self._connection, lot), strict=True):
                    if isinstance(reply, ServiceError):
                        refusals.append(reply)
                    else:
                        tickets.append(Ticket(job.id, job.fingerprint, self))
                if refusals:
                    raise refusals[0]
        except ServiceError as error:
            error.tickets = tickets
            raise
        return tickets

    def _jobs(self, problems: Iterable[Any], defaults: dict[str, Any]) -> Iterator[Job]:
        for number, problem in enumerate(problems):
            try:
                yield self._job(problem, defaults, {})
            except InvalidJobError as error:
                raise InvalidJobError(f"problems[{number}]: {error}") from None

    def _job(self, problem: Any, defaults: dict[str, Any], fields: dict[str, Any]) -> Job:
        # Sparse times may be a mapping too, SciPy's or JSON's.
        is_job = isinstance(problem, Mapping) and not hasattr(problem, "tocsr") and "values" not in problem
        document = dict(problem) if is_job else {"times": problem}
        if isinstance(document.get("times"), Problem):
            document = as_document(document["times"]) | document
        return as_job(defaults | document | fields, self._settings.max_cells)
