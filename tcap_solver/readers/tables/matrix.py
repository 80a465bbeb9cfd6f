"""A table with a row for each sender and a column for each receiver."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.draft import Draft, checked_labels, tidy_label
from tcap_solver.readers.options import LABELLED_SIDES, ReadOptions
from tcap_solver.readers.tables.columns import refuse_long_table
from tcap_solver.readers.tables.headers import Headers, counts_up
from tcap_solver.readers.tables.layout import Layout, RowFilter, find_layout
from tcap_solver.readers.tables.table import HEAD_ROWS, UNCALCULATED, Table
from tcap_solver.readers.tables.time_format import TimeFormat, is_number
from tcap_solver.readers.tables.totals import count_totals, is_total_label, may_be_total, refuse_doubtful
from tcap_solver.times import Times, check_size

_SPARE_COLUMNS = 8


@dataclass(frozen=True)
class Border:
    """The first row or the first column. Both start with the corner."""

    cells: list[str]
    places: list[tuple[int, int]]
    """Each cell's line and column."""

    def only(self, indices: Sequence[int]) -> "Border":
        return Border([self.cells[k] for k in indices], [self.places[k] for k in indices])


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


def read_grid(layout: Layout, options: ReadOptions) -> Grid:
    """The grid, without its empty columns and its totals."""
    grid = _without_empty_columns(_convert(layout, options))
    return _without_totals(_without_totals(grid, "row").transposed(), "column").transposed()


def _convert(layout: Layout, options: ReadOptions) -> Grid:
    table, top, left = layout.row_filter.table, layout.top_cells(), layout.left
    time_format = table.time_format(partial(_time_cells, layout), options)
    row = Border(top, [(layout.top.line, left + index) for index in range(len(top))])
    column, times = row.only([0]), array("d")
    for line, cells in layout.body(layout.row_filter):
        column.cells.append(cells[0])
        column.places.append((line, left))
        if table.is_sheet and UNCALCULATED in cells:
            cells = _without_total_formulas(cells, top)
        times.fromlist(time_format.times(cells[1:], partial(_place, table, line, left + 1)))
    return Grid(
        table, time_format, row, column, np.frombuffer(times).reshape(len(column.cells) - 1, len(top) - 1)
    )


def _place(table: Table, line: int, first_column: int, index: int) -> str:
    return table.place(line, first_column + index)


def _time_cells(layout: Layout) -> Iterator[Sequence[str]]:
    """The cells that are surely times, and then those that may be."""
    borders = layout.top_cells()
    for _, cells in layout.body(replace(layout.row_filter, skipped=[])):
        borders.append(cells[0])
        yield cells[1:]
    yield borders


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


def _without_totals(grid: Grid, line_name: str) -> Grid:
    labels = grid.column.cells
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


def read_matrix(table: Table, options: ReadOptions) -> Draft:
    layout = find_layout(RowFilter(table, options.time_format))
    _check_size_early(table, layout, options.max_cells)
    if options.labels:
        grid = read_grid(layout, options)
        return _assemble(grid, layout, *LABELLED_SIDES[options.labels], options.max_cells)
    refuse_long_table(layout)
    grid = read_grid(layout, options)
    headers = Headers(
        grid.row.cells[0], grid.row.cells[1:], grid.column.cells[1:], grid.inner, grid.time_format
    )
    draft = _assemble(grid, layout, *headers.labelled(), options.max_cells)
    refuse_doubtful(draft.senders, draft.times, "row")
    refuse_doubtful(draft.receivers, draft.times.T, "column")
    return replace(draft, notes=(*draft.notes, *_header_notes(grid, draft), *_last_row_note(draft)))


def _check_size_early(table: Table, layout: Layout, max_cells: int) -> None:
    """With room for labels, titles and totals; the exact check comes once those are known."""
    height, width = table.height, layout.width - layout.left
    if max(height - 2 * HEAD_ROWS, 1) * max(width - _SPARE_COLUMNS, 1) > max_cells:
        raise InvalidProblemError(
            f"{height:,} rows x {width:,} columns is past the limit of {max_cells:,} cells"
        )


def _assemble(grid: Grid, layout: Layout, has_senders: bool, has_receivers: bool, max_cells: int) -> Draft:
    top, left = int(has_receivers), int(has_senders)
    times = _times(grid, top, left, max_cells)
    senders = _labels(grid, grid.column, top, "sender") if has_senders else None
    receivers = _labels(grid, grid.row, left, "receiver") if has_receivers else None
    sides = ["no labels", "labelled senders", "labelled receivers", "labels"][left + 2 * top]
    description = f"a matrix of {times.shape[0]} senders x {times.shape[1]} receivers with {sides}"
    notes = (
        description,
        *grid.table.notes,
        *grid.time_format.notes(),
        *layout.row_filter.notes(),
        *grid.notes,
    )
    return Draft(times, senders, receivers, notes=notes)


def _times(grid: Grid, top: int, left: int, max_cells: int) -> Times:
    """`top` and `left` count the rows and the columns of labels."""
    shape = len(grid.column.cells) - top, len(grid.row.cells) - left
    if 0 in shape:
        raise InvalidProblemError(f"{grid.place(grid.row, 0, 0)}: the table has labels but no times")
    check_size(*shape, max_cells)
    times = np.empty(shape)
    times[1 - top :, 1 - left :] = grid.inner
    if top == 0:
        times[0] = grid.times(grid.row, left)
    if left == 0:
        times[:, 0] = grid.times(grid.column, top)
    return times


def _labels(grid: Grid, border: Border, start: int, side: str) -> tuple[str, ...]:
    return checked_labels(
        list(map(tidy_label, border.cells[start:])), side, partial(grid.place, border, start)
    )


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


def _last_row_note(draft: Draft) -> Iterator[str]:
    if draft.senders and np.isinf(draft.times[-1]).all():
        yield f"{quoted(draft.senders[-1])} has no times: read as a sender with no route, not a footnote"
