"""Rows of text cells, from a text file or a sheet, before anyone knows what they mean."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.time_format import Numeral, TimeFormat, decimal_marks, exact_value

HEAD_ROWS = 60
"""The layout is judged from this many rows."""

UNCALCULATED = "=(a formula that was never calculated)"

Lines = Iterator[tuple[int, list[str]]]
CellRuns = Callable[[], Iterable[Sequence[str]]]


class Row(NamedTuple):
    line: int
    cells: list[str]
    after_gap: bool
    """Whether an empty row comes just before it."""

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @property
    def indent(self) -> int:
        return next(column for column, cell in enumerate(self.cells) if cell)

    @property
    def extent(self) -> int:
        """Its length without the empty cells at its end."""
        return len(self.cells) - next(count for count, cell in enumerate(reversed(self.cells)) if cell)


@dataclass(frozen=True)
class Table:
    """Rows are split anew for each pass, so that a large file is never in memory as cells."""

    split: Callable[[], Lines]
    """Gives each line's number and trimmed cells."""
    height: int
    """No fewer than the rows that are not empty."""
    notes: tuple[str, ...] = ()
    decimal: str | None = None
    """The decimal mark, if it is known without a look at the cells."""
    point_is_decimal: bool = False
    """Whether 1.250 can only be a fraction, as in the files that programs write."""
    is_sheet: bool = False

    def rows(self, first_line: int = 0) -> Iterator[Row]:
        after_gap = False
        for line, cells in self.split():
            is_empty = not any(cells)
            if not is_empty and line >= first_line:
                yield Row(line, cells, after_gap)
            after_gap = is_empty

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    def place(self, line: int, column: int | None = None) -> str:
        """A row or a cell as its user's editor shows it. `column` counts from 0."""
        row = f"{'row' if self.is_sheet else 'line'} {line}"
        return row if column is None else f"{row}, column {self.column_name(column)}"

    def column_name(self, column: int) -> str:
        return _column_letters(column) if self.is_sheet else str(column + 1)

    def time_format(self, time_cells: CellRuns, options: ReadOptions) -> TimeFormat:
        """The format that the first telling cell shows. The other cells are then held to it."""
        decimal = options.decimal or self.decimal or self._decimal_mark(time_cells(), options.time_format)
        time_format = replace(options.time_format, decimal=decimal)
        return replace(time_format, clocks=_starts_with_clock(chain.from_iterable(time_cells()), time_format))

    def _decimal_mark(self, runs: Iterable[Sequence[str]], time_format: TimeFormat) -> str | None:
        marked_runs = (run for run in runs if "." in (joined := "".join(run)) or "," in joined)
        for cell in chain.from_iterable(marked_runs):
            marks = [] if isinstance(cell, Numeral) or cell in time_format.no_route else decimal_marks(cell)
            if len(marks) == 1 or (marks and "." in cell and self.point_is_decimal):
                return marks[0]
        return None


def _column_letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (_column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


def _starts_with_clock(cells: Iterable[str], time_format: TimeFormat) -> bool:
    for cell in cells:
        value = exact_value(cell, time_format.decimal or ".")
        if value and value > 0 and float(value) not in time_format.forbidden_numbers:
            return ":" in cell
    return False
