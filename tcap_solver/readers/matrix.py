"""A table with a row for each sender and a column for each receiver."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem import Problem
from tcap_solver.readers.edges import Edges, counts_up
from tcap_solver.readers.labels import checked_labels, tidy_label
from tcap_solver.readers.long_table import refuse_unnamed_long_table
from tcap_solver.readers.margins import Margins
from tcap_solver.readers.notation import Notation, is_number
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.outline import Outline, find_outline
from tcap_solver.readers.summaries import count_summaries
from tcap_solver.readers.table import HEAD_ROWS, Table
from tcap_solver.times import Times, check_size

_SPARE_COLUMNS = 8
_LABELLED = {
    "both": (True, True),
    "senders": (True, False),
    "receivers": (False, True),
    "none": (False, False),
}


@dataclass(frozen=True)
class _Grid:
    """A matrix whose first row and column stay text, until it is known whether they are labels."""

    table: Table
    notation: Notation
    lines: list[int]
    columns: list[int]
    first_row: list[str]
    first_column: list[str]
    inner: Times
    notes: tuple[str, ...] = ()

    def in_first_row(self, index: int) -> str:
        return self.table.place(self.lines[0], self.columns[index])

    def in_first_column(self, index: int) -> str:
        return self.table.place(self.lines[index], self.columns[0])


def read_matrix(table: Table, options: ReadOptions) -> Problem:
    margins = Margins(table, options.notation)
    outline = find_outline(margins)
    _check_size_early(table, outline, options.max_cells)
    if options.labels is None:
        refuse_unnamed_long_table(table, outline.top, outline.left, options.notation)
    grid = _without_summaries(_without_empty_columns(_read_grid(outline, options)), options)
    labelled = _LABELLED[options.labels] if options.labels else _edges(grid).labelled()
    problem = _assemble(grid, *labelled)
    check_size(problem.times.shape[0], problem.times.shape[1], options.max_cells)
    reasons = () if options.labels else _edge_notes(grid, *labelled)
    notes = (
        _description(problem),
        *table.notes,
        *grid.notation.notes(),
        *reasons,
        *margins.notes(),
        *grid.notes,
    )
    return replace(problem, notes=notes)


def _check_size_early(table: Table, outline: Outline, max_cells: int) -> None:
    height, width = table.height, outline.width - outline.left
    if max(height - 2 * HEAD_ROWS, 1) * max(width - _SPARE_COLUMNS, 1) > max_cells:
        raise InvalidProblemError(
            f"{height:,} rows x {width:,} columns is past the limit of {max_cells:,} cells"
        )


def _read_grid(outline: Outline, options: ReadOptions) -> _Grid:
    table, first_row = outline.margins.table, outline.top_cells()
    notation = table.notation(partial(_time_cells, outline), options)
    lines, first_column, times = [outline.top.line], first_row[:1], array("d")
    for line, cells in outline.body(outline.margins):
        lines.append(line)
        first_column.append(cells[0])
        times.fromlist(notation.times(cells[1:], partial(_place, table, line, outline.left + 1)))
    inner = np.frombuffer(times).reshape(len(lines) - 1, len(first_row) - 1)
    return _Grid(
        table, notation, lines, list(range(outline.left, outline.width)), first_row, first_column, inner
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


def _without_empty_columns(grid: _Grid) -> _Grid:
    """A separator at the end of each line, or a spacer, leaves a column with neither label nor times."""
    used = np.array(list(map(bool, grid.first_row[1:])), np.bool_) | np.isfinite(grid.inner).any(axis=0)
    if used.all() or not (len(grid.inner) and used.any()):
        return grid
    kept = [0, *(np.flatnonzero(used) + 1)]
    empty = ", ".join(grid.table.column_name(grid.columns[index + 1]) for index in np.flatnonzero(~used)[:5])
    return replace(
        grid,
        columns=[grid.columns[index] for index in kept],
        first_row=[grid.first_row[index] for index in kept],
        inner=grid.inner[:, used],
        notes=(f"skipped the empty column {empty}",),
    )


def _without_summaries(grid: _Grid, options: ReadOptions) -> _Grid:
    trust_labels = options.labels is not None
    rows = count_summaries(grid.first_column[1:], grid.inner, "sender", trust_labels)
    height = len(grid.first_column) - rows
    columns = count_summaries(grid.first_row[1:], grid.inner[: height - 1].T, "receiver", trust_labels)
    width = len(grid.first_row) - columns
    dropped = [f"row {quoted(label)}" for label in grid.first_column[height:]]
    dropped += [f"column {quoted(label)}" for label in grid.first_row[width:]]
    return replace(
        grid,
        first_row=grid.first_row[:width],
        first_column=grid.first_column[:height],
        inner=grid.inner[: height - 1, : width - 1],
        notes=(*grid.notes, f"skipped the summary {' and '.join(dropped)}") if dropped else grid.notes,
    )


def _edges(grid: _Grid) -> Edges:
    return Edges(grid.first_row[0], grid.first_row[1:], grid.first_column[1:], grid.inner, grid.notation)


def _assemble(grid: _Grid, senders_labelled: bool, receivers_labelled: bool) -> Problem:
    top, left = int(receivers_labelled), int(senders_labelled)
    times = np.empty((len(grid.first_column) - top, len(grid.first_row) - left))
    if times.size == 0:
        raise InvalidProblemError(f"{grid.in_first_row(0)}: the table has labels but no times")
    times[1 - top :, 1 - left :] = grid.inner
    if not receivers_labelled:
        times[0] = grid.notation.times(grid.first_row[left:], lambda j: grid.in_first_row(left + j))
    if not senders_labelled:
        times[:, 0] = grid.notation.times(grid.first_column[top:], lambda i: grid.in_first_column(top + i))
    senders = receivers = None
    if senders_labelled:
        labels = list(map(tidy_label, grid.first_column[top:]))
        senders = checked_labels(labels, "sender", lambda i: grid.in_first_column(top + i))
    if receivers_labelled:
        labels = list(map(tidy_label, grid.first_row[left:]))
        receivers = checked_labels(labels, "receiver", lambda j: grid.in_first_row(left + j))
    return Problem(times, senders, receivers)


def _description(problem: Problem) -> str:
    sides = [
        side for side, labels in (("senders", problem.senders), ("receivers", problem.receivers)) if labels
    ]
    labels = f"labelled {' and '.join(sides)}" if sides else "no labels"
    return f"a {problem.times.shape[0]} x {problem.times.shape[1]} matrix with {labels}"


def _edge_notes(grid: _Grid, senders_labelled: bool, receivers_labelled: bool) -> Iterator[str]:
    """Say so wherever numbers became labels, or numbers that count up did not."""
    edges = (("row", grid.first_row, receivers_labelled), ("column", grid.first_column, senders_labelled))
    for name, cells, labelled in edges:
        if labelled and all(map(is_number, cells[1:])):
            why = "counts up and leaves a square" if counts_up(cells) else "holds ids"
            yield f"the first {name} {why}, so it was read as {'a header' if name == 'row' else 'labels'} (see --labels)"
        elif not labelled and len(cells) > 2 and counts_up(cells):
            yield f"the first {name} counts up but was read as times (see --labels)"
