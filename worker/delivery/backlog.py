"""Look at the jobs that wait in Redis, and cancel them."""

from collections.abc import Iterator
from typing import NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.server import Server
from worker.result import Document, Result

_ALIVE_WITHIN_MS = 5000


class Waiting(NamedTuple):
    entry: str
    id: str
    batch: str
    status: str
    """queued or running; or cancelled, and yet to be recorded."""

    def describe(self) -> Document:
        return Result(self.id, self.status, batch=self.batch or None).as_dict()


class Overview(NamedTuple):
    queued: int
    running: int
    oldest_wait: float
    """Seconds."""
    workers: dict[str, int]
    """The live workers, as "host:pid", and how many processes each has."""


def overview(server: Server) -> Overview:
    queued, running, oldest_wait, consumers = server.run("overview", _ALIVE_WITHIN_MS)
    workers = [consumer.decode().rpartition("/")[0] for consumer in consumers]
    return Overview(
        queued, running, oldest_wait / 1000, {name: workers.count(name) for name in sorted(workers)}
    )


def scan(server: Server) -> Iterator[Waiting]:
    """Every waiting job, in the order in which they will run."""
    for stream in (keys.HIGH_JOBS, keys.JOBS):
        after = "-"
        while page := _between(server, stream, after, "+"):
            yield from page
            after = "(" + page[-1].entry.removeprefix("high-")


def find_indexed(server: Server, job_id: str) -> Waiting | None:
    """At once, but only if a Client sent the job."""
    with server.commands() as redis:
        name = (redis.hget(keys.WAITING, job_id) or b"").decode().partition(" ")[2]
    if not name:
        return None
    entry = name.removeprefix("high-")
    return next(iter(_between(server, keys.JOBS if entry == name else keys.HIGH_JOBS, entry, entry)), None)


def search(server: Server, job_id: str) -> Waiting | None:
    """By reading the backlog, as a job from a bare XADD needs."""
    with server.commands() as redis:
        normal, high, indexed = (
            redis.pipeline().xlen(keys.JOBS).xlen(keys.HIGH_JOBS).hlen(keys.WAITING).execute()
        )
    if normal + high == indexed:
        return None  # Clients sent them all.
    return next((waiting for waiting in scan(server) if waiting.id == job_id), None)


def published(server: Server, job_id: str) -> Document | None:
    with server.commands() as redis:
        text = redis.get(keys.RESULT + job_id)
    return orjson.loads(text) if text else None


def look_up(server: Server, job_id: str) -> Document | None:
    """What Redis knows of a job."""
    if waiting := find_indexed(server, job_id):
        return waiting.describe()
    if result := published(server, job_id):
        return result
    waiting = search(server, job_id)
    return waiting.describe() if waiting else published(server, job_id)  # It may have finished meanwhile.


def cancel(server: Server, job_id: str) -> bool:
    """Whether the job was queued, and so will never run."""
    waiting = find_indexed(server, job_id) or search(server, job_id)
    if waiting is None:
        return False
    return waiting.status == "cancelled" or bool(server.run("cancel", waiting.entry, job_id))


def _between(server: Server, stream: str, first: str, last: str) -> list[Waiting]:
    listed = server.run("scan", stream, first, last)
    return [Waiting(*(word.decode(errors="replace") for word in entry)) for entry in listed]
