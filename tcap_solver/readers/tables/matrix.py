"""A table with a row for each sender and a column for each receiver."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tcap_solver.errors import InvalidProblemError, TooLargeError, quoted
from tcap_solver.limits import MAX_SIDE
from tcap_solver.problem.times import Times, check_size
from tcap_solver.readers.draft import Draft, UnreadNote
from tcap_solver.readers.errors import BadCells, ReadError
from tcap_solver.readers.labels import checked_labels, tidy_label
from tcap_solver.readers.options import LABELLED_SIDES, LINE_OPTIONS, ReadOptions
from tcap_solver.readers.tables.ambiguity import refuse_odd_lines
from tcap_solver.readers.tables.extra_columns import Selection, select_columns
from tcap_solver.readers.tables.headers import Headers, counts_up, may_be_ids
from tcap_solver.readers.tables.layout import Layout, RowFilter, find_layout, uneven_row
from tcap_solver.readers.tables.listing import line_number
from tcap_solver.readers.tables.notation import exact_format, rough_format
from tcap_solver.readers.tables.table import HEAD_ROWS, UNCALCULATED, Row, Table
from tcap_solver.readers.tables.totals import count_totals, is_total_label, may_be_total
from tcap_solver.readers.time_format import TimeFormat, is_number
from tcap_solver.readers.vocabulary import sole_unit

_SPARE_COLUMNS = 20

Address = tuple[int, int]
"""A cell's line and column."""


class Border(NamedTuple):
    """The first row or the first column, which may be labels or times. Both start with the corner."""

    cells: list[str]
    addresses: list[Address]

    def only(self, indices: Sequence[int]) -> "Border":
        return Border([self.cells[k] for k in indices], [self.addresses[k] for k in indices])


@dataclass(frozen=True)
class Grid:
    """A matrix whose inner cells have been read as times, and whose borders are still text."""

    table: Table
    time_format: TimeFormat
    row: Border
    column: Border
    inner: Times
    option_cells: dict[str, dict[int, str]]
    """For a capacity or its like: a sender's cell by its line, or a receiver's by its column."""
    bad_cells: BadCells | None
    notes: tuple[str, ...] = ()

    def position(self, border: Border, start: int, index: int) -> str:
        return self.table.position(*border.addresses[start + index])

    def times(self, border: Border, start: int) -> list[float]:
        return self.time_format.times(
            border.cells[start:], partial(self.position, border, start), self.bad_cells
        )

    def transposed(self) -> "Grid":
        return replace(self, row=self.column, column=self.row, inner=self.inner.T)


def read_matrix(table: Table, options: ReadOptions) -> Draft:
    layout = find_layout(RowFilter(table, rough_format(table, options)))
    _check_rough_size(layout, options)
    selection = select_columns(layout, options)
    with BadCells() as bad_cells:
        return _read_grid(_GridReader(selection).grid(bad_cells), selection)


def _read_grid(grid: Grid, selection: Selection) -> Draft:
    table, layout, options = grid.table, selection.layout, selection.options
    grid = _without_empty_columns(grid)
    grid = _without_totals(grid, "row", options)
    grid = _without_totals(grid.transposed(), "column", options).transposed()
    if options.labels:
        return _assemble(grid, selection, *LABELLED_SIDES[options.labels])
    has_labels = False if selection.has_blank_labels else table.has_labels
    corner, *row = grid.row.cells
    headers = Headers(corner, row, grid.column.cells[1:], grid.inner, layout.time_format)
    draft = _assemble(grid, selection, *headers.labelled(has_labels, table.has_header))
    if table.has_header is None:
        draft = draft.noted(*_header_notes(grid, draft))
    return draft.noted(*_empty_row_notes(draft))


def _check_rough_size(layout: Layout, options: ReadOptions) -> None:
    """With room for labels, titles and totals. The exact check comes once those are known."""
    height, width = layout.table.height, layout.width - layout.left
    if max(height - 2 * HEAD_ROWS, 1) * max(width - _SPARE_COLUMNS, 1) > options.max_cells:
        raise TooLargeError(
            f"{height:,} rows x {width:,} columns is past the limit of {options.max_cells:,} cells"
        )
    has_only_numbers = all(map(is_number, layout.top.cells[:HEAD_ROWS])) and not options.labels
    if height > MAX_SIDE + (0 if has_only_numbers else 2 * HEAD_ROWS):
        raise TooLargeError(f"{height:,} rows are past the limit of {MAX_SIDE:,} senders")


