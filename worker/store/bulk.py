"""Insert many rows, by the quickest way that each database has. They are given column by column."""

from collections.abc import Sequence
from datetime import UTC
from itertools import repeat
from operator import is_
from typing import Any

import orjson
from sqlalchemy import Column, Connection, Table, Text

from worker.model.formatting import timestamp
from worker.store import postgres
from worker.store.schema import Moment


def insert(connection: Connection, table: Table, columns: Sequence[Sequence[Any]]) -> None:
    """The values of every column, in the table's order. Text may be given as bytes of UTF-8."""
    if not columns or not columns[0]:
        return
    if connection.dialect.name == "postgresql":
        postgres.insert(connection, table, columns)
        return
    # The driver is several times slower to bind a null than a number.
    filled = {
        f'"{column.name}"': _for_sqlite(column, values)
        for column, values in zip(table.columns, columns, strict=True)
        if not _is_all_null(values)
    }
    statement = f"INSERT INTO {table.name} ({', '.join(filled)}) VALUES ({', '.join('?' * len(filled))})"
    connection.exec_driver_sql(statement, list(zip(*filled.values(), strict=True)))


def as_json(values: Sequence[Any]) -> Sequence[bytes | None]:
    """A column of JSON texts, in which None stays null."""
    if _is_all_null(values):
        return values
    dumps, with_arrays = orjson.dumps, orjson.OPT_SERIALIZE_NUMPY
    return [None if value is None else dumps(value, None, with_arrays) for value in values]


def _is_all_null(values: Sequence[Any]) -> bool:
    return values[0] is None and all(map(is_, values, repeat(None)))


def _for_sqlite(column: Column[Any], values: Sequence[Any]) -> Sequence[Any]:
    """As SQLAlchemy would store them."""
    if isinstance(column.type, Moment):
        return [each and timestamp(each.astimezone(UTC))[:-1].replace("T", " ") for each in values]
    if isinstance(column.type, Text) and isinstance(next(filter(None, values), None), bytes):
        return [each and each.decode() for each in values]
    return values
