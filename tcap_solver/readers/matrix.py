"""A table with a row for each sender and a column for each receiver."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tcap_solver.errors import InvalidProblemError, quoted
from tcap_solver.problem import Problem
from tcap_solver.readers.edges import Edges, counts_up
from tcap_solver.readers.grid import Edge, Grid, read_grid
from tcap_solver.readers.labels import checked_labels, tidy_label
from tcap_solver.readers.lookalikes import refuse_long_table
from tcap_solver.readers.margins import Margins
from tcap_solver.readers.notation import is_number
from tcap_solver.readers.options import LABELLED_SIDES, ReadOptions
from tcap_solver.readers.outline import Outline, find_outline
from tcap_solver.readers.summaries import refuse_doubtful
from tcap_solver.readers.table import HEAD_ROWS, Table
from tcap_solver.times import Times, check_size

_SPARE_COLUMNS = 8


def read_matrix(table: Table, options: ReadOptions) -> Problem:
    outline = find_outline(Margins(table, options.notation))
    _check_size_early(table, outline, options.max_cells)
    if options.labels:
        grid = read_grid(outline, options)
        return _assemble(grid, outline, *LABELLED_SIDES[options.labels], options.max_cells)
    refuse_long_table(outline)
    grid = read_grid(outline, options)
    edges = Edges(grid.row.cells[0], grid.row.cells[1:], grid.column.cells[1:], grid.inner, grid.notation)
    problem = _assemble(grid, outline, *edges.labelled(), options.max_cells)
    refuse_doubtful(problem.senders, problem.times, "row")
    refuse_doubtful(problem.receivers, problem.times.T, "column")
    return replace(problem, notes=(*problem.notes, *_edge_notes(grid, problem), *_last_row_note(problem)))


def _check_size_early(table: Table, outline: Outline, max_cells: int) -> None:
    """With room for labels, titles and totals; the exact check comes once those are known."""
    height, width = table.height, outline.width - outline.left
    if max(height - 2 * HEAD_ROWS, 1) * max(width - _SPARE_COLUMNS, 1) > max_cells:
        raise InvalidProblemError(
            f"{height:,} rows x {width:,} columns is past the limit of {max_cells:,} cells"
        )


def _assemble(
    grid: Grid, outline: Outline, has_senders: bool, has_receivers: bool, max_cells: int
) -> Problem:
    top, left = int(has_receivers), int(has_senders)
    times = _times(grid, top, left, max_cells)
    senders = _labels(grid, grid.column, top, "sender") if has_senders else None
    receivers = _labels(grid, grid.row, left, "receiver") if has_receivers else None
    sides = ["no labels", "labelled senders", "labelled receivers", "labels"][left + 2 * top]
    description = f"a matrix of {times.shape[0]} senders x {times.shape[1]} receivers with {sides}"
    notes = (description, *grid.table.notes, *grid.notation.notes(), *outline.margins.notes(), *grid.notes)
    return Problem(times, senders, receivers, notes=notes)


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


def _labels(grid: Grid, edge: Edge, start: int, side: str) -> tuple[str, ...]:
    return checked_labels(list(map(tidy_label, edge.cells[start:])), side, partial(grid.place, edge, start))


def _edge_notes(grid: Grid, problem: Problem) -> Iterator[str]:
    """Say so wherever numbers became labels, or numbers that count up did not."""
    for name, edge, labels in (
        ("row", grid.row, problem.receivers),
        ("column", grid.column, problem.senders),
    ):
        if labels and all(map(is_number, labels)):
            why = "counts up and leaves a square" if counts_up(edge.cells) else "holds ids"
            yield f"the first {name} {why}, so it was read as labels (see --labels)"
        elif not labels and len(edge.cells) > 2 and counts_up(edge.cells):
            yield f"the first {name} counts up, but was read as times (see --labels)"


def _last_row_note(problem: Problem) -> Iterator[str]:
    if problem.senders and np.isinf(problem.times[-1]).all():
        yield f"{quoted(problem.senders[-1])} has no times: read as a sender with no route, not a footnote"
