"""Columns set apart by spaces. Where all are two or more apart, a label may hold single spaces."""

import re
from collections.abc import Callable

from tcap_solver.readers.notation import NO_ROUTE, is_number

_RULER = re.compile(r"[\s+|:=_\-\u2500-\u257f]+")
_RULE = re.compile(r"[-=_\u2500-\u257f]{3}")
_WIDE_GAP = re.compile(r"\s{2,}|\t")
_WORD = re.compile(r'"([^"]*)"|(\S+)')

Splitter = Callable[[str], list[str]]


def is_ruler(line: str) -> bool:
    return bool(_RULER.fullmatch(line) and _RULE.search(line))


def aligned_splitter(sample: list[str]) -> Splitter:
    """The way to split that suits the sample's rows of times."""
    rows = [line for line in sample if _is_time(line.split()[-1]) and not is_ruler(line)] if sample else []
    split = _at_wide_gaps if _has_wide_gaps(rows) else _at_any_gap
    first_column_end = max((_indent(line) + len(split(line)[0]) for line in rows[1:]), default=None)

    def split_with_corner(line: str) -> list[str]:
        has_empty_corner = first_column_end is not None and _indent(line) > first_column_end
        return ["", *split(line)] if has_empty_corner else split(line)

    return split_with_corner


def _has_wide_gaps(rows: list[str]) -> bool:
    wide = [line for line in rows if len(_WIDE_GAP.split(line.strip())) > 1]
    crowded = any(_is_run_of_times(cell) for line in wide for cell in _WIDE_GAP.split(line.strip()))
    return len(wide) > len(rows) / 2 and not crowded


def _at_wide_gaps(line: str) -> list[str]:
    cells = _WIDE_GAP.split(line.strip())
    # "5 100" is two right-aligned times, never one with grouped digits.
    parts = (cell.split() if " " in cell and _is_run_of_times(cell) else [cell.strip('"')] for cell in cells)
    return [cell for part in parts for cell in part]


def _at_any_gap(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()


def _is_run_of_times(cell: str) -> bool:
    words = cell.split()
    return len(words) > 1 and all(map(_is_time, words))


def _is_time(word: str) -> bool:
    return is_number(word) or word.casefold() in NO_ROUTE


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())
