"""The steps that wait for jobs, read them and cancel them."""

from collections.abc import Callable, Iterable
from typing import Protocol

from tcap_client.answers import Document, Iteration, Progress, Result
from tcap_client.errors import ConflictError
from tcap_client.requests import NEVER, Deadline, Exchange, Give, Item, Pause, Server, Steps, path_of

_JOBS_A_PAGE = 500
_ITERATIONS_A_PAGE = 1000
_FIRST_POLL_SECONDS = 0.1
_LONGEST_POLL_SECONDS = 2


class _HasId(Protocol):
    @property
    def id(self) -> str: ...


JobName = str | _HasId
"""An id, a ticket or a result."""


def look_up(server: Server, job: JobName) -> Steps[Result]:
    document = yield from server.ask("GET", job_path(job))
    yield Give(Result.from_dict(document))


def results(server: Server, jobs: Iterable[JobName], timeout: float | None) -> Steps[Result]:
    deadline = Deadline(timeout)
    for job in jobs:
        while True:
            document = yield from server.ask("GET", job_path(job), deadline=deadline, wait=True)
            result = Result.from_dict(document)
            if result.finished:
                break
            if not deadline.left:
                reason = f": {document['waiting_because']}" if document.get("waiting_because") else ""
                raise deadline.missed(f"job {result.id!r} is still {result.status}{reason}")
        yield Give(result)


def cancel(server: Server, job: JobName) -> Steps[bool]:
    try:
        yield from server.ask("POST", f"{job_path(job)}/cancel")
    except ConflictError:
        yield Give(False)
    else:
        yield Give(True)


def history(server: Server, job: JobName, attempt: int | None) -> Steps[Iteration]:
    query: Document = {"attempt": attempt, "limit": _ITERATIONS_A_PAGE}
    while True:
        page = yield from server.ask("GET", f"{job_path(job)}/history", query)
        yield from _give_each(Iteration.from_dict, page["history"])
        if page["next"] is None:
            return
        query |= {"attempt": page["attempt"], "cursor": page["next"]}


def jobs(server: Server, filters: Document) -> Steps[Result]:
    query = {"limit": _JOBS_A_PAGE} | filters
    while True:
        page = yield from server.ask("GET", "jobs", query)
        yield from _give_each(Result.from_dict, page["jobs"])
        if page["next"] is None:
            return
        query["cursor"] = page["next"]


def progress(server: Server, batch: str) -> Steps[Progress]:
    now = yield from _progress(server, batch, NEVER)
    yield Give(now)


def follow(server: Server, batch: str, timeout: float | None) -> Steps[Result]:
    deadline, pause = Deadline(timeout), _FIRST_POLL_SECONDS
    given: dict[str, int] = {}  # The latest attempt at each job that the caller has had.
    while True:
        now = yield from _progress(server, batch, deadline)
        if now.finished > len(given) or now.done:
            yield from _newly_finished(server, now, given, deadline)
        # A cancelled job counts as finished at once, but is listed only when a worker has stored it.
        if now.done and (len(given) >= now.finished or "cancelled" not in now.statuses):
            return
        if not deadline.left:
            if now.done:
                raise deadline.missed(f"no worker has stored the cancelled jobs of {batch!r} yet")
            raise deadline.missed(f"{now.finished:,} of the {now.total:,} jobs of {batch!r} have finished")
        yield Pause(min(pause, deadline.left))
        pause = min(2 * pause, _LONGEST_POLL_SECONDS)


def _progress(server: Server, batch: str, deadline: Deadline) -> Exchange[Progress]:
    document = yield from server.ask("GET", path_of("batches", batch), deadline=deadline)
    return Progress.from_dict(document)


def _newly_finished(
    server: Server, now: Progress, given: dict[str, int], deadline: Deadline
) -> Steps[Result]:
    """The listing has the newest first. But a job may be stored after a newer one, hence the count."""
    query: Document = {"batch": now.name, "limit": _JOBS_A_PAGE}
    while True:
        page = yield from server.ask("GET", "jobs", query, deadline=deadline)
        new = [job for job in page["jobs"] if job["attempt"] > given.get(job["id"], 0)]
        given |= {job["id"]: job["attempt"] for job in new}
        yield from _give_each(Result.from_dict, new)
        if page["next"] is None or (len(new) < len(page["jobs"]) and len(given) >= now.finished):
            return
        query["cursor"] = page["next"]


def _give_each(make: Callable[[Document], Item], documents: Iterable[Document]) -> Steps[Item]:
    for document in documents:
        yield Give(make(document))


def job_path(job: JobName) -> str:
    return path_of("jobs", id_of(job))


def id_of(job: JobName) -> str:
    return str(getattr(job, "id", job))
