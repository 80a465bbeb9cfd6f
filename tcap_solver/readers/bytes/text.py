"""Text that is read in blocks of whole lines, so that a large file need never be in memory at once."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np

from tcap_solver.readers.bytes.content import Content
from tcap_solver.readers.threads import each_result

WIDE_MARKS = "\uff0c\uff0e"
"""The comma and the point of East Asian scripts."""

_MARKS = f'",.{WIDE_MARKS}'
_BLOCK = 2**22
"""So many bytes stay in the processor's cache, yet outweigh the cost of each call to pyarrow."""
_PIECE = 2**16
"""Most who ask for lines want only the first few."""
_OPENING = 2**20
_PROBE, _PROBES = 2**12, 2**6


class LoneReturnError(Exception):
    """A line ends in CR alone."""


@dataclass(frozen=True)
class Text:
    """Some lines of UTF-8. In `content` each ends in LF or CRLF, and all but `raw` give them with LF."""

    content: Content
    start: int
    end: int
    marks: frozenset[str]
    """The quotes, commas and points that the file holds somewhere."""

    @classmethod
    def of(cls, content: Content, start: int = 0) -> Self:
        """Raises `UnicodeError` or `LoneReturnError` if the content is not such text."""
        text = cls(content, start, len(content), frozenset())
        return replace(text, marks=frozenset().union(*each_result(_marks_in, [*text.blocks()])))

    def __len__(self) -> int:
        return self.end - self.start

    def __bytes__(self) -> bytes:
        return self.raw().replace(b"\r", b"")

    def __str__(self) -> str:
        return bytes(self).decode()

    def raw(self) -> bytes:
        return self.content[self.start : self.end]

    @cached_property
    def opening(self) -> str:
        """As much as the format is told from."""
        return bytes(self.before(min(self.start + _OPENING, self.end))).decode(errors="ignore")

    def blocks(self, size: int | None = None) -> Iterator[Self]:
        start = self.start
        while start < self.end:
            end = self.line_end(start + (size or _BLOCK))
            yield replace(self, start=start, end=end)
            start = end

    def lines(self) -> Iterator[str]:
        """Unlike `splitlines`, this does not break at other control characters."""
        pieces = (io.BytesIO(bytes(piece)) for piece in self.blocks(_PIECE))
        return map(bytes.decode, chain.from_iterable(pieces))

    def count(self, mark: str) -> int:
        return sum(block.raw().count(mark.encode()) for block in self.blocks())

    def estimated_lines(self) -> float:
        starts = range(self.start, self.end, max(len(self) // _PROBES, _PROBE))
        sample = b"".join(self.content[start : start + _PROBE] for start in starts)
        return len(self) * sample.count(b"\n") / len(sample)

    def before(self, offset: int) -> Self:
        return replace(self, end=offset)

    def after(self, offset: int) -> Self:
        return replace(self, start=offset)

    def line_end(self, offset: int) -> int:
        """Just past the first line feed from `offset` on, or the text's end."""
        step = _PROBE
        while offset < self.end:
            if found := self.content[offset : min(offset + step, self.end)].find(b"\n") + 1:
                return offset + found
            offset, step = offset + step, min(2 * step, _BLOCK)
        return self.end

    def last_lines(self, count: int) -> Self:
        """All of them, if it has no more."""
        size = _PROBE
        while True:
            start = max(self.end - size, self.start)
            first, *others = self.content[start : self.end - 1].rsplit(b"\n", count)
            if len(others) == count:
                return self.after(start + len(first) + 1)
            if start == self.start:
                return self
            size *= 4


def _marks_in(block: Text) -> list[str]:
    raw = block.raw()
    if b"\r" in raw and _has_lone_return(raw):
        raise LoneReturnError
    if raw.isascii():
        return [mark for mark in _MARKS if mark.isascii() and ord(mark) in raw]
    return [*filter(raw.decode().__contains__, _MARKS)]


def _has_lone_return(raw: bytes) -> bool:
    codes = np.frombuffer(raw, np.uint8)
    return raw.endswith(b"\r") or bool(((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any())
