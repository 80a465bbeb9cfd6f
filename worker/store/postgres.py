"""How tcap talks to PostgreSQL, so that neither the server's defaults nor a frozen writer can harm it.

Nothing is set for a session, since behind a pooler the next transaction may be in another one.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from operator import length_hint
from typing import TYPE_CHECKING, Any

import orjson
from sqlalchemy import URL, Connection, Dialect, Engine, Table, create_engine, exc

from worker.errors import RefusedByDatabaseError
from worker.store import arrays

if TYPE_CHECKING:
    import psycopg
    from psycopg.pq.abc import PGresult

_SILENCE_SECONDS = 5
"""The server ends a writer that says nothing for so long, and frees what it holds."""
LOCK_LEDGER = "SELECT pg_advisory_xact_lock(1952670064, 'tcap_ledger'::regclass::oid::int)"
"""Only for `commit_with`. The first number spells "tcap"."""

# A server that vanishes without closing the connection is noticed within about 15 s.
_CONNECTION_DEFAULTS = {
    "application_name": "tcap",
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "5",
    "tcp_user_timeout": "15000",
}
_READING = {
    "datestyle": "ISO",
    "timezone": "UTC",
    "extra_float_digits": "3",  # All the digits.
    "statement_timeout": "0",  # A large job takes as long as it takes.
    "idle_in_transaction_session_timeout": "'1min'",
    "jit": "off",  # Compiling takes longer than any of these queries.
}
_WRITING = _READING | {
    "idle_in_transaction_session_timeout": f"'{_SILENCE_SECONDS}s'",
    "lock_timeout": f"'{3 * _SILENCE_SECONDS}s'",
    # A writer reads by key. A plan cached while a table was small would scan it for ever after.
    "enable_seqscan": "off",
}
# Every other value already waits for the disk, and some for a standby as well.
_COMMIT_DURABLY = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)
_ALLOW_SILENCE = (
    "SELECT set_config(name, greatest(setting::int, 1000 * %(seconds)s::int)::text, true) "
    "FROM pg_settings WHERE name = 'idle_in_transaction_session_timeout'"
)
_MESSAGE_BYTES, _ROW_BYTES = 2**18, 50
_BYTES_A_SECOND = 2 * 2**20
"""What even a slow network carries."""
_UNIQUE_VIOLATION = "23505"


def engine(url: URL) -> Engine:
    return create_engine(
        url.set(query={**_CONNECTION_DEFAULTS, **url.query, "client_encoding": "utf8"}),
        # `begin` says BEGIN itself, and a prepared statement would outlast the transaction.
        connect_args={"autocommit": True, "prepare_threshold": None},
        use_native_hstore=False,
        hide_parameters=True,
    )


def begin(connection: Connection, writes: bool, schema: str | None) -> None:
    """Begin a transaction and give it its settings, in one round trip."""
    settings = dict(_WRITING if writes else _READING)
    if _driver(connection).info.server_version >= 17_00_00:
        settings["transaction_timeout"] = "0"
    if schema:
        settings["search_path"] = connection.dialect.identifier_preparer.quote_identifier(schema)
    statements = [f"SET LOCAL {name} = {value}" for name, value in settings.items()]
    statements += [_COMMIT_DURABLY] * writes
    connection.exec_driver_sql("; ".join(["BEGIN ISOLATION LEVEL READ COMMITTED", *statements]))


def allow_silence(connection: Connection, more_seconds: int) -> None:
    """For the rest of the transaction, let this writer be silent for at least that much longer than usual."""
    if more_seconds and connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_ALLOW_SILENCE, {"seconds": _SILENCE_SECONDS + more_seconds})


def insert(connection: Connection, table: Table, columns: Sequence[Sequence[Any]]) -> None:
    """Send an array for each column, or one value if all its rows have the same.

    No timeout of the server's ends a client that stalls inside COPY, or between a statement and its
    parameters. So the statement goes first, alone: the session then counts as idle until all the data is in.
    """
    from psycopg import errors, pq  # SQLite users never load it.

    def check(result: "PGresult") -> None:
        if result.status != pq.ExecStatus.COMMAND_OK:
            raise errors.error_from_result(result)

    kinds = _types(table, connection.dialect)
    varies = _which_vary(columns)
    sources = (f"unnest(${place})" if each else f"${place}[1]" for place, each in enumerate(varies, 1))
    statement = f"INSERT INTO {table.name} SELECT {', '.join(sources)}"
    texts = [
        values for kind, values, each in zip(kinds, columns, varies, strict=True) if each and not kind.width
    ]
    messages = list(_messages(texts, 0, len(columns[0])))
    allow_silence(connection, max(size for _, size in messages) // _BYTES_A_SECOND)
    with _directly(connection) as driver:
        check(driver.pgconn.prepare(b"", statement.encode(), [kind.array_oid for kind in kinds]))
        for rows, _ in messages:
            data = [
                arrays.encode(kind, values[rows] if each else values[:1])
                for kind, values, each in zip(kinds, columns, varies, strict=True)
            ]
            check(driver.pgconn.exec_prepared(b"", data, [pq.Format.BINARY] * len(data)))


def commit_with(connection: Connection, statements: str) -> Any:
    """Run the statements and commit. Returns the last row selected.

    It is all one message, so whatever they lock is free again without another word from this process.
    """
    with _directly(connection) as driver, driver.cursor() as cursor:
        cursor.execute(f"{statements}; COMMIT".encode())
        selected = None
        while cursor.nextset():
            if cursor.description:
                selected = cursor.fetchone()
        return selected


def spelt_out(connection: Connection, table: Table, columns: Sequence[Sequence[Any]]) -> str:
    """What to SELECT for these rows of text and whole numbers, where no parameter can be sent."""
    from psycopg.pq import Escaping

    quoted = Escaping(_driver(connection).pgconn).escape_literal
    sources = []
    for kind, values, varies in zip(
        _types(table, connection.dialect), columns, _which_vary(columns), strict=True
    ):
        if not varies:
            source = b"NULL" if values[0] is None else quoted(str(values[0]).encode())
        elif isinstance(values, range):
            source = b"generate_series(%d, %d)" % (values[0], values[-1])
        elif (lines := _as_lines(values)) is not None:
            source = b"string_to_table(%s, chr(10))" % quoted(lines.encode())
        else:
            source = b"json_array_elements_text(%s)" % quoted(orjson.dumps(values))
        sources.append(f"{source.decode()}::{kind.name}")
    return ", ".join(sources)


def _as_lines(values: Sequence[Any]) -> str | None:
    """If all are lines of text. The server splits those in a third of the time that it parses JSON."""
    with suppress(TypeError):
        if (text := "\n".join(values)) and text.count("\n") == len(values) - 1:
            return text
    return None


def is_duplicate(error: RefusedByDatabaseError) -> bool:
    """Whether another writer got to the same key first."""
    return getattr(getattr(error.__cause__, "orig", None), "sqlstate", None) == _UNIQUE_VIOLATION


def _driver(connection: Connection) -> "psycopg.Connection[Any]":
    driver: Any = connection.connection.driver_connection
    return driver  # type: ignore[no-any-return]


@contextmanager
def _directly(connection: Connection) -> Iterator["psycopg.Connection[Any]"]:
    """SQLAlchemy does not see what is done with the driver, so this tells it what it would have noticed."""
    import psycopg

    driver = _driver(connection)
    try:
        yield driver
    except psycopg.Error as error:
        if driver.broken:
            connection.invalidate()
        raise exc.DBAPIError(None, None, error) from None


@lru_cache
def _types(table: Table, dialect: Dialect) -> list[arrays.Type]:
    return [arrays.TYPES[column.type.compile(dialect)] for column in table.columns]


def _which_vary(columns: Sequence[Sequence[Any]]) -> list[bool]:
    """The first always counts, since it sets the number of rows."""
    return [True, *map(_varies, columns[1:])]


def _varies(values: Sequence[Any]) -> bool:
    first = values[0]
    # Floats can be equal and yet differ, as 0 and -0 do, and matrices are slow to compare.
    return isinstance(first, float | memoryview) or first != values[-1] or values.count(first) < len(values)


def _messages(columns: list[Sequence[Any]], first: int, end: int) -> Iterator[tuple[slice, int]]:
    """Those rows in groups, each with about its size, so that no large matrix is ever copied whole."""
    size = sum(sum(map(length_hint, values[first:end])) for values in columns) + _ROW_BYTES * (end - first)
    if size <= 2 * _MESSAGE_BYTES or end - first == 1:
        yield slice(first, end), size
        return
    count = max((end - first) * _MESSAGE_BYTES // size, 1)
    for start in range(first, end, count):
        yield from _messages(columns, start, min(start + count, end))
