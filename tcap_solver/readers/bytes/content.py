"""A file's bytes. Those of a large file stay on the disk, and are fetched a slice at a time."""

import io
import os
import stat
from typing import BinaryIO, Self

from tcap_solver.errors import InvalidProblemError

_LARGE = 2**20


class OnDisk:
    """Loading a large file into fresh memory takes several times as long as passing it through the cache."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self._size, self._changed_at = self._state()

    @classmethod
    def of(cls, stream: BinaryIO, position: int) -> Self | None:
        """If the stream is a large ordinary file, and `position` is its place in that."""
        if not (isinstance(stream, io.BufferedReader) and isinstance(stream.raw, io.FileIO)):
            return None
        if not hasattr(os, "pread"):  # As on Windows.
            return None
        status = os.fstat(stream.fileno())
        is_large = stat.S_ISREG(status.st_mode) and status.st_size > _LARGE
        return cls(stream) if is_large and stream.tell() == position else None

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, some: slice) -> bytes:
        start, end, _ = some.indices(self._size)
        found = b""
        # One call may give less than is asked for, as it does past 2 GB.
        while start < end and (more := os.pread(self._file.fileno(), end - start, start)):
            found, start = found + more, start + len(more)
        if self._state() != (self._size, self._changed_at):
            raise InvalidProblemError("the file changed while it was being read")
        return found

    def _state(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns


Content = bytes | OnDisk


def starts_with(content: Content, mark: bytes) -> bool:
    return content[: len(mark)] == mark
