"""The regular rows of a large long table, split by pyarrow.

Anything that pyarrow might split otherwise than the csv module does is left to that, and cells that are not
plain numbers go the way of a small file's. So the size of a file changes neither its times nor its errors.
"""

import os
import string
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from tcap_solver.matrix import Indices
from tcap_solver.readers.errors import Locate
from tcap_solver.readers.tables.table import RUN, Column, shifted, times_of
from tcap_solver.readers.tables.time_format import EXACT_INTEGERS, Spelling, TimeFormat
from tcap_solver.times import Times

_BLOCK = 2**20
"""So many bytes are split at once. They fit the processor's cache, as the whole would not."""
_SERIAL_DIGITS = 8
_THREADS = min(os.cpu_count() or 1, 8)


class ArrowColumn(Column):
    """Its first cells are in `chunks`, untrimmed, and its last in `cells`."""

    def __init__(self, chunks: list[Any]) -> None:
        super().__init__()
        self._chunks = pa.chunked_array(chunks)
        self._coded: tuple[list[str], Indices] | None = None

    def __len__(self) -> int:
        return len(self._chunks) + len(self.cells)

    def cell(self, entry: int) -> str:
        in_chunks = len(self._chunks)
        return str(self._chunks[entry]).strip() if entry < in_chunks else self.cells[entry - in_chunks]

    def has_blanks(self) -> bool:
        return not all(self._coded_chunks()[0])

    def runs(self) -> Iterator[Sequence[str]]:
        yield _trimmed(self._chunks[:RUN])
        yield from (_trimmed(chunk.unique()) for chunk in self._chunks[RUN:].chunks)
        yield self.cells

    def coded(self) -> tuple[list[str], Indices]:
        distinct, codes = self._coded_chunks()
        found = compress(range(len(distinct)), map(set(self.cells).__contains__, distinct))
        code_of = {distinct[code]: code for code in found}
        new = [cell for cell in dict.fromkeys(self.cells) if cell not in code_of]
        code_of |= {cell: code for code, cell in enumerate(new, len(distinct))}
        last = np.array([code_of[cell] for cell in self.cells], codes.dtype)
        return distinct + new, np.concatenate([codes, last])

    def times(self, time_format: TimeFormat, place: Locate) -> Times:
        parts, start = [], 0
        with ThreadPoolExecutor(_THREADS) as pool:
            plain = pool.map(partial(_plain_times, time_format), self._chunks.chunks)
            for chunk, times in zip(self._chunks.chunks, plain, strict=True):
                parts.append(
                    _any_times(chunk, time_format, shifted(place, start)) if times is None else times
                )
                start += len(chunk)
        return np.concatenate([*parts, super().times(time_format, shifted(place, start))])

    def _coded_chunks(self) -> tuple[list[str], Indices]:
        if self._coded is None:
            dictionary, codes = _coded(self._chunks)
            distinct = dictionary.to_pylist()
            if (trimmed := [*map(str.strip, distinct)]) != distinct:
                distinct, merged = Column(trimmed).coded()
                codes = merged[codes]
            self._coded = distinct, codes
        return self._coded


def split_columns(
    text: bytes,
    lines: slice,
    separator: str,
    width: int,
    wanted: Sequence[int],
    progress: Callable[[float], None] | None,
) -> dict[int, ArrowColumn] | None:
    """None unless each of the lines is one row of this width, with its first two wanted cells filled."""
    ends = [lines.start]
    while ends[-1] < lines.stop:
        ends.append(text.find(b"\n", ends[-1] + _BLOCK, lines.stop) + 1 or lines.stop)

    def split(start: int, end: int) -> Any:
        return _split_block(text[start:end], separator, width, [*map(str, wanted)])

    blocks = []
    with ThreadPoolExecutor(_THREADS) as pool:
        for block in pool.map(split, ends, ends[1:]):
            if block is None:
                pool.shutdown(cancel_futures=True)
                return None
            blocks.append(block)
            if progress:
                progress(len(blocks) / (len(ends) - 1))
        table = pa.concat_tables(blocks)
        columns = {column: ArrowColumn(table[str(column)].chunks) for column in wanted}
        return None if any(pool.map(ArrowColumn.has_blanks, [*columns.values()][:2])) else columns


