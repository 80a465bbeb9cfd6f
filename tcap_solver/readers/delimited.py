"""Text tables: find the separator, and split the lines."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from tcap_solver.errors import InvalidProblemError
from tcap_solver.readers.aligned import Splitter, aligned_splitter, is_ruler
from tcap_solver.readers.notation import Notation, is_number
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.table import HEAD_ROWS, Lines, Table

# Labels and numbers hold commas and spaces more often than tabs and semicolons, hence the order.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_EXCEL_DECLARATION = re.compile(r'"?sep=([^\w\n"])"?[^\w\n]*(?=\n)', re.IGNORECASE)
_LINE = re.compile(r".*\n|.+")
_SAMPLE_LINE = re.compile(r"^(?=.{0,1999}?\S).{1,2000}", re.MULTILINE)
_SPARE_CELLS = 10_000
"""Room for labels, titles and totals, when cells are counted before the layout is known."""


def text_table(text: str, options: ReadOptions) -> Table:
    declared = _EXCEL_DECLARATION.match(text)
    text = text[declared.end() :] if declared else text
    _check_size(text, options.max_cells)
    sample = [match[0] for match in islice(_SAMPLE_LINE.finditer(text), HEAD_ROWS)]
    separator = options.separator or (declared[1] if declared else _find_separator(sample, options.notation))
    return Table(
        _splitter(text, separator, sample),
        height=text.count("\n") + 1 - text.count("\n\n"),
        notes=(f"separated by {_SEPARATORS.get(separator, repr(separator))}",),
        decimal=_evident_decimal(text, separator),
        point_is_decimal=separator in ", ",
    )


def _evident_decimal(text: str, separator: str) -> str | None:
    """Saves searching a table of whole numbers, cell by cell, for a mark that it cannot hold."""
    cells_lack_commas = '"' not in text if separator == "," else "," not in text
    return "." if cells_lack_commas and (separator in ", " or "." not in text) else None


def _lines(text: str) -> Iterator[str]:
    """Unlike `splitlines`, this neither copies the whole text nor breaks at other control characters."""
    return (match[0] for match in _LINE.finditer(text))


def _check_size(text: str, max_cells: int) -> None:
    """Refuse by counting what would be slow or costly to refuse by splitting."""
    room = max_cells + _SPARE_CELLS
    if len(text) <= room:
        return
    has_endless_line = any(text.find("\n", k, k + room) < 0 for k in range(0, len(text) - room, room // 2))
    if text.count("\n") > 2 * room or (has_endless_line and max(map(text.count, _SEPARATORS)) > room):
        raise InvalidProblemError(f"the table is past the limit of {max_cells:,} cells")


def _find_separator(sample: list[str], notation: Notation) -> str:
    fits = {mark: sum(_separates(mark, line, notation) for line in sample) for mark in _SEPARATORS}
    if best := max(fits.values()):
        return next(mark for mark, fit in fits.items() if fit > best / 2)
    return next((mark for mark in _SEPARATORS if any(mark in line for line in sample)), ",")


def _separates(mark: str, line: str, notation: Notation) -> bool:
    """Whether splitting at the mark sets a time free."""
    if mark == "," and _is_spaced_out(line, notation):
        return False
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
    if len(cells) < 2 or (cells[0].endswith((",", ";")) and not _is_spaced_out(line, notation)):
        return False
    ends_in_blank_time = mark != " " and len(cells) > 2 and not cells[-1]
    return ends_in_blank_time or any(cell and not notation.is_word(cell) for cell in cells)


def _is_spaced_out(line: str, notation: Notation) -> bool:
    """Whether its commas belong to numbers and labels, as in `Dock, rear  12,5  31`."""
    *others, last = line.split()
    if not others or notation.is_word(last) or others[-1].endswith(","):
        return False
    if line.rstrip().removesuffix(last).endswith("  "):
        return True
    is_label_and_time = len(others) == 1 and notation.is_word(others[0])  # As in `Van 1,5`.
    return not is_label_and_time and all(is_number(word) for word in others if "," in word)


def _splitter(text: str, separator: str, sample: list[str]) -> Callable[[], Lines]:
    if separator == " ":
        return partial(_split_aligned, text, aligned_splitter(sample))
    is_bare = not any(mark in text for mark in '"|')
    return partial(_split_bare if is_bare else _split_quoted, text, separator)


def _split_bare(text: str, separator: str) -> Lines:
    """Without quotes or rulers to mind, this is much faster than the csv module."""
    is_padded = not text.isascii() or any(space in text for space in " \t".replace(separator, ""))
    for number, line in enumerate(_lines(text), 1):
        cells = line.removesuffix("\n").split(separator)
        yield number, list(map(str.strip, cells)) if is_padded else cells


def _split_quoted(text: str, separator: str) -> Lines:
    # Were it not strict, an unclosed quote would swallow the rest of the table.
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if separator != "|" or not is_ruler("".join(cells)):
                yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InvalidProblemError(f"line {line}: a quote is misplaced or left open ({error})") from None


def _split_aligned(text: str, split: Splitter) -> Lines:
    return ((number, split(line)) for number, line in enumerate(_lines(text), 1) if not is_ruler(line))
