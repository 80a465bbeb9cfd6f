"""Text whose columns are lined up with spaces, as a program prints a table."""

import re
from collections.abc import Callable

from tcap_solver.readers.time_format import NO_ROUTE, is_number, names_unit

RULE = re.compile(r"[-=_\u2500-\u257f]{3}")
_RULER = re.compile(r"[\s+|:=_\-\u2500-\u257f]+")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_ONLY_NUMBERS = re.compile(r"[0-9. \n]+")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
# A comment, or a sentence: single-spaced, with a capital first and a lower-case word second.
_PROSE = re.compile(r"# \S.*|[A-Z][^\W\d]+:? (?!(?:to|inf|nan|null|none|na)\b)[a-z]{2,}\S*(?: \S+)*")

Splitter = Callable[[str], list[str]]


def is_ruler(line: str) -> bool:
    """Whether it is a line that is drawn under a header or around a table."""
    return bool(_RULER.fullmatch(line) and RULE.search(line))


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
