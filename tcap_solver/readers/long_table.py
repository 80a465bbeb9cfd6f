"""A table with a row for each pair: sender, receiver, time."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem import Problem
from tcap_solver.readers.columns import HOW_TO_NAME, Columns
from tcap_solver.readers.labels import checked_labels, tidy_label
from tcap_solver.readers.margins import Margins, is_units_row
from tcap_solver.readers.notation import Notation
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.pairs import times_of_pairs
from tcap_solver.readers.summaries import is_summary_label
from tcap_solver.readers.table import Row, Table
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
            (label,) = checked_labels(
                [tidy_label(cell)], self.name, lambda _: self.table.place(row.line, self.column)
            )
            if label not in self.index_of:
                self.index_of[label] = len(self.labels)
                self.labels.append(label)
            self.index_of[cell] = self.index_of[label]
        self.indices.append(self.index_of[cell])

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

    def times(self, notation: Notation) -> "array[float]":
        times = array("d")
        for run in self.runs():
            times.fromlist(notation.times(run, partial(self._place, len(times))))
        return times

    def conflict(self, first: int, second: int) -> str:
        times = (
            f"{quoted(str(self.cells[k]))} at {self.table.place(self.lines[k])}" for k in (first, second)
        )
        return f"{self.senders.label(first)} to {self.receivers.label(first)} has two times: {' and '.join(times)}"

    def _place(self, start: int, index: int) -> str:
        return self.table.place(self.lines[start + index], self.time_column)


def read_long_table(table: Table, columns: Columns, options: ReadOptions) -> Problem:
    margins = Margins(table, options.notation)
    entries = _collect(margins, columns, options.max_cells)
    senders, receivers = entries.senders, entries.receivers
    if options.forbid_diagonal and set(senders.labels).isdisjoint(receivers.labels):
        raise InvalidProblemError("--forbid-diagonal finds no place that is both a sender and a receiver")
    notation = table.notation(entries.runs, options)
    times, counts = times_of_pairs(
        senders.indices,
        receivers.indices,
        entries.times(notation),
        entries.shape,
        options.max_cells,
        entries.conflict,
    )
    notes = (_description(entries, columns), *table.notes, *notation.notes(), *counts, *margins.notes())
    return Problem(times, tuple(senders.labels), tuple(receivers.labels), notes=notes)


def refuse_unnamed_long_table(table: Table, top: Row, left: int, notation: Notation) -> None:
    """Read as a matrix, a list of pairs would give nonsense, or an error that is no help."""
    rows = [row.cells[left:] for row in table.head if row.line > top.line and len(row.cells) > left + 2]
    if not rows or len(rows[0]) > 20:
        return
    columns = list(zip(*rows, strict=False))
    worded = [all(map(notation.is_word, column)) for column in columns]
    if len(rows) > 1 and any(worded[1:]) and not all(worded):
        column = left + worded.index(True, 1)
        line = next(row.line for row in table.head if row.line > top.line and len(row.cells) > left + 2)
        raise InvalidProblemError(
            f"{table.place(line, column)}: {quoted(rows[0][column - left])} is not a time, nor is the rest of "
            f"its column; if each row is one pair, {HOW_TO_NAME}"
        )
    if not notation.is_word(top.filled[-1]):
        columns = list(zip(top.cells[left:], *rows, strict=False))
    # pandas writes its index first.
    if any(
        _lists_pairs(*columns[k : k + 2]) for k in range(min(len(columns) - 2, 1 + (not top.cells[left])))
    ):
        raise InvalidProblemError(
            f"{table.place(top.line)}: the table may be a matrix or a list of pairs; "
            f"{HOW_TO_NAME} (names, or numbers such as 1,2,3) for pairs, or --labels for a matrix"
        )


def _lists_pairs(first: Sequence[str], second: Sequence[str]) -> bool:
    """Whether no pair repeats, while the ids come in blocks or make up every combination."""
    count, sizes = len(first), (len(set(first)), len(set(second)))
    if count < 4 or len(set(zip(first, second, strict=True))) < count or not all((*first, *second)):
        return False
    in_blocks = any(len(list(groupby(ids))) == len(set(ids)) <= count / 2 for ids in (first, second))
    return (min(sizes) > 1 and sizes[0] * sizes[1] == count) or (
        in_blocks and (count > 20 or (count > 5 and min(sizes) > 1))
    )


def _collect(margins: Margins, columns: Columns, max_cells: int) -> _Entries:
    table = margins.table
    sides = _Side("sender", columns.sender, table), _Side("receiver", columns.receiver, table)
    entries = _Entries(table, *sides, columns.time)
    for count, row in enumerate(_pair_rows(margins, columns)):
        entries.add(row)
        if count % _RUN == 0:
            check_size(*entries.shape, max_cells)
    if not entries.cells:
        raise InvalidProblemError("the table has column names but no times")
    return entries


def _pair_rows(margins: Margins, columns: Columns) -> Iterator[Row]:
    header, *used = columns
    head, needed = margins.table.head, max(columns[1:]) + 1
    after_header = [row for row in head if header is None or row.line > header.line]
    first = next((row for row in after_header if not is_units_row(row) and len(row.filled) > 1), None)
    if first is None:
        return
    margins.skipped += [row for row in head if row.line < first.line and row is not header]
    width = len((header or first).cells)
    for row in margins.body(first.line, width):
        cells = row.cells
        # A row that is too long has most often been split at a decimal comma.
        if len(cells) < needed or (len(cells) > width and any(cells[width:])):
            raise InvalidProblemError(
                f"{margins.table.place(row.line)} has {len(cells)} cells, not {width}: {quoted(cells)}"
            )
        if not (cells[used[0]] and cells[used[1]]) and any(map(is_summary_label, cells)):
            margins.skipped.append(row)
        else:
            yield row


def _description(entries: _Entries, columns: Columns) -> str:
    header = columns.header
    sender, receiver, time = (quoted(header.cells[k]) if header else f"column {k + 1}" for k in columns[1:])
    senders, receivers = entries.shape
    return f"a long table of {senders} senders ({sender}) x {receivers} receivers ({receiver}), times from {time}"
