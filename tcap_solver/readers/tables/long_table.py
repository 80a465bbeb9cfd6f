"""A table with a row for each pair: sender, receiver, time."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.draft import Draft, checked_labels, tidy_label, times_of_pairs
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.columns import Columns
from tcap_solver.readers.tables.layout import RowFilter, is_units_row
from tcap_solver.readers.tables.table import Row, Table
from tcap_solver.readers.tables.time_format import TimeFormat
from tcap_solver.readers.tables.totals import is_total_label
from tcap_solver.times import check_size

_RUN = 4096
"""Times are converted this many at once."""


@dataclass
class _Side:
    """The senders or the receivers, numbered as they appear."""

    name: str
    column: int
    table: Table
    index_of: dict[str, int] = field(default_factory=dict)
    """By label, and also by each spelling that tidies to a label."""
    labels: list[str] = field(default_factory=list)
    indices: "array[int]" = field(default_factory=lambda: array("q"))

    def add(self, row: Row) -> None:
        cell = row.cells[self.column]
        if cell not in self.index_of:
            self.index_of[cell] = self._index(tidy_label(cell), self.table.place(row.line, self.column))
        self.indices.append(self.index_of[cell])

    def _index(self, label: str, place: str) -> int:
        if label not in self.index_of:
            self.index_of[label] = len(self.labels)
            self.labels += checked_labels([label], self.name, lambda _: place)
        return self.index_of[label]

    def label(self, entry: int) -> str:
        return quoted(self.labels[self.indices[entry]])


@dataclass
class _Entries:
    table: Table
    senders: _Side
    receivers: _Side
    time_column: int
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    cells: list[str] = field(default_factory=list)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.senders.labels), len(self.receivers.labels)

    def add(self, row: Row) -> None:
        self.senders.add(row)
        self.receivers.add(row)
        self.lines.append(row.line)
        self.cells.append(row.cells[self.time_column])

    def runs(self) -> Iterator[list[str]]:
        return (self.cells[start : start + _RUN] for start in range(0, len(self.cells), _RUN))

    def times(self, time_format: TimeFormat) -> "array[float]":
        times = array("d")
        for run in self.runs():
            times.fromlist(time_format.times(run, partial(self._place, len(times))))
        return times

    def conflict(self, first: int, second: int) -> str:
        times = (f"{quoted(self.cells[k])} at {self.table.place(self.lines[k])}" for k in (first, second))
        pair = f"{self.senders.label(first)} to {self.receivers.label(first)}"
        return f"{pair} has two times: {' and '.join(times)}"

    def _place(self, start: int, index: int) -> str:
        return self.table.place(self.lines[start + index], self.time_column)


def read_long_table(table: Table, columns: Columns, options: ReadOptions) -> Draft:
    row_filter = RowFilter(table, options.time_format)
    entries = _collect(row_filter, columns, options.max_cells)
    senders, receivers = entries.senders, entries.receivers
    if options.forbid_diagonal and set(senders.labels).isdisjoint(receivers.labels):
        raise InvalidProblemError("--forbid-diagonal finds no place that is both a sender and a receiver")
    time_format = table.time_format(entries.runs, options)
    times, counts = times_of_pairs(
        senders.indices,
        receivers.indices,
        entries.times(time_format),
        entries.shape,
        options.max_cells,
        entries.conflict,
    )
    notes = (_description(entries, columns), *table.notes, *time_format.notes(), *counts, *row_filter.notes())
    return Draft(times, tuple(senders.labels), tuple(receivers.labels), notes=notes)


def _collect(row_filter: RowFilter, columns: Columns, max_cells: int) -> _Entries:
    table = row_filter.table
    sides = _Side("sender", columns.sender, table), _Side("receiver", columns.receiver, table)
    entries = _Entries(table, *sides, columns.time)
    for count, row in enumerate(_pair_rows(row_filter, columns)):
        entries.add(row)
        if count % _RUN == 0:
            check_size(*entries.shape, max_cells)
    if not entries.cells:
        raise InvalidProblemError("the table has column names but no times")
    return entries


def _pair_rows(row_filter: RowFilter, columns: Columns) -> Iterator[Row]:
    first = _first_pair(row_filter, columns.header)
    width, needed = len((columns.header or first).cells), max(columns[1:]) + 1
    for row in row_filter.body(first.line, width):
        cells = row.cells
        # A row that is too long has most often been split at a decimal comma.
        if len(cells) < needed or (len(cells) > width and any(cells[width:])):
            raise InvalidProblemError(
                f"{row_filter.table.place(row.line)} has {len(cells)} cells, not {width}: {quoted(cells)}"
            )
        if not (cells[columns.sender] and cells[columns.receiver]) and any(map(is_total_label, cells)):
            row_filter.skipped.append(row)
        else:
            yield row


def _first_pair(row_filter: RowFilter, header: Row | None) -> Row:
    for row in row_filter.table.head:
        if (header is None or row.line > header.line) and len(row.filled) > 1 and not is_units_row(row):
            return row
        if row is not header:
            row_filter.skipped.append(row)
    raise InvalidProblemError("the table has column names but no times")


def _description(entries: _Entries, columns: Columns) -> str:
    header = columns.header
    sender, receiver, time = (quoted(header.cells[k]) if header else f"column {k + 1}" for k in columns[1:])
    sides = f"{entries.shape[0]} senders ({sender}) x {entries.shape[1]} receivers ({receiver})"
    return f"a long table of {sides}, times from {time}"
