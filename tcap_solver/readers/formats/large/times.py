"""The times in a column of millions of cells."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute

from tcap_solver.readers.errors import Locate
from tcap_solver.readers.formats.large.buffers import Growing
from tcap_solver.readers.tables.table import HEAD_ROWS, RUN, TimeColumn, shifted, times_of
from tcap_solver.readers.tables.time_format import EXACT_INTEGERS, Spelling, TimeFormat
from tcap_solver.readers.threads import each_result
from tcap_solver.times import Times


def plain_numbers(cells: Any) -> Times | None:
    """None unless all the cells are times as a program prints them."""
    with suppress(pa.ArrowInvalid):
        cells[:HEAD_ROWS].cast(pa.float64())  # A cast that fails on every cell is slow to say so.
        numbers = np.asarray(np.from_dlpack(cells.cast(pa.float64())), np.float64)
        if numbers.min(initial=0) >= 0 and numbers.max(initial=0) < EXACT_INTEGERS:
            return numbers
    return None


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

    def add_cells(self, cells: Any, numbers: Times | None) -> None:
        """`numbers` are the cells' `plain_numbers`, which any thread may work out ahead."""
        self._add(np.zeros(len(cells)) if numbers is None else numbers, lambda: cells, numbers is not None)

    def add_numbers(self, numbers: Times, fetch_cells: Callable[[], Any]) -> None:
        self._add(numbers, fetch_cells, True)

    def _add(self, times: Times, cells: Callable[[], Any], has_numbers: bool) -> None:
        start = len(self._times.filled)
        self._times.extend(times)
        self._chunks.append(_Chunk(cells, slice(start, start + len(times)), has_numbers))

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
        is_as_split = Spelling.PLAIN in time_format.spelling and time_format.decimal == "."
        chunks = [chunk for chunk in self._chunks if not (is_as_split and chunk.has_numbers)]
        converted = each_result(partial(self._convert_plainly, time_format), chunks)
        for chunk, is_done in zip(chunks, converted, strict=True):
            if not is_done:
                first = shifted(place, chunk.entries.start)
                self._times.filled[chunk.entries] = _any_times(chunk.cells(), time_format, first)
        return self._times.followed_by(super().times(time_format, shifted(place, len(self._times.filled))))

    def _convert_plainly(self, time_format: TimeFormat, chunk: _Chunk) -> bool:
        """Whether that can be done, where the decimal mark is no point."""
        if Spelling.PLAIN not in time_format.spelling or time_format.decimal == ".":
            return False
        if compute.any(compute.match_substring(cells := chunk.cells(), ".")).as_py():
            return False
        if chunk.has_numbers or time_format.decimal != ",":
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
