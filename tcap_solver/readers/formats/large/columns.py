"""Split the lines into columns, a block at a time."""

from codecs import BOM_UTF8
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from tcap_solver.readers.bytes.text import Text
from tcap_solver.readers.formats.large.labels import LabelColumn
from tcap_solver.readers.formats.large.numbering import Hashed
from tcap_solver.readers.formats.large.times import TimeColumn, plain_numbers
from tcap_solver.readers.tables.table import Column
from tcap_solver.readers.threads import each_result
from tcap_solver.times import Times


def split_columns(
    text: Text, separator: str, width: int, wanted: Sequence[int], progress: Callable[[float], None] | None
) -> dict[int, Column] | None:
    """None unless each line is one row of this width, with both its labels. See `Table.split_bulk`."""
    sender, receiver, time, *_ = wanted
    blocks, lines = [*text.blocks()], int(text.estimated_lines())
    times = TimeColumn(lines)
    labels = {column: LabelColumn(lines) for column in wanted if column != time}

    def prepare(block: Text) -> tuple[Any, Times | None, list[Hashed]] | None:
        """All that need not wait for the blocks before, while this one is in the processor's cache."""
        if not (cells := _split_block(block, separator, width, wanted)):
            return None
        hashed = [each.numbering.hashed(cells[k]) for k, each in labels.items()]
        return cells[time], plain_numbers(cells[time]), hashed

    for done, prepared in enumerate(each_result(prepare, blocks), 1):
        if prepared is None:
            return None
        time_cells, numbers, hashed = prepared
        times.add(time_cells, numbers)
        for column, chunk in zip(labels.values(), hashed, strict=True):
            column.numbering.add(chunk)
        if progress:
            progress(done / len(blocks))
    list(each_result(LabelColumn.settle, [*labels.values()]))
    if labels[sender].has_blank() or labels[receiver].has_blank():
        return None
    return {**labels, time: times}


def _split_block(block: Text, separator: str, width: int, wanted: Sequence[int]) -> dict[int, Any] | None:
    content, names = block.raw(), [*map(str, wanted)]
    has_quotes = '"' in block.marks and b'"' in content
    if content.startswith(BOM_UTF8) or (has_quotes and not _is_quoted_plainly(content, separator)):
        return None
    with suppress(pa.ArrowInvalid):
        table = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(
                use_threads=False, block_size=len(content), column_names=[*map(str, range(width))]
            ),
            csv.ParseOptions(delimiter=separator, quote_char=has_quotes and '"', ignore_empty_lines=False),
            csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string()), include_columns=names
            ),
        )
        if table[0].num_chunks == 1:
            return {column: table[str(column)].chunk(0) for column in wanted}
    return None


def _is_quoted_plainly(content: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole cells, each within one line."""
    mark = f"\\x{ord(separator):02x}"
    cells = rf'\A(?:(?:"(?:[^"\n]|"")*"\r?|[^"\n{mark}]*)[\n{mark}])*\z'
    offsets = pa.py_buffer(np.array([0, len(content)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(content)])
    return bool(compute.match_substring_regex(whole, cells)[0].as_py())
