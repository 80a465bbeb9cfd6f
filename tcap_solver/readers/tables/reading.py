"""Read a sheet's table as what it is: a long table or a matrix."""

from contextlib import suppress
from itertools import takewhile

import numpy as np

from tcap_solver.errors import TooLargeError
from tcap_solver.limits import MAX_SIDE
from tcap_solver.readers.draft import Draft
from tcap_solver.readers.errors import PlanFileError, ReadError
from tcap_solver.readers.options import ReadOptions
from tcap_solver.readers.tables.blocks import the_one_table
from tcap_solver.readers.tables.long_columns import find_columns
from tcap_solver.readers.tables.long_table import read_long_table
from tcap_solver.readers.tables.matrix import read_matrix
from tcap_solver.readers.tables.table import Row, Table

_AROUND = 2
_LAST_EXCERPT_LINE = 20_000
_PLAN_COLUMNS = ["sender", "receiver", "time", "job"]


@np.errstate(over="ignore")  # Judging a table adds up its times, which may be as large as 1e308.
def read_table(sheet: Table, options: ReadOptions) -> Draft:
    try:
        _refuse_endless_row(sheet, options)
        if sheet.head and sheet.head[0].cells[: len(_PLAN_COLUMNS)] == _PLAN_COLUMNS and not options.columns:
            raise PlanFileError
        table = the_one_table(sheet, options)
        columns = find_columns(table, options)
        return read_long_table(table, columns, options) if columns else read_matrix(table, options)
    except ReadError as error:
        error.excerpt = _excerpt(sheet, error.row)
        raise


def _refuse_endless_row(sheet: Table, options: ReadOptions) -> None:
    """Before anything judges its cells one by one."""
    for row in sheet.head:
        has_label = not row.cells[0] or options.time_format.is_word(row.cells[0]) or bool(options.labels)
        if len(row.cells) > MAX_SIDE and row.extent - has_label > MAX_SIDE:
            position = sheet.position(row.line)
            raise TooLargeError(f"{position} has {row.extent:,} columns, past the limit of {MAX_SIDE:,}")


def _excerpt(sheet: Table, line: int | None) -> dict[int, list[str]]:
    """Lines far down are left out, since finding them would take as long as reading the table."""
    rows: list[Row] = []
    with suppress(ReadError):  # The fault may be that a line cannot be split.
        rows += [row for row in sheet.head if len(row.filled) > 1][:1]
        if line is not None and line <= _LAST_EXCERPT_LINE:
            rows += takewhile(lambda row: row.line <= line + _AROUND, sheet.rows(line - _AROUND))
    return {row.line: [str(cell) for cell in row.cells] for row in rows}
