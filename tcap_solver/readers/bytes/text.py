"""Text that is read in blocks of whole lines, so that a large file need never be in memory at once."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Self

import numpy as np

from tcap_solver.readers.bytes.content import Content

WIDE_MARKS = "\uff0c\uff0e"
"""The comma and the point of East Asian scripts."""

_MARKS = f'",.{WIDE_MARKS}'
_BLOCK = 2**22
"""So many bytes stay in the processor's cache, yet outweigh the cost of each call to pyarrow."""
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
        text, marks = cls(content, start, len(content), frozenset()), set[str]()
        for block in text.blocks():
            raw = block.raw()
            if b"\r" in raw and _has_lone_return(raw):
                raise LoneReturnError
            if raw.isascii():
                marks.update(mark for mark in _MARKS if mark.isascii() and ord(mark) in raw)
            else:
                marks.update(filter(raw.decode().__contains__, _MARKS))
        return replace(text, marks=frozenset(marks))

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

    def blocks(self) -> Iterator[Self]:
        start = self.start
        while start < self.end:
            end = self.line_end(start + _BLOCK)
            yield replace(self, start=start, end=end)
            start = end

    def lines(self) -> Iterator[str]:
        """Unlike `splitlines`, this does not break at other control characters."""
        return map(bytes.decode, chain.from_iterable(io.BytesIO(bytes(block)) for block in self.blocks()))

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

    def line_start(self, offset: int) -> int:
        """Just past the last line feed before `offset`, or the text's start."""
        while offset > self.start:
            start = max(offset - _PROBE, self.start)
            if found := self.content[start:offset].rfind(b"\n") + 1:
                return start + found
            offset = start
        return self.start


def _has_lone_return(raw: bytes) -> bool:
    codes = np.frombuffer(raw, np.uint8)
    return raw.endswith(b"\r") or bool(((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))).any())
