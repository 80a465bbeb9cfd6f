"""Which lines go the quick way, and the empty ones among them."""

import string
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from tcap_solver.readers.bytes.text import Text
from tcap_solver.readers.formats.large.blocks import BlockSplitter
from tcap_solver.readers.formats.large.columns import LargeColumns
from tcap_solver.readers.formats.lines import RULE, split_quoted
from tcap_solver.readers.tables.table import HEAD_ROWS, Bulk, Lines, Row, Table


def split_bulk(
    text: Text,
    first_line: int,
    splitter: BlockSplitter,
    is_decimal_point: bool,
    progress: Callable[[float], None] | None,
) -> Bulk | None:
    """The rows from the first pair on, but for the last few, among which totals and footnotes may be."""
    separator = splitter.separator
    for _ in range(first_line - 1):
        text = text.after(text.line_end(text.start))
    last = _last_rows(text, separator)
    bulk = text.before(last.start)
    if not bulk or (separator == "|" and any(RULE.search(str(block)) for block in bulk.blocks())):
        return None
    columns = LargeColumns(bulk, splitter, is_decimal_point)
    if not columns.gather(progress):
        return None
    left_out = {first_line + rows + count for count, rows in enumerate(columns.gaps)}
    after_gaps = [*_rows_at(bulk, separator, first_line, left_out | {line + 1 for line in left_out})]
    if any(row.line in left_out for row in after_gaps):  # It has no sender, yet is not empty.
        return None
    end = first_line + len(columns.times) + len(left_out)

    def split_rest() -> Lines:
        if end - 1 in left_out:
            yield end - 1, []
        yield from split_quoted(last.lines(), separator, end)

    return Bulk(columns.labels, columns.times, columns.gaps, after_gaps, Table(split_rest, lambda: HEAD_ROWS))


def _last_rows(text: Text, separator: str) -> Text:
    """Empty rows do not count. A spreadsheet may write thousands below its table."""
    count, blank = HEAD_ROWS, f'{separator}"{string.whitespace}'
    while True:
        last = text.last_lines(count)
        if last.start == text.start or sum(bool(line.strip(blank)) for line in last.lines()) >= HEAD_ROWS:
            return last
        count *= 2


def _rows_at(text: Text, separator: str, first_line: int, wanted: set[int]) -> Iterator[Row]:
    """Those of the wanted lines that are not empty, as rows after a gap."""
    lines = text.lines()
    for before, number in pairwise([first_line - 1, *sorted(wanted)]):
        for _, cells in split_quoted(islice(lines, number - before - 1, number - before), separator, number):
            if any(cells):
                yield Row(number, cells, True)
