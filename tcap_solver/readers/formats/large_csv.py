"""The regular rows of a large long table, split by pyarrow.

Anything that pyarrow might split otherwise than the csv module does is left to that, and cells that are not
plain numbers go the way of a small file's. So the size of a file changes neither its times nor its errors.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from tcap_solver.matrix import Indices
from tcap_solver.readers.errors import Locate
from tcap_solver.readers.tables.table import RUN, Column, shifted, times_of
from tcap_solver.readers.tables.time_format import EXACT_INTEGERS, Spelling, TimeFormat
from tcap_solver.times import Times

_BLOCK_BYTES = 2**20


class ArrowColumn(Column):
    """Its first cells are in `chunks`, untrimmed, and its last in `cells`."""

    def __init__(self, chunks: list[Any]) -> None:
        super().__init__()
        self._chunks = pa.chunked_array(chunks)

    def __len__(self) -> int:
        return len(self._chunks) + len(self.cells)

    def cell(self, entry: int) -> str:
        in_chunks = len(self._chunks)
        return str(self._chunks[entry]).strip() if entry < in_chunks else self.cells[entry - in_chunks]

    def has_blanks(self) -> bool:
        return not all(self._coded_chunks[0])

    def runs(self) -> Iterator[Sequence[str]]:
        yield _trimmed(self._chunks[:RUN])
        yield from (_trimmed(chunk.unique()) for chunk in self._chunks[RUN:].chunks)
        yield self.cells

    def coded(self) -> tuple[list[str], Indices]:
        distinct, codes = self._coded_chunks
        code_of = dict(zip(distinct, range(len(distinct)), strict=True))
        if len(code_of) < len(distinct):  # Trimming has made some equal.
            code_of = {cell: code for code, cell in enumerate(code_of)}
            codes = np.array([code_of[cell] for cell in distinct])[codes]
        last = [code_of.setdefault(cell, len(code_of)) for cell in self.cells]
        return [*code_of], np.concatenate([codes, np.array(last, np.int64)])

    def times(self, time_format: TimeFormat, place: Locate) -> Times:
        parts, start = [], 0
        for chunk in self._chunks.chunks:
            parts.append(_chunk_times(chunk, time_format, shifted(place, start)))
            start += len(chunk)
        return np.concatenate([*parts, super().times(time_format, shifted(place, start))])

    @cached_property
    def _coded_chunks(self) -> tuple[list[str], Any]:
        coded = self._chunks.dictionary_encode().chunks  # They share one dictionary.
        return _trimmed(coded[-1].dictionary), np.concatenate([np.from_dlpack(c.indices) for c in coded])


def split_columns(
    text: str, separator: str, width: int, wanted: Sequence[int], progress: Callable[[float], None] | None
) -> dict[int, ArrowColumn] | None:
    """None unless each line is one row of this width."""
    content, names = text.encode(), [str(column) for column in wanted]
    if '"' in text and not _is_quoted_plainly(content, separator):
        return None
    batches = []
    try:
        reader = csv.open_csv(
            pa.BufferReader(content),
            csv.ReadOptions(
                use_threads=False, block_size=_BLOCK_BYTES, column_names=[*map(str, range(width))]
            ),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string()), include_columns=names
            ),
        )
        for batch in reader:
            batches.append(batch)
            if progress:
                progress(min(len(batches) * _BLOCK_BYTES / len(content), 1))
    except pa.ArrowInvalid:
        return None
    return {column: ArrowColumn([batch[str(column)] for batch in batches]) for column in wanted}


def _is_quoted_plainly(content: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole cells, each within one line."""
    mark = f"\\x{ord(separator):02x}"
    cells = rf'\A(?:(?:"(?:[^"\n]|"")*"|[^"\n{mark}]*)[\n{mark}])*\z'
    offsets = pa.py_buffer(np.array([0, len(content)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(content)])
    return bool(compute.match_substring_regex(whole, cells)[0].as_py())


def _chunk_times(chunk: Any, time_format: TimeFormat, place: Locate) -> Times:
    if (
        Spelling.PLAIN in time_format.spelling
        and (times := _plain_times(chunk, time_format.decimal)) is not None
    ):
        return times
    coded = chunk.dictionary_encode()
    codes = np.from_dlpack(coded.indices).astype(np.int64)
    distinct = times_of(_trimmed(coded.dictionary), time_format, lambda k: place(int(np.argmax(codes == k))))
    return distinct[codes]


def _plain_times(chunk: Any, decimal: str | None) -> Times | None:
    if decimal != ".":
        if compute.any(compute.match_substring(chunk, ".")).as_py():
            return None
        chunk = compute.replace_substring(chunk, ",", ".") if decimal else chunk
    with suppress(pa.ArrowInvalid):
        times = np.asarray(np.from_dlpack(chunk.cast(pa.float64())), np.float64)
        if times.min(initial=0) >= 0 and times.max(initial=0) < EXACT_INTEGERS:
            return times
    return None


def _trimmed(cells: Any) -> list[str]:
    return [*map(str.strip, cells.to_pylist())]
