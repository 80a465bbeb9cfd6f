"""Read a table as what it is: a long table, a matrix, or a list of capacities."""

from contextlib import suppress
from itertools import takewhile

import numpy as np

from tcap_solver.errors import quoted_list
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.errors import PlanFileError, ReadError
from tcap_solver.readers.labels import checked_labels, tidy_label
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.columns import find_columns
from tcap_solver.readers.tables.long_table import read_long_table
from tcap_solver.readers.tables.matrix import read_matrix
from tcap_solver.readers.tables.table import Row, Table, capacity_in
from tcap_solver.readers.tables.time_format import is_number
from tcap_solver.readers.tables.totals import is_total_label
from tcap_solver.readers.tables.vocabulary import QUANTITY

_AROUND = 2
_LAST_EXCERPT_LINE = 20_000
_PLAN_COLUMNS = ["sender", "receiver", "time", "job"]


@np.errstate(over="ignore")  # Judging a table adds up its times, which may be as large as 1e308.
def read_table(table: Table, options: ReadOptions) -> Draft:
    if not options.columns and any(
        row.cells[: len(_PLAN_COLUMNS)] == _PLAN_COLUMNS for row in table.head[:1]
    ):
        raise PlanFileError
    try:
        columns = find_columns(table, options)
        return read_long_table(table, columns, options) if columns else read_matrix(table, options)
    except ReadError as error:
        error.excerpt = _excerpt(table, error.row)
        raise


def _excerpt(table: Table, line: int | None) -> dict[int, list[str]]:
    """Lines far down are left out, since finding them would take as long as reading the table."""
    rows: list[Row] = []
    with suppress(ReadError):  # The fault may be that a line cannot be split.
        rows += [row for row in table.head if len(row.filled) > 1][:1]
        if line is not None and line <= _LAST_EXCERPT_LINE:
            rows += takewhile(lambda row: row.line <= line + _AROUND, table.rows(line - _AROUND))
    return {row.line: [*map(str, row.cells)] for row in rows}


def read_capacities(table: Table, side: str) -> dict[str, int]:
    """The labels are the first column. The capacities are the second, or the one that is named as such."""
    # A line of one cell is a title or a footnote, unless it stands among the others.
    rows = list(table.rows())
    wide = [
        k for k, row in enumerate(rows) if len(row.filled) > 1 or (len(row.cells) > 1 and not row.cells[0])
    ]
    if not wide:
        raise ReadError("each row must hold a label and a number")
    end = next(
        (k for k in range(wide[-1] + 1, len(rows)) if rows[k].after_gap or len(rows[k].cells) == 1), len(rows)
    )
    first, *_ = rows = rows[wide[0] : end]
    has_header = not any(map(is_number, first.cells[1:])) or [*first.cells] == ["", "0"]
    columns = [k for k, name in enumerate(first.cells) if k and has_header and QUANTITY.occur_in(name)]
    columns = columns or [*range(1, max(row.extent for row in rows))]
    if len(columns) != 1:
        raise ReadError(
            f"give a label and a number, or one column called capacity, not {quoted_list(first.cells)}"
        )
    rows = [row for row in rows[has_header:] if not is_total_label(row.cells[0])]
    labels = checked_labels(
        [tidy_label(row.cells[0]) for row in rows], side, lambda k: table.place(rows[k].line, 0)
    )
    cells = (("".join(row.cells[columns[0] :][:1]), table.place(row.line, columns[0])) for row in rows)
    return {label: capacity_in(*cell) for label, cell in zip(labels, cells, strict=True)}
