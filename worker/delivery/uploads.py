"""The matrices that a Client sends beside its messages, with plain commands, so that no script copies them.

Small ones go together in a parcel. A large one goes in parts, so that Redis neither stalls nor holds it
twice. Either expires unless a job of it is accepted.
"""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress

from tcap_solver import Matrix
from worker.delivery import keys
from worker.delivery.connection import RedisConnection
from worker.errors import BacklogFullError

PART_BYTES = 2 * 2**20
UPLOAD_SECONDS = 600
"""How long an upload is kept if no job of it is accepted."""


def upload_parts(connection: RedisConnection, token: str, parts: Sequence[bytes | memoryview]) -> bool:
    """Returns whether Redis had memory for them all."""
    key = keys.MATRIX + token
    with suppress(BacklogFullError), connection.commands() as redis:
        for part in parts:
            redis.pipeline().rpush(key, part).expire(key, UPLOAD_SECONDS).execute()
        return True
    return False


class Parcel:
    """The matrices of small jobs that are sent together, end to end."""

    def __init__(self) -> None:
        self.token, self.size = uuid.uuid4().hex, 0
        self._buffers: list[bytes | memoryview] = []

    def add(self, matrix: Matrix) -> int:
        """Returns where it begins."""
        offset, length = self.size, matrix.nbytes
        padding = -length % 8  # So that the next one's floats are aligned.
        self._buffers += (*matrix.buffers(), bytes(padding))
        self.size += length + padding
        return offset

    def to_bytes(self) -> bytes:
        return b"".join(self._buffers)


class Uploads:
    """Reads the uploads of one lot. What is missing reads as empty."""

    def __init__(self, connection: RedisConnection) -> None:
        self._connection = connection
        self._token, self._parcel = "", memoryview(b"")

    def parcel(self, token: str) -> memoryview:
        if token != self._token:  # The jobs of one parcel come together.
            with self._connection.commands() as redis:
                (data,) = redis.mget([keys.PARCEL + token])  # Unlike GET, it takes any other type for nil.
            self._token, self._parcel = token, memoryview(data or b"")
        return self._parcel

    def parts(self, token: str) -> Iterator[bytes]:
        with self._connection.commands() as redis:
            key = keys.MATRIX + token
            if redis.type(key) != b"list":
                return
            for number in range(redis.llen(key)):
                yield redis.lindex(key, number) or b""
