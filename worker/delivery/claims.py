"""A worker process's side of the streams: take a lot, keep it, and finish it or hand it back."""

import os
import socket
import uuid
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import chain, count, zip_longest
from typing import Any, NamedTuple

import orjson

from worker.delivery import index, keys
from worker.delivery.cards import STREAMS, Card, Kind, locate
from worker.delivery.entries import Entry
from worker.delivery.reading import read_named
from worker.delivery.server import SCRIPT_BYTES, Server
from worker.errors import MisconfiguredError
from worker.model.job import LOT_BYTES, LOT_JOBS
from worker.model.status import SOLVED
from worker.model.summary import Summary
from worker.result import Document, describe

LEASE_SECONDS = 5  # As in lua/prelude.lua.
STRIKES_TO_FAIL = 2
"""A job's first death, in an unwatched lot, earns no strike: nobody knows which job caused it."""
_EVENTS_KEPT = 20_000
_NO_SUCH_ID = f"{2**63}-0"
# Made before the pool forks, so a worker's processes share it. A restarted container keeps its name and pids.
_WORKER = os.urandom(4).hex()


class Lot(NamedTuple):
    entries: Sequence[Entry] = ()
    is_watched: bool = False
    """A process died holding some of it, so each job's start is to be noted."""


class Notice(NamedTuple):
    """A stored result to publish."""

    stored: Summary
    announced: bool = True
    conflict: str = ""
    """The id that the entry asked for, if other data had it."""


class Finished(NamedTuple):
    entry: Entry
    job_id: str
    reply: Document | None = None
    """For the Celery task that brought it, if one did."""


class Dependant(NamedTuple):
    """A job whose `start_from` has no plan in the database."""

    entry: str
    job_id: str
    start_from: str
    before: str
    """The entry that has that job, if it runs earlier in the same lot; or ""."""


class Turn(StrEnum):
    """What becomes of a dependant."""

    PARKED = "parked"
    """It has left the lot, and comes back when the other job has finished."""
    CIRCULAR = "circular"
    """The other job waits for this one."""
    FREE = "free"
    """It has nothing to wait for."""


