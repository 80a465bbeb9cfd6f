"""How tcap talks to PostgreSQL, so that neither the server's defaults nor a frozen writer can harm it.

Nothing is set for a session, since behind a pooler the next transaction may be in another one.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import count, groupby
from operator import length_hint
from typing import TYPE_CHECKING, Any

import orjson
from sqlalchemy import URL, Connection, Dialect, Engine, Table, create_engine, exc

from worker.errors import RefusedByDatabaseError
from worker.store import arrays
from worker.store.schema import Rows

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
_ANY_JOB = b"SELECT FROM jobs WHERE id = ANY ((SELECT $1)::text[]) LIMIT 1"
"""The inner SELECT spares the planner a look at each id."""
_TEXT, _BINARY = arrays.TYPES["TEXT"], 1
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
    if schema:  # SQLAlchemy's quoting would double each %, and nothing on this path undoes that.
        settings["search_path"] = '"{}"'.format(schema.replace('"', '""'))
    statements = ["BEGIN ISOLATION LEVEL READ COMMITTED"]
    statements += [f"SET LOCAL {name} = {value}" for name, value in settings.items()]
    statements += [_COMMIT_DURABLY] * writes
    connection.begin()
    with _directly(connection) as driver:
        _checked(driver.pgconn.exec_("; ".join(statements).encode()))


def has_any_job(connection: Connection, ids: Sequence[str]) -> bool:
    """Far quicker than selecting the jobs, even if there are none."""
    with _directly(connection) as driver:
        found = driver.pgconn.exec_params(_ANY_JOB, [arrays.encode(_TEXT, ids)], [_TEXT.array_oid], [_BINARY])
        return _checked(found).ntuples > 0


def allow_silence(connection: Connection, more_seconds: int) -> None:
    """For the rest of the transaction, let this writer be silent for at least that much longer than usual."""
    if more_seconds and connection.dialect.name == "postgresql":
        connection.exec_driver_sql(_ALLOW_SILENCE, {"seconds": _SILENCE_SECONDS + more_seconds})


class _Insert:
    """It sends an array for each column, or one value if all its rows have the same."""

    def __init__(self, rows: Rows, dialect: Dialect) -> None:
        self._table, self.kinds = rows.table, _types(rows.table, dialect)
        self._columns = [*zip(self.kinds, rows.columns, _which_vary(rows.columns), strict=True)]
        texts = [values for kind, values, varies in self._columns if varies and not kind.width]
        self.messages = [*_messages(texts, 0, len(rows.columns[0]))]

    def statement(self, places: Iterator[int]) -> str:
        forms = ("unnest(${})" if varies else "${}[1]" for _, _, varies in self._columns)
        return f"INSERT INTO {self._table.name} SELECT {', '.join(map(str.format, forms, places))}"

    def parameters(self, message: int) -> list[bytes]:
        rows, _ = self.messages[message]
        return [
            arrays.encode(kind, values[rows] if varies else values[:1])
            for kind, values, varies in self._columns
        ]


def insert(connection: Connection, tables: Sequence[Rows]) -> None:
    """Table after table. Those whose rows fit one message each share a statement, to save round trips."""
    inserts = [_Insert(rows, connection.dialect) for rows in tables]
    largest = max((size for each in inserts for _, size in each.messages), default=0)
    allow_silence(connection, len(inserts) * largest // _BYTES_A_SECOND)
    for are_small, some in groupby(inserts, lambda each: len(each.messages) == 1):
        for together in [[*some]] if are_small else ([each] for each in some):
            _send(connection, together)


def _send(connection: Connection, inserts: list[_Insert]) -> None:
    """No timeout of the server's ends a client that stalls inside COPY, or before a statement's parameters.

    So the statement goes first, alone: the session then counts as idle until all the data is in.
    """
    places = count(1)
    statement, *others = (each.statement(places) for each in inserts)
    if others:  # They run after the main statement, since it does not read them.
        statement = f"WITH {', '.join(f'_{k} AS ({each})' for k, each in enumerate(others))} {statement}"
    kinds = [kind.array_oid for each in inserts for kind in each.kinds]
    with _directly(connection) as driver:
        _checked(driver.pgconn.prepare(b"", statement.encode(), kinds))
        for message in range(len(inserts[0].messages)):
            data = [array for each in inserts for array in each.parameters(message)]
            _checked(driver.pgconn.exec_prepared(b"", data, [_BINARY] * len(data)))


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
        if is_broken := driver.broken:
            connection.invalidate()
        raise exc.DBAPIError(None, None, error, connection_invalidated=is_broken) from None


def _checked(result: "PGresult") -> "PGresult":
    from psycopg import errors, pq  # SQLite users never load it.

    if result.status not in (pq.ExecStatus.COMMAND_OK, pq.ExecStatus.TUPLES_OK):
        raise errors.error_from_result(result)
    return result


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
    step = max((end - first) * _MESSAGE_BYTES // size, 1)
    for start in range(first, end, step):
        yield from _messages(columns, start, min(start + step, end))
