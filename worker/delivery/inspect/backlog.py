"""Look at the jobs that wait in Redis, and cancel them. All of it goes by the index."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import orjson

from worker.delivery import index, keys
from worker.delivery.cards import Card, CardKind
from worker.delivery.connection import RedisConnection
from worker.delivery.inspect import workers
from worker.jobs.formatting import pluralize
from worker.jobs.row import JobRow
from worker.jobs.status import SOLVED, Status
from worker.result import Document, Result

_CANCELLED_AT_ONCE = 200
_MOST_COUNTED = 2000


class Waiting(NamedTuple):
    entry: str
    id: str
    card: Card
    status: str
    """queued or running; or cancelled, and yet to be recorded."""

    @property
    def batch(self) -> str:
        return self.card.batch or ""

    def describe(self) -> Document:
        return Result(self.id, self.status, attempt=self.card.attempt, batch=self.card.batch).as_dict()

    def follows(self, stored: JobRow) -> bool:
        """Whether it will be a later attempt, unlike an entry that is just a second copy of the stored."""
        is_later = self.card.attempt > stored.attempt or self.card.is_sent_after(stored)
        return is_later and stored.status not in SOLVED


class Overview(NamedTuple):
    queued: int
    running: int
    oldest_wait: float
    """Seconds."""
    workers: dict[str, int]
    """The live workers, as "host:pid", and how many processes each has."""


class Share(NamedTuple):
    """What Redis has of one batch."""

    waiting: Counter[str]
    """Its entries, by status."""
    replaced: Counter[str]
    """The statuses under which some of those same jobs are stored."""
    finished: Counter[str]
    """Its jobs that finished lately, for a machine that cannot ask the database."""
    storing: int
    """How many of the cancelled entries a worker holds. The database may have them already."""


class _Found(NamedTuple):
    is_sure: bool
    waiting: Waiting | None
    parked_behind: str | None


def overview(server: RedisConnection) -> Overview:
    index.reconcile(server, index.GLANCE)
    queued, running, oldest_wait, _ = server.run("overview")
    processes = Counter(sorted(process.worker for process in workers.alive(server)))
    return Overview(queued, running, oldest_wait / 1000, dict(processes))


def scan(server: RedisConnection, batch: str | None = None) -> Iterator[Waiting]:
    """Every waiting job, or those of one batch, in the order in which they will run."""
    index.reconcile(server)
    yield from _in_order(server, keys.ORDER if batch is None else keys.BATCH + batch)


def batch_names(server: RedisConnection, most: int) -> list[str]:
    """Of the batches that have waiting jobs, by name."""
    index.reconcile(server)
    with server.commands() as redis:
        return [name.decode() for name in redis.zrange(keys.BATCHES, 0, most - 1)]


def shares(server: RedisConnection, batches: Sequence[str]) -> dict[str, Share]:
    """It costs a look at each running job, and none at the queued."""
    index.reconcile(server)
    held = [server.run("running", holder) for holder in set(server.run("overview")[3])]
    running, storing = (Counter(batch.decode() for each in held for batch in each[kind]) for kind in (0, 1))
    return {batch: _share(running[batch], storing[batch], *server.run("tally", batch)) for batch in batches}


def find(server: RedisConnection, job_id: str) -> Waiting | None:
    if not (found := _find(server, job_id)).is_sure:
        index.reconcile(server)
        found = _find(server, job_id)
    return found.waiting


def published(server: RedisConnection, job_id: str) -> Document | None:
    with server.commands() as redis:
        text = redis.get(keys.RESULT + job_id)
    return orjson.loads(text) if text else None


def look_up(server: RedisConnection, job_id: str) -> Document | None:
    """What Redis knows of a job."""
    if result := published(server, job_id):
        return result
    waiting = find(server, job_id)
    return waiting.describe() if waiting else published(server, job_id)  # It may have finished meanwhile.


def why_waiting(server: RedisConnection, job_id: str) -> str:
    """Why a job has no result yet, as a clause that can follow a colon."""
    index.reconcile(server, index.GLANCE)
    is_sure, waiting, parked_behind = _find(server, job_id)
    if is_sure and waiting is None:
        if published(server, job_id):
            return "it finished only just now"
        return "Redis knows no such job. It was never submitted, its result expired, or Redis was emptied"
    if obstacle := workers.obstacle(server):
        return obstacle
    if parked_behind:
        return f"it waits for job {parked_behind!r}, which it starts from"
    if waiting and waiting.status == Status.RUNNING:
        return "it is still running"
    first = [job.entry for job in islice(_in_order(server, keys.ORDER), _MOST_COUNTED)]
    if waiting and waiting.entry in first[1:]:
        return f"the backlog has {pluralize(first.index(waiting.entry), 'job')} before it"
    return f"the workers are busy, and the backlog has {pluralize(server.run('overview')[0], 'job')}"


def cancel(server: RedisConnection, job_id: str, by: str | None = None) -> bool:
    """Whether the job was queued, and so will never run. `by` names the token that asks."""
    waiting = find(server, job_id)
    return waiting is not None and cancel_entry(server, waiting.entry, by)


def cancel_entry(server: RedisConnection, name: str, by: str | None = None) -> bool:
    return bool(server.run("cancel", by or "", name))


def cancel_batch(server: RedisConnection, batch: str, by: str | None = None) -> int:
    """Cancel its queued jobs. Returns how many they were."""
    queued, cancelled = (job.entry for job in scan(server, batch) if job.status == Status.QUEUED), 0
    while names := list(islice(queued, _CANCELLED_AT_ONCE)):
        cancelled += server.run("cancel", by or "", *names)
    return cancelled


def _in_order(server: RedisConnection, key: str) -> Iterator[Waiting]:
    after = ""
    while page := server.run("scan", key, after):
        yield from (job for card in page for job in _waiting(*card) if job.card.kind != CardKind.REPEAT)
        after = page[-1][0]


def _waiting(first: bytes, text: bytes, statuses: list[bytes]) -> Iterator[Waiting]:
    card = Card.from_json(text)
    for (entry, job_id), status in zip(card.entries(first.decode()), statuses, strict=True):
        yield Waiting(entry, job_id, card, status.decode())


def _find(server: RedisConnection, job_id: str) -> _Found:
    is_sure, entry, card, parked_behind = server.run("find", job_id)
    if entry and not card:  # Release 1's client gave it a name in the index, but no card.
        index.index_entry(server, entry.decode(), job_id)
        return _find(server, job_id)
    waiting = next(job for job in _waiting(*card) if job.entry == entry.decode()) if entry else None
    return _Found(bool(is_sure), waiting, parked_behind and parked_behind.decode())


def _share(running: int, storing: int, tally: list[bytes], finished: list[bytes]) -> Share:
    replaced = _counts(tally)
    entries, cancelled = replaced.pop(keys.ENTRIES, 0), replaced.pop(keys.CANCELLED, 0)
    running = min(running, entries - cancelled)  # Some may have finished since they were counted.
    waiting = Counter(queued=entries - cancelled - running, running=running, cancelled=cancelled)
    return Share(+waiting, replaced, _counts(finished), min(storing, cancelled))


def _counts(flat: list[bytes]) -> Counter[str]:
    return +Counter({what.decode(): int(count) for what, count in zip(flat[::2], flat[1::2], strict=True)})
