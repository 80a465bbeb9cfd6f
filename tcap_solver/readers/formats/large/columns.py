"""Split the lines into columns, and convert the times."""

from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from tcap_solver.readers.bytes.text import Text
from tcap_solver.readers.errors import Locate
from tcap_solver.readers.formats.large.labels import Labels
from tcap_solver.readers.tables.table import RUN, Coded, Column, shifted, times_of
from tcap_solver.readers.tables.time_format import EXACT_INTEGERS, Spelling, TimeFormat
from tcap_solver.readers.threads import each_result
from tcap_solver.times import Times


class ArrowColumn(Column):
    """Its first cells are in `chunks`, untrimmed, and its last in `cells`."""

    def __init__(self, chunks: list[Any]) -> None:
        super().__init__()
        self._chunks = pa.chunked_array(chunks)
        self._labels: Labels | None = None

    def __len__(self) -> int:
        return len(self._chunks) + len(self.cells)

    def cell(self, entry: int) -> str:
        in_chunks = len(self._chunks)
        return str(self._chunks[entry]).strip() if entry < in_chunks else self.cells[entry - in_chunks]

    def labels(self) -> Labels:
        # No cached_property, whose lock would keep two columns from being numbered at once.
        self._labels = self._labels or Labels(self._chunks.chunks)
        return self._labels

    def runs(self) -> Iterator[Sequence[str]]:
        yield _trimmed(self._chunks[:RUN])
        yield from (_trimmed(chunk.unique()) for chunk in self._chunks[RUN:].chunks)
        yield self.cells

    def coded(self) -> Coded:
        return self.labels().followed_by(self.cells)

    def times(self, time_format: TimeFormat, place: Locate) -> Times:
        times, chunks = np.empty(len(self)), self._chunks.chunks
        starts = np.cumsum([0, *map(len, chunks)]).tolist()

        def convert(part: int) -> bool:
            plain = _plain_times(time_format, chunks[part])
            if plain is not None:
                times[starts[part] : starts[part + 1]] = plain
            return plain is not None

        for part, is_done in enumerate(each_result(convert, range(len(chunks)))):
            if not is_done:
                first, end = starts[part : part + 2]
                times[first:end] = _any_times(chunks[part], time_format, shifted(place, first))
        times[starts[-1] :] = super().times(time_format, shifted(place, starts[-1]))
        return times


def split_columns(
    text: Text, separator: str, width: int, wanted: Sequence[int], progress: Callable[[float], None] | None
) -> dict[int, ArrowColumn] | None:
    """None unless each of the lines is one row of this width, with its first two wanted cells filled."""
    blocks, tables = [*text.blocks()], []
    for table in each_result(partial(_split_block, separator, width, [*map(str, wanted)]), blocks):
        if table is None:
            return None
        tables.append(table)
        if progress:
            progress(len(tables) / len(blocks))
    whole = pa.concat_tables(tables)
    columns = {column: ArrowColumn(whole[str(column)].chunks) for column in wanted}
    sides = each_result(ArrowColumn.labels, [*columns.values()][:2])
    return None if any(side.has_blank() for side in sides) else columns


def _split_block(separator: str, width: int, names: list[str], block: Text) -> Any:
    content = block.raw()
    has_quotes = '"' in block.marks and b'"' in content
    if content.startswith(BOM_UTF8) or (has_quotes and not _is_quoted_plainly(content, separator)):
        return None
    with suppress(pa.ArrowInvalid):
        return csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(
                use_threads=False, block_size=len(content), column_names=[*map(str, range(width))]
            ),
            csv.ParseOptions(delimiter=separator, quote_char=has_quotes and '"', ignore_empty_lines=False),
            csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string()), include_columns=names
            ),
        )
    return None


def _is_quoted_plainly(content: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole cells, each within one line."""
    mark = f"\\x{ord(separator):02x}"
    cells = rf'\A(?:(?:"(?:[^"\n]|"")*"\r?|[^"\n{mark}]*)[\n{mark}])*\z'
    offsets = pa.py_buffer(np.array([0, len(content)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(content)])
    return bool(compute.match_substring_regex(whole, cells)[0].as_py())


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
