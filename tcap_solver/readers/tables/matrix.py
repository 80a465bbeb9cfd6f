"""A table with a row for each sender and a column for each receiver."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from tcap_solver.errors import InvalidProblemError, TooLargeError, quoted, quoted_list
from tcap_solver.problem.times import Times, check_size
from tcap_solver.readers.draft import Draft, Unread
from tcap_solver.readers.errors import ReadError
from tcap_solver.readers.labels import checked_labels, tidy_label
from tcap_solver.readers.options import LABELLED_SIDES, ReadOptions
from tcap_solver.readers.tables.ambiguity import refuse_by_name, refuse_by_size, refuse_odd_edges
from tcap_solver.readers.tables.extra_columns import Selection, select_columns
from tcap_solver.readers.tables.headers import Headers, counts_up, may_be_ids
from tcap_solver.readers.tables.layout import RowFilter, find_layout
from tcap_solver.readers.tables.table import HEAD_ROWS, UNCALCULATED, Row, Table, capacity_in
from tcap_solver.readers.tables.time_format import TimeFormat, is_number
from tcap_solver.readers.tables.totals import count_totals, is_total_label, may_be_total, refuse_doubtful
from tcap_solver.readers.tables.vocabulary import sole_unit
from tcap_solver.wording import pluralize

_SPARE_COLUMNS = 20


def read_matrix(table: Table, options: ReadOptions) -> Draft:
    layout = find_layout(RowFilter(table, table.rough_format(options)))
    # With room for labels, titles and totals; the exact check comes once those are known.
    height, width = table.height, layout.width - layout.left
    if max(height - 2 * HEAD_ROWS, 1) * max(width - _SPARE_COLUMNS, 1) > options.max_cells:
        raise TooLargeError(
            f"{height:,} rows x {width:,} columns is past the limit of {options.max_cells:,} cells"
        )
    selection = select_columns(layout, options)
    grid = _without_empty_columns(_Converter(selection).grid())
    grid = _without_totals(_without_totals(grid, "row", options).transposed(), "column", options).transposed()
    if options.labels:
        return _assemble(grid, selection, *LABELLED_SIDES[options.labels])
    row, column = grid.row.cells, grid.column.cells
    headers = Headers(row[0], row[1:], column[1:], grid.inner, layout.time_format)
    draft = _assemble(grid, selection, *headers.labelled())
    refuse_doubtful(draft.senders, draft.values, "row", options)
    refuse_doubtful(draft.receivers, draft.values.T, "column", options)
    if draft.senders and draft.receivers:
        refuse_odd_edges(draft.values, draft.senders, draft.receivers, options)
    return draft.noted(*_header_notes(grid, draft), *_empty_row_notes(draft))


@dataclass(frozen=True)
class Border:
    """The first row or the first column. Both start with the corner."""

    cells: list[str]
    places: list[tuple[int, int]]
    """Each cell's line and column."""
    capacities: dict[tuple[int, int], tuple[str, str]] = field(default_factory=dict)
    """By a cell's line and column, the cell that holds its capacity and where that stands."""

    def only(self, indices: Sequence[int]) -> "Border":
        return Border([self.cells[k] for k in indices], [self.places[k] for k in indices], self.capacities)


@dataclass(frozen=True)
class Grid:
    table: Table
    time_format: TimeFormat
    row: Border
    column: Border
    inner: Times
    notes: tuple[str, ...] = ()

    def place(self, border: Border, start: int, index: int) -> str:
        return self.table.place(*border.places[start + index])

    def times(self, border: Border, start: int) -> list[float]:
        return self.time_format.times(border.cells[start:], partial(self.place, border, start))

    def transposed(self) -> "Grid":
        return replace(self, row=self.column, column=self.row, inner=self.inner.T)


