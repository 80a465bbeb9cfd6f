"""Split a block of lines into cells, with pyarrow."""

from codecs import BOM_UTF8
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from tcap_solver.readers.bytes.text import Text
from tcap_solver.readers.formats.large.buffers import Integers, lengths_of, taken
from tcap_solver.readers.formats.large.times import NO_ROUTE_MARKS


class Cells(NamedTuple):
    """A block's rows, but for those that have no sender."""

    columns: dict[int, Any]
    gaps: Integers
    """For each row that was left out, how many rows stand before it."""


class BlockSplitter(NamedTuple):
    separator: str
    width: int
    labels: Sequence[int]
    time: int

    def split(self, block: Text, as_numbers: bool = False) -> Cells | None:
        """None unless each line is one row of this width, with a number if that is asked for."""
        content = block.raw()
        has_quotes = '"' in block.marks and b'"' in content
        if content.startswith(BOM_UTF8) or (has_quotes and not _is_quoted_plainly(content, self.separator)):
            return None
        types = {str(column): pa.string() for column in self.labels}
        types[str(self.time)] = pa.float64() if as_numbers else pa.string()
        with suppress(pa.ArrowInvalid):
            table = csv.read_csv(
                pa.BufferReader(content),
                csv.ReadOptions(
                    use_threads=False, block_size=len(content), column_names=[*map(str, range(self.width))]
                ),
                csv.ParseOptions(
                    delimiter=self.separator, quote_char=has_quotes and '"', ignore_empty_lines=False
                ),
                csv.ConvertOptions(
                    check_utf8=False, null_values=NO_ROUTE_MARKS, column_types=types, include_columns=[*types]
                ),
            )
            if table[0].num_chunks == 1:
                return self._with_senders({int(name): _unpadded(table[name].chunk(0)) for name in types})
        return None

    def _with_senders(self, columns: dict[int, Any]) -> Cells:
        """pyarrow gives an empty line as a row of empty cells."""
        lengths = lengths_of(columns[self.labels[0]])
        if lengths.min():
            return Cells(columns, np.empty(0, np.int64))
        kept, left_out = lengths.nonzero()[0], (lengths == 0).nonzero()[0]
        return Cells({k: taken(cells, kept) for k, cells in columns.items()}, kept.searchsorted(left_out))


def _unpadded(cells: Any) -> Any:
    """Only saves time, where a space follows every separator. Other padding is trimmed later."""
    first = cells[0].as_py()
    return compute.ascii_trim(cells, " ") if isinstance(first, str) and first.startswith(" ") else cells


def _is_quoted_plainly(content: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole cells, each within one line."""
    mark = f"\\x{ord(separator):02x}"
    cells = rf'\A(?:(?:"(?:[^"\n]|"")*"\r?|[^"\n{mark}]*)[\n{mark}])*\z'
    offsets = pa.py_buffer(np.array([0, len(content)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(content)])
    return bool(compute.match_substring_regex(whole, cells)[0].as_py())
