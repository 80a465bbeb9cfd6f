"""A matrix's cells, with its first row and column kept as text until it is known whether they are labels."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.readers.notation import Notation
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.outline import Outline
from tcap_solver.readers.summaries import count_summaries, is_summary_label, may_be_summary
from tcap_solver.readers.table import UNCALCULATED, Table
from tcap_solver.times import Times


@dataclass(frozen=True)
class Edge:
    """The first row or the first column. Both start with the corner."""

    cells: list[str]
    places: list[tuple[int, int]]
    """Each cell's line and column."""

    def only(self, indices: Sequence[int]) -> "Edge":
        return Edge([self.cells[k] for k in indices], [self.places[k] for k in indices])


@dataclass(frozen=True)
class Grid:
    table: Table
    notation: Notation
    row: Edge
    column: Edge
    inner: Times
    notes: tuple[str, ...] = ()

    def place(self, edge: Edge, start: int, index: int) -> str:
        return self.table.place(*edge.places[start + index])

    def times(self, edge: Edge, start: int) -> list[float]:
        return self.notation.times(edge.cells[start:], partial(self.place, edge, start))

    def transposed(self) -> "Grid":
        return replace(self, row=self.column, column=self.row, inner=self.inner.T)


def read_grid(outline: Outline, options: ReadOptions) -> Grid:
    """The grid, without its empty columns and its summaries."""
    grid = _without_empty_columns(_convert(outline, options))
    return _without_summaries(_without_summaries(grid, "row").transposed(), "column").transposed()


def _convert(outline: Outline, options: ReadOptions) -> Grid:
    table, top, left = outline.margins.table, outline.top_cells(), outline.left
    notation = table.notation(partial(_time_cells, outline), options)
    row = Edge(top, [(outline.top.line, left + index) for index in range(len(top))])
    column, times = row.only([0]), array("d")
    for line, cells in outline.body(outline.margins):
        column.cells.append(cells[0])
        column.places.append((line, left))
        if table.is_sheet and UNCALCULATED in cells:
            cells = _without_summary_formulas(cells, top)
        times.fromlist(notation.times(cells[1:], partial(_place, table, line, left + 1)))
    return Grid(
        table, notation, row, column, np.frombuffer(times).reshape(len(column.cells) - 1, len(top) - 1)
    )


def _place(table: Table, line: int, first_column: int, index: int) -> str:
    return table.place(line, first_column + index)


def _time_cells(outline: Outline) -> Iterator[Sequence[str]]:
    """The cells that are surely times, and then those that may be."""
    edges = outline.top_cells()
    for _, cells in outline.body(replace(outline.margins, skipped=[])):
        edges.append(cells[0])
        yield cells[1:]
    yield edges


def _without_summary_formulas(cells: list[str], top: list[str]) -> list[str]:
    """Programs that write workbooks leave it to the spreadsheet to calculate their totals."""
    return [
        "" if cell == UNCALCULATED and (is_summary_label(cells[0]) or is_summary_label(label)) else cell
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


def _without_summaries(grid: Grid, line_name: str) -> Grid:
    labels = grid.column.cells
    height = len(labels) - _count_summary_rows(grid)
    notes = (*grid.notes, *(f"skipped the summary {line_name} {quoted(label)}" for label in labels[height:]))
    return replace(grid, column=grid.column.only(range(height)), inner=grid.inner[: height - 1], notes=notes)


def _count_summary_rows(grid: Grid) -> int:
    labels = grid.column.cells
    count = count_summaries(labels[1:], grid.inner)
    if count == 0 and may_be_summary(labels[-1]):
        with suppress(InvalidProblemError):  # If the first row is times, it is in the sums too.
            return count_summaries(labels, np.vstack([grid.times(grid.row, 1), grid.inner]))
    return count