class _Converter:
    """Turns the selected cells into a grid."""

    def __init__(self, selection: Selection) -> None:
        self._selection, self._layout, self._options = selection, selection.layout, selection.options
        self._table = selection.layout.table
        self._columns = [column.position for column in selection.columns]
        self._needed = min(self._layout.extent, max(self._columns) + 1)
        if self._layout.is_staircase() and self._needed == self._layout.width:
            if not self._options.symmetric:
                message = "each row is longer than the last; if this is half of a chart, give --symmetric"
                raise ReadError(message, self._table.place(self._layout.body_line), symmetric=[True])
            self._needed = 0
        self._are_all = self._columns == [*range(self._layout.left, self._layout.width)]
        self._top = self._cells(self._layout.top)

    def grid(self) -> Grid:
        layout, table, options = self._layout, self._table, self._options
        rows = layout.row_filter.body(layout.body_line, layout.width)
        headings = [heading for column in self._columns for heading in layout.headings(column)]
        headings += [*layout.row_filter.headings(), *self._top[: len(self._top[0]) > 1]]
        time_format = table.time_format(self._time_cells, headings, options)
        top = Border(self._top, [(layout.top.line, column) for column in self._columns])
        left, times = Border(top.cells[:1], top.places[:1]), array("d")
        self._note_capacity(left, layout.top)
        for row in rows:
            cells = self._cells(row)
            if self._selection.skips_row(cells[0], cells[1:]):
                self._skip(row, cells, top)
                continue
            left.cells.append(cells[0])
            left.places.append((row.line, self._columns[0]))
            self._note_capacity(left, row)
            self._selection.check_text_columns(row)
            if UNCALCULATED in cells:
                cells = _without_total_formulas(cells, self._top)
            times.fromlist(time_format.times(cells[1:], partial(self._place, row.line)))
            if options.progress and len(left.cells) % HEAD_ROWS == 0:
                options.progress(min(row.line / table.height, 1))
        inner = np.frombuffer(times).reshape(len(left.cells) - 1, len(top.cells) - 1)
        return Grid(table, time_format, top, left, inner)

    def _cells(self, row: Row) -> list[str]:
        width = self._layout.width
        if len(row.cells) < self._needed or any(row.cells[width:]):
            place = self._table.place(row.line)
            message = f"{place} has {pluralize(len(row.cells), 'cell')} where other rows have {width}"
            raise ReadError(f"{message}: {quoted_list(row.cells)}").at(place)
        cells = self._layout.padded(row)
        return cells[self._layout.left : width] if self._are_all else [cells[k] for k in self._columns]

    def _place(self, line: int, index: int) -> str:
        return self._table.place(line, self._columns[index + 1])

    def _time_cells(self) -> Iterator[Sequence[str]]:
        """The cells that are surely times, and then those that may be."""
        borders = [*self._top]
        for cells in map(self._cells, self._layout.body()):
            if not self._selection.skips_row(cells[0], cells[1:]):
                borders.append(cells[0])
                yield cells[1:]
        yield [cell for cell in borders if not self._layout.time_format.is_word(cell)]

    def _note_capacity(self, left: Border, row: Row) -> None:
        if (column := self._selection.capacity_column) is not None:
            cell = self._layout.padded(row)[column]
            left.capacities[left.places[-1]] = cell, self._table.place(row.line, column)

    def _skip(self, row: Row, cells: list[str], top: Border) -> None:
        name = f"the row {quoted(cells[0])}"
        note = f"skipped {name} (remarks)"
        if self._options.names("receiver_capacity", cells[0]):
            note = f"the receivers' capacities are in {name}"
            for place, cell in zip(top.places, cells, strict=True):
                top.capacities[place] = cell, self._table.place(row.line, place[1])
        elif self._options.names("ignore", cells[0]):
            note = f"skipped {name} (--ignore)"
            self._selection.ignored.append(cells[0])
        self._selection.notes.append(Unread.of(note, cells[0]))


def _without_total_formulas(cells: list[str], top: list[str]) -> list[str]:
    """Programs that write workbooks leave it to the spreadsheet to calculate their totals."""
    return [
        "" if cell == UNCALCULATED and (is_total_label(cells[0]) or is_total_label(label)) else cell
        for cell, label in zip(cells, top, strict=True)
    ]


def _without_empty_columns(grid: Grid) -> Grid:
    """A separator at the end of each line, or a spacer, leaves a column with neither label nor times."""
    used = np.array(list(map(bool, grid.row.cells[1:])), np.bool_) | np.isfinite(grid.inner).any(axis=0)
    if used.all():
        return grid
    empty = ", ".join(grid.table.column_name(grid.row.places[k + 1][1]) for k in np.flatnonzero(~used)[:5])
    row = grid.row.only([0, *(np.flatnonzero(used) + 1)])
    return replace(grid, row=row, inner=grid.inner[:, used], notes=(f"skipped the empty column {empty}",))