class Claims:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._consumer = (
            f"{socket.gethostname()}:{os.getppid()}/{os.getpid()}-{os.urandom(3).hex()}@{_WORKER}"
        )
        self.database = "", ""
        """The identity and the name of the database that this process stores into."""
        self._most_jobs = LOT_JOBS
        self._seen: list[bytes] = [b"$"] * 3

    def check(self) -> None:
        """Raises unless Redis allows the commands whose errors `take` and `wait` would not hear."""
        self._server.run_unheard("PING")
        with self._server.commands() as redis:
            redis.xread(dict.fromkeys((*STREAMS, keys.BELL, keys.EVENTS), _NO_SUCH_ID))
        self._server.run("prepare")
        with self._server.commands() as redis:
            redis.xreadgroup(keys.GROUP, self._consumer, dict.fromkeys(STREAMS, _NO_SUCH_ID))

    def take(self, steady_at: int) -> Lot:
        """It takes over lapsed claims only if `steady_at`, a recent reading of Redis's clock, still fits."""
        step = 1
        while True:
            match self._server.run("take", self._consumer, *self.database, step, self._most_jobs, steady_at):
                case [b"read", stream, most, step]:
                    claim = "XREADGROUP", "GROUP", keys.GROUP, self._consumer, "COUNT", most
                    self._server.run_unheard(*claim, "STREAMS", stream, ">")
                case [b"lot", now, is_watched, *facts]:
                    return Lot(self._read([_claimed(now, *each) for each in zip_longest(*facts)]), is_watched)
                case [b"idle", has_parked, *seen]:
                    self._seen = seen
                    if has_parked:  # What they wait for may have been deleted by hand.
                        index.reconcile(self._server)
                    return Lot()
                case [_, other]:
                    raise MisconfiguredError(
                        f"the workers of Redis at {self._server.name} store into another database "
                        f"({other.decode()}) than this one ({self.database[1]}). Give them all the same "
                        "TCAP_DATABASE_URL, or each database a Redis database of its own"
                    )

    def wait(self, seconds: float) -> None:
        """After an empty `take`: sleep until there may be work."""
        block = "XREAD", "COUNT", 1, "BLOCK", int(seconds * 1000)
        self._server.run_unheard(*block, "STREAMS", *STREAMS, keys.BELL, *self._seen)

    def read_parts(self, token: str) -> Iterator[bytes]:
        with self._server.commands() as redis:
            key = keys.MATRIX + token
            for number in count() if redis.type(key) == b"list" else ():
                if (part := redis.lindex(key, number)) is None:
                    return
                yield part

    def is_finished(self, entry: Entry) -> bool:
        """By another process, which can happen to one that was frozen past its lease."""
        stream, stream_id = locate(entry.name)
        with self._server.commands() as redis:
            return not redis.xpending_range(stream, keys.GROUP, stream_id, stream_id, 1)

    def park(self, dependants: Sequence[Dependant]) -> list[Turn]:
        if not all(dependant.before for dependant in dependants):
            index.reconcile(self._server)
        turns: list[Turn] = []
        while left := [tuple(dependant) for dependant in dependants[len(turns) :]]:
            turns += (
                Turn(turn.decode()) for turn in self._server.run("park", self._consumer, orjson.dumps(left))
            )
        return turns

    def ended_batches(self) -> Iterator[str]:
        """Those of which nothing waits. Each comes again, to any worker, unless the loop gets past it."""
        is_sure, ended = self._server.run("ended")
        if not is_sure:
            index.reconcile(self._server, index.GLANCE)
        elif ended:
            yield from (batch.decode() for batch, _ in ended)
            self._server.run("ended", *chain.from_iterable(ended))

    def watch(self, name: str) -> None:
        self._server.run("watch", self._consumer, name)

    def beat(self, trouble: str) -> int:
        """Returns Redis's time, in milliseconds."""
        said = trouble.encode(errors="replace")
        return int(self._server.run("beat", self._consumer, said, *self.database))

    def hand_back(self, overtime: str = "", leaving: bool = False, keep: Sequence[Entry] = ()) -> None:
        self._server.run("hand_back", self._consumer, overtime, int(leaving), *(each.name for each in keep))

    def finish(self, finished: Sequence[Finished], notices: Sequence[Notice]) -> None:
        """Remove the entries, and publish the results."""
        entries = [(entry.name, job_id, entry.token, entry.origin) for entry, job_id, _ in finished]
        events = [_event(*notice) for notice in notices]
        lists = map(orjson.dumps, (entries, events, list(_replies(finished))))
        keeping = self._server.settings.result_ttl, _EVENTS_KEPT
        self._server.run("finish", self._consumer, *keeping, *lists, *self._results(notices))

    def _read(self, claimed: list[Entry]) -> list[Entry]:
        """As many as make a lot. The others are handed back, and fewer are claimed next time."""
        if _is_unreadable(claimed[0]):
            return claimed[:1]  # It runs alone.
        by_name, entries, size = {entry.name: entry for entry in claimed}, [], 0
        sizes = {entry.name: entry.card and entry.card.size for entry in claimed}
        for name, fields in read_named(self._server, sizes):
            if fields is not None:
                entries.append(by_name[name]._replace(fields=fields))
                size += entries[-1].size
            if size >= LOT_BYTES:
                break
        self._most_jobs = min(len(entries) + 1 if size >= LOT_BYTES else 4 * self._most_jobs, LOT_JOBS)
        if len(entries) < len(claimed):
            self.hand_back(keep=entries)
        return entries

    def _results(self, notices: Sequence[Notice]) -> Iterator[bytes | str]:
        room = LOT_BYTES + SCRIPT_BYTES  # Enough for a usual lot, since staging takes a round trip each.
        for notice in notices:
            result = orjson.dumps(describe(notice.stored))
            if len(result) > min(room, SCRIPT_BYTES):
                yield self._staged(result)
            else:
                room -= len(result)
                yield result

    def _staged(self, result: bytes) -> str:
        key = keys.STAGED + uuid.uuid4().hex
        for first in range(0, len(result), SCRIPT_BYTES):
            self._server.run("stage", key, result[first : first + SCRIPT_BYTES])
        return key


def _claimed(now: int, name: bytes, card: bytes | None, strikes: bytes | None, by: bytes | None) -> Entry:
    is_overtime = strikes == keys.OVERTIME.encode()
    return Entry(
        name.decode(),
        {},
        Card.from_json(card) if card else None,
        taken_at=now,
        strikes=0.0 if is_overtime else float(strikes or 0),
        is_overtime=is_overtime,
        cancellation=None if by is None else by.decode(),
    )


def _is_unreadable(entry: Entry) -> bool:
    """Whether processes die even of fetching it, which only an entry from a bare XADD is large enough for."""
    return entry.strikes >= STRIKES_TO_FAIL + 2 and (entry.card is None or entry.card.kind == Kind.BARE)


def _event(job: Summary, announced: bool, conflict: str) -> tuple[Any, ...]:
    """The id; the status, or "" for no event; the batch; the conflict; the attempt if it can be retried."""
    unsolved_attempt = 0 if job.status in SOLVED else job.attempt
    return job.id, job.status if announced else "", job.batch or "", conflict, unsolved_attempt


def _replies(finished: Sequence[Finished]) -> Iterator[tuple[str, str, str]]:
    """The task, the job's id and the result; or "" for a large one, to be fetched by that id."""
    room = SCRIPT_BYTES
    for entry, job_id, reply in finished:
        if reply is not None:
            result = orjson.dumps(reply).decode()
            room -= len(result)
            yield entry.task, job_id, result if room > 0 or reply["receipt"] is None else ""
