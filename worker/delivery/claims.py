"""A worker process's side of the streams: take a lot, keep it, and finish it or hand it back."""

import os
import socket
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import orjson

from worker.delivery import keys
from worker.delivery.entries import INLINE_BYTES, Entry
from worker.delivery.server import Server
from worker.model.summary import Summary
from worker.result import describe
from worker.settings import Settings

LEASE_SECONDS = 5
_LEASE_MS = 1000 * LEASE_SECONDS
_FORGET_AFTER_MS = 6 * _LEASE_MS
_EVENTS_KEPT = 20_000


class Notice(NamedTuple):
    """A stored result to publish."""

    stored: Summary
    announced: bool = True
    conflict: str = ""
    """The id that the entry asked for, if other data had it."""


class Claims:
    def __init__(self, server: Server, settings: Settings) -> None:
        self._server = server
        self._settings = settings
        # Random as well, since a restarted container has the same host name and pids.
        self._consumer = f"{socket.gethostname()}:{os.getppid()}/{os.getpid()}-{os.urandom(3).hex()}"
        self._delivered: list[bytes] = []

    def take(self, most_jobs: int, most_bytes: int, reclaim: bool) -> list[Entry]:
        largest = self._settings.max_json_bytes + 2 * INLINE_BYTES
        taken, self._delivered = self._server.run(
            "take", self._consumer, _LEASE_MS, int(reclaim), most_jobs, most_bytes, largest
        )
        return [
            Entry(
                name.decode(), dict(zip(flat[::2], flat[1::2], strict=True)), bool(watched), strikes.decode()
            )
            for name, watched, strikes, flat in taken
        ]

    def wait(self, seconds: float) -> None:
        """After an empty `take`: sleep until a new entry comes, without being sent it. It may be huge."""
        read = ("XREAD", "COUNT", 1, "BLOCK", int(seconds * 1000), "STREAMS", keys.HIGH_JOBS, keys.JOBS)
        commands = [("CLIENT", "REPLY", "OFF"), (*read, *self._delivered), ("CLIENT", "REPLY", "ON")]
        with self._server.commands() as redis:
            connection = redis.connection_pool.get_connection()
            try:
                connection.send_packed_command(connection.pack_commands(commands))
                connection.read_response()
            except BaseException:
                connection.disconnect()
                raise
            finally:
                redis.connection_pool.release(connection)

    def read_matrix(self, token: str) -> Iterator[bytes]:
        with self._server.commands() as redis:
            key = keys.MATRIX + token
            for number in count() if redis.type(key) == b"list" else ():
                if (part := redis.lindex(key, number)) is None:
                    return
                yield part

    def is_finished(self, entry: Entry) -> bool:
        """By another process, which can happen to one that was frozen past its lease."""
        place = entry.name.removeprefix("high-")
        with self._server.commands() as redis:
            stream = keys.JOBS if place == entry.name else keys.HIGH_JOBS
            return not redis.xpending_range(stream, keys.GROUP, place, place, 1)

    def watch(self, name: str) -> None:
        self._server.run("watch", self._consumer, name)

    def beat(self) -> None:
        self._server.run("beat", self._consumer, _FORGET_AFTER_MS)

    def hand_back(self, overtime: str = "", leaving: bool = False) -> None:
        self._server.run("hand_back", self._consumer, _LEASE_MS, overtime, int(leaving))

    def finish(self, entries: Sequence[tuple[Entry, str]], notices: Sequence[Notice]) -> None:
        """Remove the entries, each given with its job's id, and publish the results."""
        finished = [(entry.name, job_id, entry.token) for entry, job_id in entries]
        events = [
            (job.id, job.status if announced else "", job.batch or "", conflict)
            for job, announced, conflict in notices
        ]
        results = (orjson.dumps(describe(notice.stored)) for notice in notices)
        keeping = self._settings.result_ttl, _EVENTS_KEPT
        self._server.run(
            "finish", self._consumer, *keeping, orjson.dumps(finished), orjson.dumps(events), *results
        )
