"""Text tables: find the separator, and split the lines at it. The text is UTF-8, with line feeds."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

import numpy as np

from tcap_solver.errors import TooLargeError
from tcap_solver.readers.errors import Position, ReadError
from tcap_solver.readers.formats.aligned import RULE, aligned_splitter, is_ruler
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.long_columns import MOST_NAMED_COLUMNS
from tcap_solver.readers.tables.table import HEAD_ROWS, Bulk, Lines, Row, Table
from tcap_solver.readers.time_format import TimeFormat, is_number, names_unit

# Labels and numbers hold commas and spaces more often than tabs and semicolons, hence the order.
_SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "\uff0c": "wide commas",
    " ": "spaces",
}
_WIDE_MARKS = "\uff0c".encode(), "\uff0e".encode()
"""The comma and the point of East Asian scripts."""
_ASCII_SPACES = " \t\x0b\x0c\x1c\x1d\x1e\x1f"
_EXCEL_DECLARATION = re.compile(r'"?sep=([^\w\n"])"?[^\w\n]*\n', re.IGNORECASE)
_SAMPLE_LINE = re.compile(r"(?=.{0,1999}?\S).{1,2000}")
_GLUED_CELLS = re.compile(r"[^\W\d_][,;]\S|\S[,;][^\W\d_]")
_BULK_BYTES = 2**20
"""In a shorter text, importing pyarrow would take longer than it saves."""
_SPACES_PER_CELL = 8
_SPARE_CELLS = 10_000
"""Room for labels, titles and totals, when cells are counted before the layout is known."""


def text_table(text: bytes, options: ReadOptions) -> Table:
    declared = _EXCEL_DECLARATION.match(text[:100].decode(errors="ignore"))
    if declared:
        text = text[text.index(b"\n") :]
    samples = (_SAMPLE_LINE.match(line) for line in _lines(text))
    sample = [match[0] for match in islice(filter(None, samples), HEAD_ROWS)]
    separator = options.separator or (
        declared[1] if declared else _find_separator(sample, options.time_format)
    )
    _check_size(text, separator, options.max_cells)
    text = _without_empty_end(text, separator)
    return Table(
        _splitter(text, separator, sample),
        count_rows=lambda: text.count(b"\n") - text.count(b"\n\n") + (not text.endswith(b"\n")),
        split_bulk=partial(_split_bulk, text, separator, options),
        notes=(f"separated by {_SEPARATORS.get(separator, repr(separator))}",),
        decimal=_evident_decimal(text, separator),
        point_is_decimal=separator in ", ",
    )


def _lines(text: bytes) -> Iterator[str]:
    """Unlike `splitlines`, this does not break at other control characters."""
    return map(bytes.decode, io.BytesIO(text))


def _check_size(text: bytes, separator: str, max_cells: int) -> None:
    """Refuse by counting what would be slow to refuse by splitting. Empty cells count too."""
    room = max_cells + _SPARE_CELLS
    if len(text) <= room:
        return
    lines = text.count(b"\n") + 1
    marks = text.count(separator.encode())
    if separator == " ":
        marks //= _SPACES_PER_CELL
    is_matrix = marks > MOST_NAMED_COLUMNS * lines  # A long table's cells are not all times.
    if lines > 2 * room or (is_matrix and marks > 2 * room):
        raise TooLargeError(f"the table is past the limit of {max_cells:,} cells")


def _without_empty_end(text: bytes, separator: str) -> bytes:
    """A spreadsheet may write a million empty rows below its table."""
    blank = b" \t\n" + (separator.encode() if separator.isascii() else b"")
    if text[text.rfind(b"\n", 0, -1) + 1 :].strip(blank):
        return text  # This spares a copy of a large file.
    end = text.find(b"\n", len(text.rstrip(blank)))
    return text if end < 0 else text[: end + 1]


def _evident_decimal(text: bytes, separator: str) -> str | None:
    """Saves searching a table of whole numbers, cell by cell, for a mark that it cannot hold."""
    if not text.isascii() and any(mark in text for mark in _WIDE_MARKS):
        return None
    cells_lack_commas = (b'"' if separator == "," else b",") not in text
    return "." if cells_lack_commas and (separator in ", " or b"." not in text) else None


def _find_separator(sample: list[str], time_format: TimeFormat) -> str:
    fits = {mark: sum(_separates(mark, line, time_format) for line in sample) for mark in _SEPARATORS}
    if best := max(fits.values()):
        return next(mark for mark, fit in fits.items() if fit > best / 2)
    return next((mark for mark in _SEPARATORS if any(mark in line for line in sample)), ",")


def _separates(mark: str, line: str, time_format: TimeFormat) -> bool:
    """Whether splitting at the mark sets a time free."""
    if mark not in line or (mark == "," and _is_spaced_out(line, time_format)):
        return False
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
    if len(cells) < 2 or (cells[0].endswith((",", ";")) and not _is_spaced_out(line, time_format)):
        return False
    has_time = any(cell and not time_format.is_word(cell) for cell in cells)
    if mark == " ":  # In "Mon 9:00 AM,Tue 2:00 PM" the clocks are parts of cells.
        return has_time and not (_GLUED_CELLS.search(line) and time_format.is_word(line.split()[-1]))
    ends_in_blank_time = len(cells) > 2 and not cells[-1]
    return has_time or ends_in_blank_time or any(map(names_unit, cells[1:]))


def _is_spaced_out(line: str, time_format: TimeFormat) -> bool:
    """Whether its commas belong to numbers and labels, as in `Dock, rear  12,5  31`."""
    *others, last = line.split()
    if not others or time_format.is_word(last) or others[-1].endswith(","):
        return False
    if line.rstrip().removesuffix(last).endswith("  "):
        return True
    is_label_and_time = len(others) == 1 and time_format.is_word(others[0])  # As in `Van 1,5`.
    return not is_label_and_time and all(is_number(word) for word in others if "," in word)


def _splitter(text: bytes, separator: str, sample: list[str]) -> Callable[[], Lines]:
    if separator == " ":
        split = aligned_splitter(sample)
        return lambda: ((k, split(line)) for k, line in enumerate(_lines(text), 1) if not is_ruler(line))
    if b'"' in text or separator == "|":
        return lambda: _split_quoted(_lines(text), separator)
    return lambda: _split_bare(_lines(text), separator)


def _split_bare(lines: Iterable[str], separator: str) -> Lines:
    """Without quotes or rulers to mind, this is much faster than the csv module."""
    spaces = _ASCII_SPACES.replace(separator, "")
    for number, line in enumerate(lines, 1):
        cells = line.removesuffix("\n").split(separator)
        is_padded = not line.isascii() or any(space in line for space in spaces)
        yield number, [cell.strip() for cell in cells] if is_padded else cells


def _split_quoted(lines: Iterable[str], separator: str, first_line: int = 1) -> Lines:
    # Were it not strict, an unclosed quote would swallow the rest of the table.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for cells in reader:
            if separator != "|" or not is_ruler("".join(cells)):
                yield line, [cell.strip() for cell in cells]
            line = reader.line_num + first_line
    except csv.Error as error:
        raise ReadError(f"a quote is misplaced or left open ({error})", Position.of_line(line)) from None


def _split_bulk(
    text: bytes, separator: str, options: ReadOptions, first: Row, labels: Sequence[int], time: int
) -> Bulk | None:
    """The rows from the first pair on, but for the last few, among which totals and footnotes may be."""
    if len(text) < _BULK_BYTES or separator == " " or not separator.isascii():
        return None
    from tcap_solver.readers.formats import arrow

    start = sum(len(line) for line in islice(io.BytesIO(text), first.line - 1))
    end = len(text)
    for _ in range(HEAD_ROWS):
        end = text.rfind(b"\n", 0, max(end - 1, 0)) + 1
    bulk = _without_empty_end(text[start:end], separator)
    end = start + len(bulk)
    if not bulk or (separator == "|" and RULE.search(bulk.decode())):
        return None
    arrays = arrow.split_columns(bulk, separator, len(first.cells), sorted({*labels, time}))
    if arrays is None:
        return None
    count = len(arrays[time])
    lines = first.line + np.arange(count)
    has_points = (options.decimal or _evident_decimal(text, separator)) == "."
    times = arrow.plain_times(arrays[time]) if has_points and time not in labels else None
    columns = arrow.encoded({k: array for k, array in arrays.items() if k != time or times is None})
    if times is None and all("" in column.values for column in columns.values()):
        is_empty = np.logical_and.reduce([column.is_blank() for column in columns.values()])
        if np.count_nonzero(is_empty) != _count_empty_lines(bulk, separator):
            return None  # Some have text in a column that is not read.
        lines = lines[~is_empty]
        columns = {index: column.only(~is_empty) for index, column in columns.items()}
    if options.progress:
        options.progress(1)
    rest = Table(lambda: _split_quoted(_lines(text[end:]), separator, first.line + count), lambda: HEAD_ROWS)
    return Bulk(lines, columns, rest, times) if len(lines) else None


def _count_empty_lines(text: bytes, separator: str) -> int:
    return len(re.findall(rb'\n[%s" \t]*(?=\n)' % re.escape(separator.encode()), b"\n" + text))