class _GridReader:
    """Goes through the rows once, and turns the selected cells into a grid."""

    def __init__(self, selection: Selection) -> None:
        self._selection, self._layout, self._options = selection, selection.layout, selection.options
        self._table = selection.layout.table
        self._columns = [column.index for column in selection.columns]
        self._needed = self._cells_needed()
        self._wants_all = self._columns == list(range(self._layout.left, self._layout.width))
        self._top = self._cells(self._layout.top)
        self._option_cells: dict[str, dict[int, str]] = {option: {} for option in selection.option_columns}

    def grid(self, bad_cells: BadCells) -> Grid:
        layout, table, options = self._layout, self._table, self._options
        time_format = exact_format(table, self._time_cells, self._headings(), options)
        top = Border(self._top, [(layout.top.line, column) for column in self._columns])
        left, times = top.only([0]), array("d")
        self._keep_option_cells(layout.top)
        for row in layout.row_filter.body(layout.body_line, layout.width):
            cells = self._cells(row)
            if self._selection.skips_row(cells[0], cells[1:]):
                self._skip(row, cells)
                continue
            left.cells.append(cells[0])
            left.addresses.append((row.line, self._columns[0]))
            self._keep_option_cells(row)
            self._selection.check_text_columns(row)
            if UNCALCULATED in cells:
                cells = _without_total_formulas(cells, self._top)
            times.fromlist(time_format.times(cells[1:], partial(self._position, row.line), bad_cells))
            if options.progress and len(left.cells) % HEAD_ROWS == 0:
                options.progress(min(row.line / table.height, 1))
        inner = np.frombuffer(times).reshape(len(left.cells) - 1, len(top.cells) - 1)
        return Grid(table, time_format, top, left, inner, self._option_cells, bad_cells)

    def _cells_needed(self) -> int:
        """How short a row may be. In the lower half of a chart, the rows stop at the diagonal."""
        needed = min(self._layout.extent, max(self._columns) + 1)
        if needed < self._layout.width or not self._layout.is_staircase():
            return needed
        if self._options.symmetric:
            return 0
        message = "each row is longer than the last; if this is half of a chart, give --symmetric"
        raise ReadError(message, self._table.position(self._layout.body_line), symmetric=[True])

    def _cells(self, row: Row) -> list[str]:
        width = self._layout.width
        if len(row.cells) < self._needed or any(row.cells[width:]):
            raise uneven_row(self._table, row, width)
        cells = self._layout.padded(row)
        return cells[self._layout.left : width] if self._wants_all else [cells[k] for k in self._columns]

    def _position(self, line: int, index: int) -> str:
        return self._table.position(line, self._columns[index + 1])

    def _headings(self) -> list[str]:
        """The text that may name the unit. A corner of one letter, such as "s", is more likely a label."""
        headings = [heading for column in self._columns for heading in self._layout.headings(column)]
        headings += self._layout.row_filter.headings()
        if len(self._top[0]) > 1:
            headings.append(self._top[0])
        return headings

    def _time_cells(self) -> Iterator[Sequence[str]]:
        """The cells that are surely times, and then those that may be."""
        borders = list(self._top)
        for cells in map(self._cells, self._layout.body()):
            if not self._selection.skips_row(cells[0], cells[1:]):
                borders.append(cells[0])
                yield cells[1:]
        yield [cell for cell in borders if not self._layout.time_format.is_word(cell)]

    def _keep_option_cells(self, row: Row) -> None:
        for option, column in self._selection.option_columns.items():
            self._option_cells[option][row.line] = row.cell(column)

    def _skip(self, row: Row, cells: list[str]) -> None:
        selection, label = self._selection, cells[0]
        notes = []
        for option in self._options.line_options_naming(label, "receiver"):
            selection.option_rows[option] = row.line
            self._option_cells[option] = dict(zip(self._columns, cells, strict=True))
            notes.append(f"the receivers' {LINE_OPTIONS[option].plural} are in the row {quoted(label)}")
        if not notes and self._options.names("ignore", label):
            selection.ignored.append(label)
            notes.append(f"skipped the row {quoted(label)} (--ignore)")
        for note in notes or [f"skipped the row {quoted(label)} (remarks)"]:
            selection.notes.append(UnreadNote.of(note, label))


