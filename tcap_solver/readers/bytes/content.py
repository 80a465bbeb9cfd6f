"""A file's bytes. Those of a large file stay on the disk, and are fetched a slice at a time."""

import io
import os
import stat
from threading import Lock
from typing import BinaryIO, Self

from tcap_solver.errors import InvalidProblemError

_LARGE = 2**20


class OnDisk:
    """Loading a large file into fresh memory takes several times as long as passing it through the cache."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file, self._lock = file, Lock()
        self._size, self._changed_at = self._state()

    @classmethod
    def of(cls, stream: BinaryIO, position: int) -> Self | None:
        """If the stream is a large ordinary file, and `position` is its place in that."""
        if not (isinstance(stream, io.BufferedReader) and isinstance(stream.raw, io.FileIO)):
            return None
        status = os.fstat(stream.fileno())
        is_large = stat.S_ISREG(status.st_mode) and status.st_size > _LARGE
        return cls(stream) if is_large and stream.tell() == position else None

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, some: slice) -> bytes:
        start, end, _ = some.indices(self._size)
        with self._lock:
            self._file.seek(start)
            found = self._file.read(max(end - start, 0))
        if self._state() != (self._size, self._changed_at):
            raise InvalidProblemError("the file changed while it was being read")
        return found

    def _state(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns


Content = bytes | OnDisk


def starts_with(content: Content, mark: bytes) -> bool:
    return content[: len(mark)] == mark