def _without_totals(grid: Grid, line_name: str, options: ReadOptions) -> Grid:
    labels = grid.column.cells
    if options.names("keep", labels[-1]):
        return grid
    height = len(labels) - _count_total_rows(grid)
    notes = (*grid.notes, *(f"skipped the summary {line_name} {quoted(label)}" for label in labels[height:]))
    return replace(grid, column=grid.column.only(range(height)), inner=grid.inner[: height - 1], notes=notes)


def _count_total_rows(grid: Grid) -> int:
    labels = grid.column.cells
    count = count_totals(labels[1:], grid.inner)
    if count == 0 and may_be_total(labels[-1]):
        with suppress(InvalidProblemError):  # If the first row is times, it is in the sums too.
            return count_totals(labels, np.vstack([grid.times(grid.row, 1), grid.inner]))
    return count


def _assemble(grid: Grid, selection: Selection, has_senders: bool, has_receivers: bool) -> Draft:
    top, left, options = int(has_receivers), int(has_senders), selection.options
    times = _times(grid, top, left, options.max_cells)
    senders = _labels(grid, grid.column, top, "sender", options) if has_senders else None
    receivers = _labels(grid, grid.row, left, "receiver", options) if has_receivers else None
    if senders and receivers:
        refuse_by_size(times, senders, receivers, options)
    capacities = {
        side: _capacities(border, start, labels)
        for side, border, start, labels in (
            ("sender", grid.column, top, senders),
            ("receiver", grid.row, left, receivers),
        )
        if border.capacities
    }
    sides = ["no labels", "labelled senders", "labelled receivers", "labels"][left + 2 * top]
    description = f"a matrix of {times.shape[0]} senders x {times.shape[1]} receivers with {sides}"
    row_filter = selection.layout.row_filter
    notes = (description, *grid.table.notes, *grid.time_format.notes(), *row_filter.notes())
    notes += (*selection.notes, *grid.notes)
    unit = grid.time_format.unit or sole_unit(row_filter.headings())
    return Draft(
        times, senders, receivers, notes, unit, {}, capacities, frozenset(selection.ignored), is_table=True
    )


def _capacities(border: Border, start: int, labels: Sequence[str] | None) -> list[int] | dict[str, int]:
    numbers = [capacity_in(*border.capacities[place]) for place in border.places[start:]]
    return dict(zip(labels, numbers, strict=True)) if labels else numbers


def _times(grid: Grid, top: int, left: int, max_cells: int) -> Times:
    """`top` and `left` count the rows and the columns of labels."""
    shape = len(grid.column.cells) - top, len(grid.row.cells) - left
    if 0 in shape:
        raise ReadError("the table has labels but no times", grid.place(grid.row, 0, 0))
    check_size(*shape, max_cells)
    times = np.empty(shape)
    times[1 - top :, 1 - left :] = grid.inner
    if top == 0:
        times[0] = grid.times(grid.row, left)
    if left == 0:
        times[:, 0] = grid.times(grid.column, top)
    return times


def _labels(grid: Grid, border: Border, start: int, side: str, options: ReadOptions) -> tuple[str, ...]:
    place = partial(grid.place, border, start)
    labels = checked_labels(list(map(tidy_label, border.cells[start:])), side, place)
    refuse_by_name(labels, "row" if side == "sender" else "column", place, options)
    return labels


def _header_notes(grid: Grid, draft: Draft) -> Iterator[str]:
    """Say so wherever numbers became labels, or numbers that count up did not."""
    for name, border, labels in (
        ("row", grid.row, draft.receivers),
        ("column", grid.column, draft.senders),
    ):
        if labels and all(map(is_number, labels)):
            why = "counts up and leaves a square" if counts_up(border.cells) else "holds ids"
            yield f"the first {name} {why}, so it was read as labels (see --labels)"
        elif not labels and len(border.cells) > 2 and counts_up(border.cells):
            yield f"the first {name} counts up, but was read as times (see --labels)"
        elif not labels and (draft.senders or draft.receivers) and may_be_ids(border.cells[1:]):
            yield f"the first {name}, {quoted(border.cells[0])}, was read as times, not ids (see --labels)"


def _empty_row_notes(draft: Draft) -> Iterator[str]:
    """A heading or a footnote looks the same."""
    if draft.senders:
        for sender in np.flatnonzero(np.isinf(draft.values).all(axis=1))[-3:]:
            yield f"{quoted(draft.senders[sender])} has no times: read as a sender with no route"
