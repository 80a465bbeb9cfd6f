"""The times in a column of millions of cells."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute

from tcap_solver.problem.times import Times
from tcap_solver.readers.errors import Locate
from tcap_solver.readers.formats.large.buffers import Growing, as_arrow, true_places
from tcap_solver.readers.tables.table import HEAD_ROWS, RUN, TimeColumn, shifted, times_of
from tcap_solver.readers.tables.time_format import EXACT_INTEGERS, NO_ROUTE, Spelling, TimeFormat
from tcap_solver.readers.threads import each_result

NO_ROUTE_MARKS = sorted({spell(mark) for mark in NO_ROUTE for spell in (str, str.upper, str.title)})
"""As they are most often spelled. pyarrow makes nulls of them."""


def plain_numbers(cells: Any) -> Times | None:
    """None unless all the cells are times as a program prints them, or marks for no route."""
    if (floats := _as_floats(cells)) is None:
        return None
    numbers = np.ndarray(len(floats), np.float64, floats.buffers()[1], 8 * floats.offset)
    closed = true_places(floats.is_null()) if floats.null_count else None
    times = numbers if closed is None else np.delete(numbers, closed)
    if not (times.min(initial=0) >= 0 and times.max(initial=0) < EXACT_INTEGERS):
        return None
    if closed is not None:
        numbers = numbers.copy()
        numbers[closed] = np.inf
    return numbers


def _as_floats(cells: Any) -> Any:
    if cells.type == pa.float64():
        return cells
    with suppress(pa.ArrowInvalid):
        return _cast(cells)
    is_mark = compute.is_in(cells, as_arrow(NO_ROUTE_MARKS))
    with suppress(pa.ArrowInvalid):
        return _cast(compute.if_else(is_mark, pa.nulls(len(cells), pa.string()), cells))
    return None


def _cast(cells: Any) -> Any:
    cells[:HEAD_ROWS].cast(pa.float64())  # A cast that fails on every cell is slow to say so.
    return cells.cast(pa.float64())


class _Chunk(NamedTuple):
    cells: Callable[[], Any]
    entries: slice
    has_numbers: bool


class LargeTimeColumn(TimeColumn):
    """Its first cells are added in chunks, untrimmed. Its last are in `cells`."""

    def __init__(self, expected_cells: int) -> None:
        super().__init__()
        self._times = Growing(expected_cells, np.float64)
        self._chunks: list[_Chunk] = []

    def add(self, count: int, numbers: Times | None, cells: Callable[[], Any]) -> None:
        """`numbers` are the chunk's `plain_numbers`, and `cells` gives its text if that is needed."""
        start = len(self._times.filled)
        self._times.extend(np.zeros(count) if numbers is None else numbers)
        self._chunks.append(_Chunk(cells, slice(start, start + count), numbers is not None))

    def __len__(self) -> int:
        return len(self._times.filled) + len(self.cells)

    def cell(self, entry: int) -> str:
        for chunk in self._chunks:
            if entry < chunk.entries.stop:
                return str(chunk.cells()[entry - chunk.entries.start]).strip()
        return self.cells[entry - len(self._times.filled)]

    def runs(self) -> Iterator[Sequence[str]]:
        """Past the first run, a chunk's repeats are left out."""
        for chunk in self._chunks:
            cells, first = chunk.cells(), max(RUN - chunk.entries.start, 0)
            yield _trimmed(cells[:first])
            yield _trimmed(cells[first:].unique())
        yield self.cells

    def times(self, time_format: TimeFormat, place: Locate) -> Times:
        for chunk in self._not_plain(time_format):
            first = shifted(place, chunk.entries.start)
            self._times.filled[chunk.entries] = _any_times(chunk.cells(), time_format, first)
        return self._times.followed_by(super().times(time_format, shifted(place, len(self._times.filled))))

    def _not_plain(self, time_format: TimeFormat) -> list[_Chunk]:
        """The chunks that are left once all that are plain numbers in this format have been converted."""
        if Spelling.PLAIN not in time_format.spelling:
            return self._chunks
        if time_format.decimal == ".":
            return [chunk for chunk in self._chunks if not chunk.has_numbers]
        converted = each_result(partial(self._convert_plainly, time_format.decimal), self._chunks)
        return [chunk for chunk, is_done in zip(self._chunks, converted, strict=True) if not is_done]

    def _convert_plainly(self, decimal: str | None, chunk: _Chunk) -> bool:
        """Whether that can be done, where the decimal mark is a comma or unknown."""
        if compute.any(compute.match_substring(cells := chunk.cells(), ".")).as_py():
            return False
        if chunk.has_numbers or decimal != ",":
            return chunk.has_numbers
        numbers = plain_numbers(compute.replace_substring(cells, ",", "."))
        if numbers is not None:
            self._times.filled[chunk.entries] = numbers
        return numbers is not None


def _any_times(cells: Any, time_format: TimeFormat, place: Locate) -> Times:
    coded = cells.dictionary_encode()
    codes, distinct = np.from_dlpack(coded.indices).astype(np.int64), _trimmed(coded.dictionary)
    return times_of(distinct, time_format, lambda k: place(int(np.argmax(codes == k))))[codes]


def _trimmed(cells: Any) -> list[str]:
    return [*map(str.strip, cells.to_pylist())]
