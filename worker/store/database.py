"""Connections and transactions, and the database's errors sorted by what can be done about them."""

import getpass
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, select, text

from worker.errors import (
    MisconfiguredError,
    NotFoundError,
    RefusedByDatabaseError,
    SchemaError,
    SettingsError,
    UnavailableError,
)
from worker.settings import Settings
from worker.store import postgres
from worker.store.address import URL_FORM, parse_address
from worker.store.schema import (
    REVISION,
    iterations,
    jobs,
    ledger,
    matrix_parts,
    mention_packs,
    mentions,
    origin,
)

_SQLITE_WAIT_SECONDS = 60
_WRITTEN_WITH_A_LOT = (jobs, matrix_parts, iterations, mentions, mention_packs, ledger)
# SQLSTATEs. The permanent classes are bad data, a broken constraint, and past a built-in limit.
_PERMANENT = ("22", "23", "54")
_READ_ONLY, _NOT_PERMITTED, _LOCK_TIMEOUT = "25006", "42501", "55P03"
_HAZARDS = {
    "fsync": "PostgreSQL has fsync=off, so a power cut can lose or damage stored jobs",
    "full_page_writes": "PostgreSQL has full_page_writes=off, so on most disks a power cut can damage jobs",
}
_PLACE = "SELECT oid || '.' || 'jobs'::regclass::oid FROM pg_database WHERE datname = current_database()"
_HOME = {
    "sqlite": "SELECT 'main' FROM sqlite_master WHERE name = 'tcap_revision'",
    "postgresql": "SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace "
    "WHERE pg_class.oid = to_regclass('tcap_revision')",
}


class Database:
    """Connects on first use. Make one per process: connections do not survive a fork."""

    def __init__(self, settings: Settings) -> None:
        address = parse_address(settings.database_url.get_secret_value())
        self.name, self.file = address.name, address.file
        self.schema = address.schema
        """The PostgreSQL schema that holds the tables: the URL's, or else where they were first found."""
        try:
            self._engine = _sqlite(address.url) if self.file else postgres.engine(address.url)
        except (exc.ArgumentError, ValueError):
            raise SettingsError(URL_FORM) from None
        self._schema_checked = False

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        self.check_schema()
        with self.transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        self.check_schema()
        with self.transaction(writes=True) as connection:
            yield connection

    @contextmanager
    def transaction(self, writes: bool) -> Iterator[Connection]:
        """Whatever the schema. It commits if the block ends well."""
        try:
            with self._engine.connect() as connection:
                try:
                    self._begin(connection, writes)
                except exc.DBAPIError as error:
                    if not error.connection_invalidated:
                        raise
                    connection.rollback()  # It was closed while it lay in the pool. This makes a new one.
                    self._begin(connection, writes)
                yield connection
                connection.commit()
        except exc.SQLAlchemyError as error:
            raise self._sorted(getattr(error, "orig", None) or error) from error

    def check_schema(self) -> None:
        if self._schema_checked:
            return
        if self.file and not self.file.exists():
            raise NotFoundError(
                f"there is no database at {self.name}; `tcap run` or `tcap db upgrade` makes one, "
                "or set TCAP_DATABASE_URL"
            )
        with self.transaction(writes=False) as connection:
            if (revision := self.revision(connection)) != REVISION:
                has = f"schema {revision}" if revision else "no schema"
                raise SchemaError(f"{self.name} has {has} and tcap needs {REVISION}; run `tcap db upgrade`")
            self.schema = home(connection)
        self._schema_checked = True

    def ping(self, writes: bool = False) -> None:
        """Raises unless the database answers, has the right schema now and, if asked, could store a lot."""
        self._schema_checked = False
        self.check_schema()
        if not writes:
            return
        with self.writing() as connection:
            if not self.file:
                connection.exec_driver_sql("SET LOCAL lock_timeout = '2s'")
            for table in _WRITTEN_WITH_A_LOT:
                connection.exec_driver_sql(f"INSERT INTO {table.name} SELECT * FROM {table.name} WHERE false")
            if not self.file:
                postgres.commit_with(connection, postgres.LOCK_LEDGER)

    def identity(self) -> str:
        """The ledger's origin and a mark of its place: the same by every route, and another for a copy."""
        with self.reading() as connection:
            place = self.file.stat().st_ino if self.file else connection.scalar(text(_PLACE))
            return f"{connection.scalar(select(origin.c.name))}#{place}"

    def login(self) -> str:
        """Who is connected, as the database sees it. For a file, that is the user of this machine."""
        if self.file:
            try:
                return getpass.getuser()
            except (KeyError, OSError):  # A container's user may have no name.
                return "unknown"
        with self.reading() as connection:
            return str(connection.scalar(text("SELECT session_user")))

    def hazards(self) -> list[str]:
        """The server's settings that put stored jobs at risk, and that no transaction can override."""
        if self.file:
            return []
        with self.transaction(writes=False) as connection:
            return [
                risk for name, risk in _HAZARDS.items() if connection.scalar(text(f"SHOW {name}")) == "off"
            ]

    def revision(self, connection: Connection) -> str | None:
        if not home(connection):
            return None
        revision: str | None = connection.scalar(text("SELECT version_num FROM tcap_revision"))
        if revision and revision > REVISION:
            raise SchemaError(f"{self.name} has schema {revision}, newer than this tcap knows; upgrade tcap")
        return revision

    def close(self) -> None:
        self._engine.dispose()

    def _begin(self, connection: Connection, writes: bool) -> None:
        if self.file:
            # A writer that began as a reader could not wait for another writer.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
        else:
            postgres.begin(connection, writes, self.schema)

    def _sorted(self, error: BaseException) -> Exception:
        reason = str(error).strip().partition("\n")[0]
        state = getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", "")
        if state[:2] in _PERMANENT or isinstance(error, sqlite3.IntegrityError | sqlite3.DataError):
            return RefusedByDatabaseError(reason)
        self._schema_checked = False  # The outage may be an upgrade.
        if state == _NOT_PERMITTED:
            return MisconfiguredError(f"the role for {self.name} lacks a privilege: {reason}")
        if state.startswith((_READ_ONLY, "SQLITE_READONLY")):
            self.close()  # After a failover, the name leads to another server.
            return MisconfiguredError(f"the database {self.name} may only be read: {reason}")
        if state == _LOCK_TIMEOUT:
            reason = "another session holds a lock on tcap's tables"
        return UnavailableError(f"the database {self.name} is unavailable: {reason}")


def home(connection: Connection) -> str | None:
    """The schema in which this transaction finds tcap's tables."""
    name: str | None = connection.scalar(text(_HOME[connection.dialect.name]))
    return name


def _sqlite(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _SQLITE_WAIT_SECONDS}, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: Any) -> None:
        connection.isolation_level = None  # `transaction` says BEGIN itself.
        connection.execute("PRAGMA page_size = 16384")  # For a new file. A small matrix wastes less of it.
        connection.execute("PRAGMA cache_size = -16384")  # KiB, so that a lot is written only once.
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = EXTRA")  # With less, a power cut can undo the last commit.

    return engine
