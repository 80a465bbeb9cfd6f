"""The times in a column of millions of cells."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
from pyarrow import compute

from tcap_solver.readers.errors import Locate
from tcap_solver.readers.tables.table import HEAD_ROWS, RUN, Column, shifted, times_of
from tcap_solver.readers.tables.time_format import EXACT_INTEGERS, Spelling, TimeFormat
from tcap_solver.readers.threads import each_result
from tcap_solver.times import Times


class TimeChunk(NamedTuple):
    cells: Any
    numbers: Times | None
    """If all the cells are times as a program prints them."""

    @classmethod
    def of(cls, cells: Any) -> Self:
        with suppress(pa.ArrowInvalid):
            cells[:HEAD_ROWS].cast(pa.float64())  # A cast that fails on every cell is slow to say so.
            numbers = np.asarray(np.from_dlpack(cells.cast(pa.float64())), np.float64)
            if numbers.min(initial=0) >= 0 and numbers.max(initial=0) < EXACT_INTEGERS:
                return cls(cells, numbers)
        return cls(cells, None)

    def plain_times(self, time_format: TimeFormat) -> Times | None:
        if Spelling.PLAIN not in time_format.spelling:
            return None
        if time_format.decimal != "." and compute.any(compute.match_substring(self.cells, ".")).as_py():
            return None
        if time_format.decimal == "," and self.numbers is None:
            return self.of(compute.replace_substring(self.cells, ",", ".")).numbers
        return self.numbers

    def any_times(self, time_format: TimeFormat, place: Locate) -> Times:
        coded = self.cells.dictionary_encode()
        codes, distinct = np.from_dlpack(coded.indices).astype(np.int64), _trimmed(coded.dictionary)
        return times_of(distinct, time_format, lambda k: place(int(np.argmax(codes == k))))[codes]


class TimeColumn(Column):
    """Its first cells are in `chunks`, untrimmed, and its last in `cells`."""

    def __init__(self, chunks: list[TimeChunk]) -> None:
        super().__init__()
        self._chunks, self._first_cells = chunks, pa.chunked_array([chunk.cells for chunk in chunks])

    def __len__(self) -> int:
        return len(self._first_cells) + len(self.cells)

    def cell(self, entry: int) -> str:
        in_chunks = len(self._first_cells)
        return str(self._first_cells[entry]).strip() if entry < in_chunks else self.cells[entry - in_chunks]

    def runs(self) -> Iterator[Sequence[str]]:
        yield _trimmed(self._first_cells[:RUN])
        yield from (_trimmed(cells.unique()) for cells in self._first_cells[RUN:].chunks)
        yield self.cells

    def times(self, time_format: TimeFormat, place: Locate) -> Times:
        parts, start = [], 0
        plain = each_result(lambda chunk: chunk.plain_times(time_format), self._chunks)
        for chunk, times in zip(self._chunks, plain, strict=True):
            parts.append(chunk.any_times(time_format, shifted(place, start)) if times is None else times)
            start += len(chunk.cells)
        return np.concatenate([*parts, super().times(time_format, shifted(place, start))])


def _trimmed(cells: Any) -> list[str]:
    return [*map(str.strip, cells.to_pylist())]
