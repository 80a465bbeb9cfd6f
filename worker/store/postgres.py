"""What writing to PostgreSQL adds: COPY, and other writers at the same moment."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from sqlalchemy import Connection, Dialect, Row, Table, exc, func, select, text

from worker.errors import RefusedByDatabaseError, UnavailableError
from worker.store.database import Database

Outcome = TypeVar("Outcome")

_UNIQUE_VIOLATION, _LOCK_TIMEOUT = "23505", "55P03"
_MOST_TRIES = 10

# A worker that is frozen or cut off in mid-transaction would hold its ids for ever. No timeout of the
# server's ends a session that stalls inside COPY, so whoever it blocks does.
_SLOW_WRITERS = text(
    "SELECT pid, state_change, bytes_processed FROM pg_stat_activity"
    " LEFT JOIN pg_stat_progress_copy USING (pid, datname)"
    " WHERE datname = current_database() AND usename = current_user AND application_name = 'tcap writer'"
    " AND wait_event = 'ClientRead' AND state_change < now() - interval '3 seconds'"
)
# Every read of a writer goes by key. A plan cached while the table was small would scan it for ever after.
_BEGIN_WRITING = (
    "SET LOCAL enable_seqscan = off; SET LOCAL lock_timeout = '1s'; SET LOCAL statement_timeout = 0; "
    "SET LOCAL application_name = 'tcap writer'"
)


def outlasting_rivals(database: Database, write: Callable[[], Outcome]) -> Outcome:
    """Write again if another writer got to the same id first, or is stalled on it."""
    slow: set[Row[Any]] = set()
    for _ in range(_MOST_TRIES):
        try:
            return write()
        except (RefusedByDatabaseError, UnavailableError) as error:
            state = getattr(getattr(error.__cause__, "orig", None), "sqlstate", None)
            if state not in (_UNIQUE_VIOLATION, _LOCK_TIMEOUT):
                raise
        if state == _LOCK_TIMEOUT:
            slow = _end_stalled_writers(database, slow)
    raise UnavailableError(
        f"the database {database.name} is unavailable: another session holds the jobs' rows"
    )


def _end_stalled_writers(database: Database, slow_before: set[Row[Any]]) -> set[Row[Any]]:
    """Those that have sent nothing since the last look, a second ago. Returns what it saw this time."""
    with database.reading() as connection:
        slow = set(connection.execute(_SLOW_WRITERS))
        for stalled in slow & slow_before:
            connection.execute(select(func.pg_terminate_backend(stalled.pid)))
    return slow


def begin_writing(connection: Connection) -> None:
    connection.exec_driver_sql(_BEGIN_WRITING)


def copy(connection: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    import psycopg  # SQLite users never load it.

    statement, types = _copy_statement(table, connection.dialect)
    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(statement) as stream:
            stream.set_types(types)
            for row in rows:
                stream.write_row(row)
    except psycopg.Error as error:
        # SQLAlchemy did not see this statement, so tell it what it would have noticed.
        if driver.broken:
            connection.invalidate()
        raise exc.DBAPIError(statement, None, error) from None


@lru_cache
def _copy_statement(table: Table, dialect: Dialect) -> tuple[str, list[str]]:
    """With the names of its columns' types."""
    columns = ", ".join(f'"{column.name}"' for column in table.columns)
    types = [column.type.compile(dialect).lower() for column in table.columns]
    return f"COPY {table.name} ({columns}) FROM STDIN (FORMAT BINARY)", types
