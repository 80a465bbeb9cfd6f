"""Rows of text cells, from a text file, a sheet or JSON, before anyone knows what they mean."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from tcap_solver.errors import quoted
from tcap_solver.problem.matrix import Indices
from tcap_solver.problem.times import Times
from tcap_solver.readers.errors import Locate, Place, ReadError
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.time_format import (
    EXACT_INTEGERS,
    LAP,
    Amount,
    Numeral,
    Spelling,
    TimeFormat,
    decimal_marks,
    is_number,
    names_unit,
    read_amount,
)
from tcap_solver.readers.tables.vocabulary import known_unit, sole_unit

HEAD_ROWS = 60
"""The layout is judged from this many rows."""
RUN = 4096
"""A column's cells are converted this many at once, and progress is told once in so many rows."""

UNCALCULATED = "=(a formula that was never calculated)"

_JUDGED_CELLS = 40
_CLOCK_HEADINGS = {"h:mm": re.compile(r"\bhh?:mm\b(?!:)"), "m:ss": re.compile(r"(?<!:)\bmm?:ss\b")}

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


class Coded(NamedTuple):
    distinct: list[str]
    """A column's distinct cells, in the order in which they appear."""
    codes: Indices
    """Each cell's index among those."""
    are_plain: bool = False
    """Whether they are known to be tidy labels, of which none is another spelling of another."""


class LabelColumn:
    """A long table's senders, its receivers, or their capacities."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self.cells = [*cells]

    def coded(self) -> Coded:
        code_of = {cell: code for code, cell in enumerate(dict.fromkeys(self.cells))}
        return Coded([*code_of], np.fromiter(map(code_of.__getitem__, self.cells), np.int64, len(self.cells)))


class TimeColumn:
    """A long table's times."""

    def __init__(self) -> None:
        self.cells: list[str] = []

    def __len__(self) -> int:
        return len(self.cells)

    def cell(self, entry: int) -> str:
        return self.cells[entry]

    def runs(self) -> Iterator[Sequence[str]]:
        return (self.cells[start : start + RUN] for start in range(0, len(self.cells), RUN))

    def times(self, time_format: TimeFormat, place: Locate) -> Times:
        return times_of(self.cells, time_format, place)


class Bulk(NamedTuple):
    """Rows that were split all at once, and the table that is left after them."""

    labels: Mapping[int, LabelColumn]
    times: TimeColumn
    gaps: Sequence[int]
    """For each empty line among the rows, how many of them stand before it."""
    after_gaps: list[Row]
    rest: "Table"


