"""Text tables: find the separator, and split the lines at it or between aligned columns."""

import csv
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

from tcap_solver.errors import TooLargeError
from tcap_solver.readers.bytes.text import WIDE_MARKS, Text
from tcap_solver.readers.formats.lines import is_ruler, split_bare, split_quoted
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.table import HEAD_ROWS, Bulk, Lines, Row, Table
from tcap_solver.readers.tables.time_format import NO_ROUTE, TimeFormat, is_number, names_unit

# Labels and numbers hold commas and spaces more often than tabs and semicolons, hence the order.
_SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    "\uff0c": "wide commas",
    " ": "spaces",
}
_EXCEL_DECLARATION = re.compile(r'"?sep=([^\w\n"])"?[^\w\n]*(?=\n)', re.IGNORECASE)
_SAMPLE_LINE = re.compile(r"(?=.{0,1999}?\S).{1,2000}")
_BULK_BYTES = 2**20
"""In a shorter text, importing pyarrow would take longer than it saves."""
_SPARE_CELLS = 10_000
"""Room for labels, titles and totals, when cells are counted before the layout is known."""
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_ONLY_NUMBERS = re.compile(r"[0-9. \n]+")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# A comment, or a sentence: single-spaced, with a capital first and a lower-case word second.
_PROSE = re.compile(r"# \S.*|[A-Z][^\W\d]+:? (?!(?:to|inf|nan|null|none|na)\b)[a-z]{2,}\S*(?: \S+)*")

Splitter = Callable[[str], list[str]]


def text_table(text: Text, options: ReadOptions) -> Table:
    declared = _EXCEL_DECLARATION.match(text.opening)
    text = text.after(text.line_end(text.start) - 1) if declared else text
    _check_size(text, options.max_cells)
    sample = [match[0] for match in islice(filter(None, map(_SAMPLE_LINE.match, text.lines())), HEAD_ROWS)]
    separator = options.separator or (
        declared[1] if declared else _find_separator(sample, options.time_format)
    )
    return Table(
        _splitter(text, separator, sample),
        count_rows=partial(_count_rows, text),
        split_bulk=partial(_split_bulk, text, separator, options),
        notes=(f"separated by {_SEPARATORS.get(separator, repr(separator))}",),
        decimal=_evident_decimal(text.marks, separator),
        point_is_decimal=separator in ", ",
    )


def _count_rows(text: Text) -> int:
    return 1 + sum(block.count(b"\n") - block.count(b"\n\n") for block in map(bytes, text.blocks()))


def _evident_decimal(marks: frozenset[str], separator: str) -> str | None:
    """Saves searching a table of whole numbers, cell by cell, for a mark that it cannot hold."""
    if not marks.isdisjoint(WIDE_MARKS):
        return None
    cells_lack_commas = ('"' if separator == "," else ",") not in marks
    return "." if cells_lack_commas and (separator in ", " or "." not in marks) else None


def _check_size(text: Text, max_cells: int) -> None:
    """Refuse by counting what would be slow or costly to refuse by splitting."""
    room = max_cells + _SPARE_CELLS
    if len(text) <= room:
        return
    has_endless_line = any(text.line_end(k) - k > room for k in range(text.start, text.end - room, room // 2))
    is_tall = text.estimated_lines() > room and text.count("\n") > 2 * room
    if is_tall or (has_endless_line and max(map(text.count, _SEPARATORS)) > room):
        raise TooLargeError(f"the table is past the limit of {max_cells:,} cells")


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
    ends_in_blank_time = mark != " " and len(cells) > 2 and not cells[-1]
    if ends_in_blank_time or any(cell and not time_format.is_word(cell) for cell in cells):
        return True
    return mark != " " and any(map(names_unit, cells[1:]))


def _is_spaced_out(line: str, time_format: TimeFormat) -> bool:
    """Whether its commas belong to numbers and labels, as in `Dock, rear  12,5  31`."""
    *others, last = line.split()
    if not others or time_format.is_word(last) or others[-1].endswith(","):
        return False
    if line.rstrip().removesuffix(last).endswith("  "):
        return True
    is_label_and_time = len(others) == 1 and time_format.is_word(others[0])  # As in `Van 1,5`.
    return not is_label_and_time and all(is_number(word) for word in others if "," in word)


def _splitter(text: Text, separator: str, sample: list[str]) -> Callable[[], Lines]:
    if separator == " ":
        return partial(_split_aligned, text, aligned_splitter(sample))
    split = split_quoted if '"' in text.marks or separator == "|" else split_bare
    return lambda: split(text.lines(), separator)


def _split_bulk(
    text: Text, separator: str, options: ReadOptions, first: Row, labels: Sequence[int], time: int
) -> Bulk | None:
    if len(text) < _BULK_BYTES or separator == " " or not separator.isascii():
        return None
    from tcap_solver.readers.formats.large.blocks import BlockSplitter
    from tcap_solver.readers.formats.large.bulk import split_bulk

    is_decimal_point = _evident_decimal(text.marks, separator) == "."
    splitter = BlockSplitter(separator, len(first.cells), labels, time)
    return split_bulk(text, first.line, splitter, is_decimal_point, options.progress)


def _split_aligned(text: Text, split: Splitter) -> Lines:
    return ((number, split(line)) for number, line in enumerate(text.lines(), 1) if not is_ruler(line))


def aligned_splitter(sample: list[str]) -> Splitter:
    """The way to split that suits the sample's rows of times."""
    rows = [line for line in sample if _ends_in_time(line) and not is_ruler(line) and line[0] != "#"]
    split = _at_wide_gaps if _has_wide_gaps(rows) else _at_any_gap
    first_column_end = max((_indent(line) + len(split(line)[0]) for line in rows[1:]), default=None)

    def split_line(line: str) -> list[str]:
        if _is_prose(line.rstrip()):
            return [line.rstrip()]
        has_empty_corner = first_column_end is not None and _indent(line) > first_column_end
        return ["", *split(line)] if has_empty_corner else split(line)

    return split_line


def _is_prose(line: str) -> bool:
    return bool(_PROSE.fullmatch(line)) and (line[0] == "#" or not _ends_in_time(line))


def _has_wide_gaps(rows: list[str]) -> bool:
    wide = [cells for line in rows if len(cells := _WIDE_GAP.split(line.strip())) > 1]
    endings = (" ".join(cell.split()[-2:]) for cells in wide for cell in cells)
    return len(wide) > len(rows) / 2 and not any(map(_is_run_of_times, endings))


def _at_wide_gaps(line: str) -> list[str]:
    if _ONLY_NUMBERS.fullmatch(line):
        return line.split()
    return [part for cell in _WIDE_GAP.split(line.strip()) for part in _parts(cell)]


def _parts(cell: str) -> list[str]:
    # "5 100" is two right-aligned times, never one with grouped digits.
    is_quoted = cell.startswith('"') and cell.endswith('"')
    return _at_any_gap(cell) if is_quoted or (" " in cell and _is_run_of_times(cell)) else [cell]


def _at_any_gap(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def _is_run_of_times(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(_is_time, words))


def _ends_in_time(line: str) -> bool:
    return any(map(_is_time, line.rsplit(maxsplit=1)[-1:])) or names_unit(_WIDE_GAP.split(line.strip())[-1])


def _is_time(word: str) -> bool:
    return is_number(word) or word.casefold() in NO_ROUTE


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())