def _without_total_formulas(cells: list[str], top: list[str]) -> list[str]:
    """Programs that write workbooks leave it to the spreadsheet to calculate their totals."""
    return [
        "" if cell == UNCALCULATED and (is_total_label(cells[0]) or is_total_label(label)) else cell
        for cell, label in zip(cells, top, strict=True)
    ]


def _without_empty_columns(grid: Grid) -> Grid:
    """A separator at the end of each line, or a spacer, leaves a column with neither label nor times."""
    is_used = np.array([bool(cell) for cell in grid.row.cells[1:]], np.bool_)
    is_used |= np.isfinite(grid.inner).any(axis=0)
    if is_used.all():
        return grid
    empty = [grid.table.column_title(grid.row.addresses[k + 1][1]) for k in np.flatnonzero(~is_used)[:5]]
    row = grid.row.only([0, *(np.flatnonzero(is_used) + 1)])
    notes = (f"skipped the empty column {', '.join(empty)}",)
    return replace(grid, row=row, inner=grid.inner[:, is_used], notes=notes)


def _without_totals(grid: Grid, noun: str, options: ReadOptions) -> Grid:
    """Without its last rows, if they sum up the others."""
    labels = grid.column.cells
    if options.names("keep", labels[-1]):
        return grid
    height = len(labels) - _count_total_rows(grid)
    notes = (*grid.notes, *(f"skipped the summary {noun} {quoted(label)}" for label in labels[height:]))
    return replace(grid, column=grid.column.only(range(height)), inner=grid.inner[: height - 1], notes=notes)


def _count_total_rows(grid: Grid) -> int:
    labels = grid.column.cells
    count = count_totals(labels[1:], grid.inner)
    if count == 0 and may_be_total(labels[-1]):
        with suppress(InvalidProblemError):  # If the first row is times, it is in the sums too.
            first_row = replace(grid, bad_cells=None).times(grid.row, 1)
            return count_totals(labels, np.vstack([first_row, grid.inner]))
    return count


def _assemble(grid: Grid, selection: Selection, has_senders: bool, has_receivers: bool) -> Draft:
    """`top` and `left` count the rows and the columns of labels."""
    top, left, options = int(has_receivers), int(has_senders), selection.options
    times = _times(grid, top, left, options.max_cells)
    locate_row, locate_column = (
        partial(grid.position, grid.column, top),
        partial(grid.position, grid.row, left),
    )
    senders = receivers = None
    if has_senders:
        senders = checked_labels([tidy_label(cell) for cell in grid.column.cells[top:]], "sender", locate_row)
    if has_receivers:
        _refuse_unheaded_column(grid, left)
        labels = [tidy_label(cell) for cell in grid.row.cells[left:]]
        receivers = checked_labels(labels, "receiver", locate_column)
    line_options = {}
    for option in grid.option_cells:
        if LINE_OPTIONS[option].side == "sender":
            addresses = [(line, selection.option_columns[option]) for line, _ in grid.column.addresses[top:]]
            line_options[option] = _line_numbers(grid, option, addresses, senders)
        else:
            addresses = [(selection.option_rows[option], column) for _, column in grid.row.addresses[left:]]
            line_options[option] = _line_numbers(grid, option, addresses, receivers)
    sides = ["no labels", "labelled senders", "labelled receivers", "labels"][left + 2 * top]
    description = f"a matrix of {times.shape[0]} senders x {times.shape[1]} receivers with {sides}"
    row_filter = selection.layout.row_filter
    notes = (description, *grid.table.notes, *grid.time_format.notes(), *row_filter.notes())
    draft = Draft(
        times,
        senders,
        receivers,
        notes=(*notes, *selection.notes, *grid.notes),
        unit=grid.time_format.unit or sole_unit(row_filter.headings()),
        line_options=line_options,
        ignored=frozenset(selection.ignored),
        is_table=True,
    )
    refuse_odd_lines(draft, options, locate_row, locate_column)
    if senders and receivers and not (options.labels or options.range):
        _refuse_second_block(grid, receivers)
    return draft


