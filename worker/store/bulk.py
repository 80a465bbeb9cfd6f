"""Insert many rows, by the quickest way that each database has."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import Connection, Table

from worker.store import postgres

_ROWS_AT_ONCE = 1000


def insert(connection: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    """Each row has a value for every column, in the table's order."""
    if connection.dialect.name == "postgresql":
        postgres.insert(connection, table, rows)
        return
    names, rest = table.columns.keys(), iter(rows)
    while some := [dict(zip(names, row, strict=True)) for row in islice(rest, _ROWS_AT_ONCE)]:
        connection.execute(table.insert(), some)
