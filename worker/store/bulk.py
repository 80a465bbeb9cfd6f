"""Insert or delete many rows at once, in the way that suits each database."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Column, ColumnElement, Connection, Table, delete, select

from worker.store import postgres
from worker.store.schema import AnyRow

_ROWS_AT_ONCE = 10_000


class Rows(NamedTuple):
    table: Table
    rows: Sequence[Sequence[object]]
    """Each has a value for every column, in the table's order."""


def insert(connection: Connection, new: Rows) -> None:
    names = new.table.columns.keys()
    for first in range(0, len(new.rows), _ROWS_AT_ONCE):
        rows = new.rows[first : first + _ROWS_AT_ONCE]
        if connection.dialect.name == "postgresql":
            postgres.insert(connection, new.table, rows)
        else:
            connection.execute(new.table.insert(), [dict(zip(names, row, strict=True)) for row in rows])


def delete_returning(
    connection: Connection, table: Table, condition: ColumnElement[bool], columns: Sequence[Column[Any]]
) -> Sequence[AnyRow]:
    """Returns those columns of the rows that this call deleted."""
    deletion = delete(table).where(condition)
    if connection.dialect.name == "postgresql":
        return connection.execute(deletion.returning(*columns)).all()
    # SQLite has RETURNING only from 3.35. It has one writer at a time, so nothing changes in between.
    rows = connection.execute(select(*columns).where(condition)).all()
    connection.execute(deletion)
    return rows