def _times(grid: Grid, top: int, left: int, max_cells: int) -> Times:
    shape = len(grid.column.cells) - top, len(grid.row.cells) - left
    if 0 in shape:
        raise ReadError("the table has labels but no times", grid.position(grid.row, 0, 0))
    check_size(*shape, max_cells)
    times = np.empty(shape)
    times[1 - top :, 1 - left :] = grid.inner
    if top == 0:
        times[0] = grid.times(grid.row, left)
    if left == 0:
        times[:, 0] = grid.times(grid.column, top)
    return times


def _refuse_unheaded_column(grid: Grid, left: int) -> None:
    """Numbers that touch the table at its right may be sums, or a receiver whose label was forgotten."""
    headed = [k for k, cell in enumerate(grid.row.cells) if cell]
    if not headed or headed[-1] == len(grid.row.cells) - 1 or grid.table.has_header:
        return
    (top, first), (bottom, _) = grid.row.addresses[0], grid.column.addresses[-1]
    area = grid.table.area(top, first, bottom, grid.row.addresses[headed[-1]][1])
    message = "the receiver has no label; add one or, if this column holds no times, give --range"
    position = grid.position(grid.row, 0, headed[-1] + 1)
    if not left:  # The header may have slipped to the left, over the senders' labels.
        raise ReadError("the receiver has no label", position)
    raise ReadError(f"{message} {area}", position, range=[str(area)])


def _refuse_second_block(grid: Grid, receivers: Sequence[str]) -> None:
    """After a whole square and an empty column, columns with names of another kind may be its results."""
    size = len(grid.column.cells) - 1
    columns = [column for _, column in grid.row.addresses[1:]]
    gaps = [index for index, (left, right) in enumerate(pairwise(columns), 1) if right - left > 1]
    if gaps != [size] or size < 3 or len(receivers) < size + 2:
        return
    if {len(label.split()) for label in receivers[size:]} == {
        len(label.split()) for label in receivers[:size]
    }:
        return
    (top, first), (bottom, _) = grid.row.addresses[0], grid.column.addresses[-1]
    square, whole = (grid.table.area(top, first, bottom, columns[last]) for last in (size - 1, -1))
    raise ReadError(
        f"the columns from {quoted(receivers[size])} on may or may not be part of the table {square}; "
        f"give --range {square} if they are not, or --range {whole} if they are",
        range=[str(square), str(whole)],
    )


def _line_numbers(
    grid: Grid, option: str, addresses: list[Address], labels: Sequence[str] | None
) -> dict[str | int, int]:
    """Each sender's or receiver's number, by its label or else by its index."""
    numbers: dict[str | int, int] = {}
    for index, (line, column) in enumerate(addresses):
        cell = grid.option_cells[option][line if LINE_OPTIONS[option].side == "sender" else column]
        number = line_number(option, cell, grid.table.position(line, column))
        if number is not None:
            numbers[labels[index] if labels else index] = number
    return numbers


def _header_notes(grid: Grid, draft: Draft) -> Iterator[str]:
    """Say so wherever numbers became labels, or numbers that count up did not."""
    for noun, border, labels in (("row", grid.row, draft.receivers), ("column", grid.column, draft.senders)):
        if labels and all(map(is_number, labels)):
            why = "counts up and leaves a square" if counts_up(border.cells) else "holds ids"
            yield f"the first {noun} {why}, so it was read as labels (see --labels)"
        elif not labels and len(border.cells) > 2 and counts_up(border.cells):
            yield f"the first {noun} counts up, but was read as times (see --labels)"
        elif not labels and (draft.senders or draft.receivers) and may_be_ids(border.cells[1:]):
            yield f"the first {noun}, {quoted(border.cells[0])}, was read as times, not ids (see --labels)"


def _empty_row_notes(draft: Draft) -> Iterator[str]:
    """A heading or a footnote looks the same."""
    if draft.senders:
        for sender in np.flatnonzero(np.isinf(draft.values).all(axis=1))[-3:]:
            yield f"{quoted(draft.senders[sender])} has no times: read as a sender with no route"