@dataclass(frozen=True)
class Table:
    """Rows are split anew for each pass, so that a large file is never in memory as cells."""

    split: Callable[[], Lines]
    """Gives each line's number and trimmed cells."""
    count_rows: Callable[[], int]
    """Gives no fewer than the rows that are not empty."""
    notes: tuple[str, ...] = ()
    decimal: str | None = None
    """The decimal mark, if it is known without a look at the cells."""
    point_is_decimal: bool = False
    """Whether 1.250 can only be a fraction, as in the files that programs write."""
    row_noun: str = "line"
    column_name: Callable[[int], str] = lambda column: str(column + 1)
    split_bulk: Callable[[Row, Sequence[int], int], Bulk | None] = lambda first, labels, time: None
    """The quick way through a large long table, given its first pair, its columns of labels and of times.

    The labels are the sender's and the receiver's, and then any capacities.
    """

    def rows(self, first_line: int = 0) -> Iterator[Row]:
        after_gap = False
        for line, cells in self.split():
            is_empty = not any(cells)
            if not is_empty and line >= first_line:
                yield Row(line, cells, after_gap)
            after_gap = is_empty

    @cached_property
    def height(self) -> int:
        return self.count_rows()

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))

    def place(self, line: int, column: int | None = None) -> Place:
        """A row or a cell as its user's editor shows it. `column` counts from 0."""
        if column is None:
            return Place.of(f"{self.row_noun} {line}", line, None)
        return Place.of(f"{self.row_noun} {line}, column {self.column_name(column)}", line, column + 1)

    def rough_format(self, options: ReadOptions) -> TimeFormat:
        """Enough to tell times from words. "3 d" is a time only where such cells are usual."""
        rows = [row.cells[1:_JUDGED_CELLS] for row in self.head]
        # The first such row may be the header.
        first = next((k for k, row in enumerate(rows) if any(map(names_unit, row))), len(rows))
        cells = [*chain.from_iterable(rows[first + 1 :] or rows[first:])]
        plain = sum(is_number(cell) and cell != "0" for cell in cells)
        is_usual = first < len(rows) and 2 * sum(map(names_unit, cells)) >= plain
        return replace(options.time_format, spelling=Spelling.EITHER) if is_usual else options.time_format

    def time_format(self, runs: CellRuns, headings: Sequence[str], options: ReadOptions) -> TimeFormat:
        """The format that the first telling cell shows. The other cells are then held to it."""
        decimal = options.decimal or self.decimal or self._decimal_mark(runs(), options.time_format)
        said = [clock for clock, says in _CLOCK_HEADINGS.items() if any(map(says.search, headings))]
        time_format = replace(options.time_format, decimal=decimal, clock=options.clock or [*said, None][0])
        first = next(_amounts(chain.from_iterable(runs()), time_format), None)
        if wanted := known_unit(options.unit):
            return replace(time_format, spelling=Spelling.EITHER, unit=wanted)
        if time_format.clock == "m:ss" or any(map(LAP.fullmatch, islice(chain.from_iterable(runs()), RUN))):
            return replace(time_format, clock=time_format.clock or "m:ss", spelling=Spelling.EITHER, unit="s")
        if first is None or first.unit is None:
            return replace(time_format, unit=options.unit or sole_unit(headings))
        cells = chain.from_iterable(map(set, runs()))
        is_mixed = first.unit == "s" or any(
            a.unit not in (None, first.unit) for a in _amounts(cells, time_format)
        )
        return replace(time_format, spelling=Spelling.WITH_UNIT, unit="s" if is_mixed else first.unit)

    def _decimal_mark(self, runs: Iterable[Sequence[str]], time_format: TimeFormat) -> str | None:
        marked_runs = (run for run in runs if re.search("[.,\uff0e\uff0c]", "".join(run)))
        for cell in chain.from_iterable(marked_runs):
            if isinstance(cell, Numeral) or cell in time_format.no_route or ":" in cell:
                continue
            marks = decimal_marks(cell)
            if len(marks) == 1 or (marks and "." in cell and self.point_is_decimal):
                return marks[0]
        return None


def times_of(cells: Sequence[str], time_format: TimeFormat, place: Locate) -> Times:
    times = np.empty(len(cells))
    for start in range(0, len(cells), RUN):
        times[start : start + RUN] = time_format.times(cells[start : start + RUN], shifted(place, start))
    return times


def shifted(place: Locate, start: int) -> Locate:
    return lambda index: place(start + index)


def as_cell(value: object) -> str:
    """A sheet's or JSON's value as text. Times of day and durations print as h:mm:ss."""
    if type(value) in (int, float):
        return Numeral(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()


def capacity_in(cell: str, place: str) -> int:
    # 1.000 may be one or a thousand.
    values = {amount for mark in ".," if (amount := read_amount(cell, mark))}
    value, unit = values.pop() if len(values) == 1 else Amount(Decimal(-1))
    if unit or not 0 <= value < EXACT_INTEGERS or value % 1:
        raise ReadError(f"{quoted(str(cell))} is not a capacity, which is a whole number from 0", place)
    return int(value)


def _amounts(cells: Iterable[str], time_format: TimeFormat) -> Iterator[Amount]:
    """Those that tell of a unit, which zero and a mark for no route do not."""
    for cell in cells:
        amount = read_amount(cell, time_format.decimal or ".", time_format.clock)
        is_time = amount and amount.value > 0 and float(amount.value) not in time_format.forbidden_numbers
        if amount and is_time and cell.casefold() not in time_format.no_route:
            yield amount
