"""A worker process's side of the streams: take a lot, keep it, and finish it or hand it back."""

import os
import socket
from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import chain, groupby, zip_longest
from typing import Any, NamedTuple

import orjson

from worker.delivery import index, keys
from worker.delivery.cards import STREAMS, Card, CardKind, locate
from worker.delivery.connection import NoReply, RedisConnection
from worker.delivery.consume import results
from worker.delivery.consume.results import Finished, Notice
from worker.delivery.messages import StreamMessage
from worker.delivery.reading import Span, read_spans
from worker.delivery.uploads import Uploads
from worker.errors import MisconfiguredError
from worker.jobs.job import LOT_BYTES, LOT_JOBS

LEASE_SECONDS = 5  # As in lua/prelude.lua.
STRIKES_TO_FAIL = 2
"""A job's first death, in an unwatched lot, earns no strike: nobody knows which job caused it."""
_NO_SUCH_ID = f"{2**63}-0"
# Made before the pool forks, so a worker's processes share it. A restarted container keeps its name and pids.
_WORKER = os.urandom(4).hex()


class ClaimedLot(NamedTuple):
    entries: Sequence[StreamMessage] = ()
    is_watched: bool = False
    """A process died holding some of it, so each job's start is to be noted."""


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


_Claim = tuple[Any, ...]
"""What the index says of an entry: the fields of an `StreamMessage` from `card` on."""


class Claims:
    def __init__(self, server: RedisConnection) -> None:
        self._server = server
        self._consumer = (
            f"{socket.gethostname()}:{os.getppid()}/{os.getpid()}-{os.urandom(3).hex()}@{_WORKER}"
        )
        self.database = "", ""
        """The identity and the name of the database that this process stores into."""
        self._most_jobs = LOT_JOBS
        self._seen: list[bytes] = [b"$"] * 3
        self._has_waited = False

    def check(self) -> None:
        """Raises unless Redis allows the commands whose errors `take` and `wait` would not hear."""
        self._server.exchange([NoReply(["PING"])])
        with self._server.commands() as redis:
            redis.xread(dict.fromkeys((*STREAMS, keys.BELL, keys.EVENTS), _NO_SUCH_ID))
        self._server.run("prepare")
        with self._server.commands() as redis:
            redis.xreadgroup(keys.GROUP, self._consumer, dict.fromkeys(STREAMS, _NO_SUCH_ID))

    def take(self, steady_at: int) -> ClaimedLot:
        """It takes over lapsed claims only if `steady_at`, a recent reading of Redis's clock, still fits."""
        # What ends a wait is most often one normal job, so that is claimed without asking first.
        guesses, self._has_waited = self._has_waited, False
        step, claim = 1, [self._claim(keys.JOBS, 1)] if guesses else []
        while True:
            arguments = self._consumer, *self.database, step, self._most_jobs, steady_at, int(guesses)
            match self._server.run_between(claim, "take", arguments, ())[0]:
                case [b"read", stream, most, step]:
                    claim, guesses = [self._claim(stream, most)], False
                case [b"lot", now, is_watched, *facts]:
                    return ClaimedLot(self._read(_claimed(*facts), now), is_watched)
                case [b"idle", has_parked, *seen]:
                    self._seen = seen
                    if has_parked:  # What they wait for may have been deleted by hand.
                        index.reconcile(self._server)
                    return ClaimedLot()
                case [_, other]:
                    raise MisconfiguredError(
                        f"the workers of Redis at {self._server.name} store into another database "
                        f"({other.decode()}) than this one ({self.database[1]}). Give them all the same "
                        "TCAP_DATABASE_URL, or each database a Redis database of its own"
                    )

    def wait(self, seconds: float) -> None:
        """After an empty `take`: sleep until there may be work."""
        block = "XREAD", "COUNT", 1, "BLOCK", int(seconds * 1000)
        self._server.exchange([NoReply((*block, "STREAMS", *STREAMS, keys.BELL, *self._seen))])
        self._has_waited = True

    def uploads(self) -> Uploads:
        return Uploads(self._server)

    def is_finished(self, entry: StreamMessage) -> bool:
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

    def hand_back(
        self, overtime: str = "", leaving: bool = False, keep: Sequence[StreamMessage] = ()
    ) -> None:
        self._server.run("hand_back", self._consumer, overtime, int(leaving), *(each.name for each in keep))

    def finish(self, finished: Sequence[Finished], notices: Sequence[Notice]) -> None:
        results.finish(self._server, self._consumer, finished, notices)

    def _claim(self, stream: str, most: int) -> NoReply:
        return NoReply(
            ("XREADGROUP", "GROUP", keys.GROUP, self._consumer, "COUNT", most, "STREAMS", stream, ">")
        )

    def _read(self, claimed: dict[str, _Claim], now: int) -> list[StreamMessage]:
        """As many as make a lot. The others are handed back, and fewer are claimed next time."""
        first = next(iter(claimed))
        if _is_unreadable(unread := StreamMessage(first, {}, now, *claimed[first])):
            return [unread]  # It runs alone.
        entries, size = [], 0
        for name, fields in read_spans(self._server, _spans(claimed)):
            if claim := claimed.get(name):
                entries.append(entry := StreamMessage(name, fields, now, *claim))
                size += entry.size
            if size >= LOT_BYTES:
                break
        self._most_jobs = min(len(entries) + 1 if size >= LOT_BYTES else 4 * self._most_jobs, LOT_JOBS)
        if len(entries) < len(claimed):
            self.hand_back(keep=entries)
        return entries


def _claimed(names: list[bytes], strikes: list[Any], by: list[Any], cards: list[Any]) -> dict[str, _Claim]:
    """From the end of take.lua's reply."""
    carded: dict[str, _Claim] = {}
    for first, text in cards:
        card = Card.from_json(text)
        carded |= {name: (card, job_id) for name, job_id in card.entries(first.decode())}
    claimed = {name: carded.get(name, (None, None)) for name in map(bytes.decode, names)}
    for name, struck, canceller in zip_longest(claimed, strikes, by) if strikes or by else ():
        is_overtime = struck == keys.OVERTIME.encode()
        cancellation = None if canceller is None else canceller.decode()
        claimed[name] += 0.0 if is_overtime else float(struck or 0), is_overtime, cancellation
    return claimed


def _spans(claimed: dict[str, _Claim]) -> list[Span]:
    """One for the entries of each card, and one for each entry that is on none."""
    spans = []
    for _, group in groupby(claimed, lambda name: id(claimed[name][0] or name)):
        names = list(group)
        card = claimed[names[0]][0]
        spans.append(Span(names[0], names[-1], card and card.size * len(names)))
    return spans


def _is_unreadable(entry: StreamMessage) -> bool:
    """Whether processes die even of fetching it, which only an entry from a bare XADD is large enough for."""
    return entry.strikes >= STRIKES_TO_FAIL + 2 and (entry.card is None or entry.card.kind == CardKind.BARE)
