"""The matrices that a Client sends beside its entries, with plain commands, so that no script copies them.

Small ones go together in a parcel. A large one goes in parts, so that Redis neither stalls nor holds it
twice. Either expires unless a job of it is accepted.
"""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

from tcap_solver import Matrix
from worker.delivery import keys
from worker.delivery.connection import Command, RedisConnection
from worker.errors import BacklogFullError

PART_BYTES = 2 * 2**20
_SECONDS_KEPT = 600


def upload_parts(server: RedisConnection, token: str, parts: Sequence[Any]) -> bool:
    """Returns whether Redis had memory for them all."""
    key = keys.MATRIX + token
    with suppress(BacklogFullError), server.commands() as redis:
        for part in parts:
            redis.pipeline().rpush(key, part).expire(key, _SECONDS_KEPT).execute()
        return True
    return False


class Parcel:
    def __init__(self) -> None:
        self.token, self.size = uuid.uuid4().hex, 0
        self._buffers: list[Any] = []

    def add(self, matrix: Matrix) -> int:
        """Returns where it begins."""
        offset, length = self.size, matrix.nbytes
        padding = -length % 8  # So that the next one's floats are aligned.
        self._buffers += (*matrix.buffers(), bytes(padding))
        self.size += length + padding
        return offset

    def upload(self) -> Command:
        return "SET", keys.PARCEL + self.token, b"".join(self._buffers), "EX", _SECONDS_KEPT


class Uploads:
    """Those of one lot. What is missing reads as empty."""

    def __init__(self, server: RedisConnection) -> None:
        self._server = server
        self._token, self._parcel = "", memoryview(b"")

    def parcel(self, token: str) -> memoryview:
        if token != self._token:  # The jobs of one parcel come together.
            ((data,),) = self._server.exchange([("MGET", keys.PARCEL + token)])  # Nil for any other type too.
            self._token, self._parcel = token, memoryview(data or b"")
        return self._parcel

    def parts(self, token: str) -> Iterator[bytes]:
        with self._server.commands() as redis:
            key = keys.MATRIX + token
            for number in count() if redis.type(key) == b"list" else ():
                if (part := redis.lindex(key, number)) is None:
                    return
                yield part