def _split_block(content: bytes, separator: str, width: int, names: list[str]) -> Any:
    if content.startswith(b"\xef\xbb\xbf") or (
        b'"' in content and not _is_quoted_plainly(content, separator)
    ):
        return None
    with suppress(pa.ArrowInvalid):
        return csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(
                use_threads=False, block_size=len(content), column_names=[*map(str, range(width))]
            ),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string()), include_columns=names
            ),
        )
    return None


def _is_quoted_plainly(content: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole cells, each within one line."""
    mark = f"\\x{ord(separator):02x}"
    cells = rf'\A(?:(?:"(?:[^"\n]|"")*"|[^"\n{mark}]*)[\n{mark}])*\z'
    offsets = pa.py_buffer(np.array([0, len(content)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(content)])
    return bool(compute.match_substring_regex(whole, cells)[0].as_py())


def _coded(cells: Any) -> tuple[Any, Any]:
    """The distinct cells in the order in which they appear, and each cell's index among those."""
    first = cells.chunks[0]
    if 4 * len(compute.run_end_encode(first).values) > len(first):
        return _coded_singly(cells)
    # Most tables list each sender's pairs together, and then a run of them need be looked up only once.
    runs = compute.run_end_encode(cells).chunks
    distinct, codes = _coded_singly(pa.chunked_array([pa.concat_arrays([run.values for run in runs])]))
    return distinct, codes.repeat(
        np.concatenate([np.diff(np.from_dlpack(run.run_ends), prepend=0) for run in runs])
    )


def _coded_singly(cells: Any) -> tuple[Any, Any]:
    keys = _serial_keys(cells)
    if keys is None:
        coded = cells.dictionary_encode().chunks  # They share one dictionary.
        return coded[-1].dictionary, np.concatenate([np.from_dlpack(chunk.indices) for chunk in coded])
    table = np.full(keys.max() + 1, len(keys), np.int32)
    np.minimum.at(table, keys, np.arange(len(keys), dtype=np.int32))
    firsts = np.sort(table[table < len(keys)])
    table[keys[firsts]] = np.arange(len(firsts))
    places = pa.Array.from_buffers(pa.int32(), len(firsts), [None, pa.py_buffer(firsts)])
    return cells.take(places), table.take(keys)


def _serial_keys(cells: Any) -> Any:
    """A small number for each id of a series, as "car-17" is: it is quicker to look up than text to hash."""
    prefix = str(cells[0]).rstrip(string.digits).encode()
    lengths = compute.min_max(compute.binary_length(cells)).as_py()
    # The length tells 007 from 7.
    spread, keys = lengths["max"] - lengths["min"] + 1, []
    for chunk in cells.chunks if lengths["max"] - len(prefix) <= _SERIAL_DIGITS else ():
        digits = chunk
        if prefix:
            if not compute.all(compute.starts_with(chunk, prefix)).as_py():
                return None
            digits = compute.binary_slice(chunk.view(pa.binary()), len(prefix), lengths["max"]).view(
                pa.string()
            )
        if not compute.all(compute.ascii_is_decimal(digits)).as_py():
            return None
        numbers, sizes = np.from_dlpack(digits.cast(pa.int32())), np.from_dlpack(compute.binary_length(chunk))
        keys.append(numbers * spread + (sizes - lengths["min"]))
    return np.concatenate(keys) if keys and max(map(np.max, keys)) < _SERIAL_DIGITS * len(cells) else None


def _plain_times(time_format: TimeFormat, chunk: Any) -> Times | None:
    if Spelling.PLAIN not in time_format.spelling:
        return None
    if time_format.decimal != ".":
        if compute.any(compute.match_substring(chunk, ".")).as_py():
            return None
        chunk = compute.replace_substring(chunk, ",", ".") if time_format.decimal else chunk
    with suppress(pa.ArrowInvalid):
        times = np.asarray(np.from_dlpack(chunk.cast(pa.float64())), np.float64)
        if times.min(initial=0) >= 0 and times.max(initial=0) < EXACT_INTEGERS:
            return times
    return None


def _any_times(chunk: Any, time_format: TimeFormat, place: Locate) -> Times:
    coded = chunk.dictionary_encode()
    codes = np.from_dlpack(coded.indices).astype(np.int64)
    distinct = times_of(_trimmed(coded.dictionary), time_format, lambda k: place(int(np.argmax(codes == k))))
    return distinct[codes]


def _trimmed(cells: Any) -> list[str]:
    return [*map(str.strip, cells.to_pylist())]
