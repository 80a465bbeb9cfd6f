"""Insert many rows, by the quickest way that each database has. They are given column by column."""

from collections.abc import Sequence
from datetime import UTC
from itertools import repeat
from operator import is_
from typing import Any

import orjson
from sqlalchemy import Column, Connection, Table

from worker.jobs.formatting import timestamp
from worker.store import postgres
from worker.store.schema import Moment, Rows

_LINE_FEED = orjson.Fragment(b"\n")
"""Compact JSON has none of its own."""


def insert(connection: Connection, *tables: Rows) -> None:
    """The rows that the others refer to come first."""
    filled = [rows for rows in tables if rows.columns and rows.columns[0]]
    if connection.dialect.name == "postgresql":
        postgres.insert(connection, filled)
        return
    for rows in filled:
        _insert_in_sqlite(connection, *rows)


def _insert_in_sqlite(connection: Connection, table: Table, columns: Sequence[Sequence[Any]]) -> None:
    # The driver is several times slower to bind a null than a number.
    filled = {
        f'"{column.name}"': _for_sqlite(column, values)
        for column, values in zip(table.columns, columns, strict=True)
        if values[0] is not None or not _is_one_object(values)
    }
    statement = f"INSERT INTO {table.name} ({', '.join(filled)}) VALUES ({', '.join('?' * len(filled))})"
    connection.exec_driver_sql(statement, list(zip(*filled.values(), strict=True)))


def as_json(values: Sequence[Any]) -> Sequence[str | None]:
    """A column of JSON texts, in which None stays null. One call is far quicker than one for each."""
    if len(values) > 1 and _is_one_object(values):
        return [*as_json(values[:1])] * len(values)
    parted: list[Any] = [None, _LINE_FEED] * (len(values) + 1) + [None]
    parted[2:-1:2] = values
    texts = orjson.dumps(parted, option=orjson.OPT_SERIALIZE_NUMPY).decode().split(",\n,")[1:-1]
    return [None if text == "null" else text for text in texts]


def _is_one_object(values: Sequence[Any]) -> bool:
    return all(map(is_, values, repeat(values[0])))


def _for_sqlite(column: Column[Any], values: Sequence[Any]) -> Sequence[Any]:
    """As SQLAlchemy would store them."""
    if isinstance(column.type, Moment):
        return [each and timestamp(each.astimezone(UTC))[:-1].replace("T", " ") for each in values]
    return values
