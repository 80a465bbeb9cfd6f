"""Connections, and the database's errors sorted into passing and permanent."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, inspect, make_url, text

from worker.errors import NotFoundError, RefusedByDatabaseError, SchemaError, SettingsError, UnavailableError
from worker.settings import Settings
from worker.store.schema import REVISION

# A server that vanishes without closing the connection is noticed within about 15 s.
_POSTGRES_DEFAULTS = {
    "application_name": "tcap",
    "client_encoding": "utf8",
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "5",
    "tcp_user_timeout": "15000",
}
_SQLITE_WAIT_SECONDS = 60
# SQLSTATE classes: bad data, a broken constraint, past a built-in limit.
_PERMANENT = ("22", "23", "54")
_READ_ONLY = "25006"
_URL_FORM = (
    "TCAP_DATABASE_URL must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
    "with special characters in the password percent-encoded"
)


class Database:
    """Connects on first use. Make one per process: connections do not survive a fork."""

    def __init__(self, settings: Settings) -> None:
        url = _parse(settings.database_url.get_secret_value())
        self.file = Path(url.database or "") if url.drivername == "sqlite" else None
        self.name = str(self.file or url.set("postgresql", query={}).render_as_string(hide_password=True))
        try:
            self._engine = _postgres(url) if self.file is None else _sqlite(url)
        except (exc.ArgumentError, ValueError):
            raise SettingsError(_URL_FORM) from None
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
            with self._engine.begin() as connection:
                if self.file:
                    # A writer that began as a reader could not wait for another writer.
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
                yield connection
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
        self._schema_checked = True

    def ping(self, writes: bool = False) -> None:
        """Raises unless the database answers, has the right schema now and, if asked, takes writes."""
        self._schema_checked = False
        self.check_schema()
        if writes:
            with self.writing() as connection:
                connection.execute(text("INSERT INTO jobs SELECT * FROM jobs WHERE false"))

    def revision(self, connection: Connection) -> str | None:
        if not inspect(connection).has_table("tcap_revision"):
            return None
        revision: str | None = connection.scalar(text("SELECT version_num FROM tcap_revision"))
        if revision and revision > REVISION:
            raise SchemaError(f"{self.name} has schema {revision}, newer than this tcap knows; upgrade tcap")
        return revision

    def close(self) -> None:
        self._engine.dispose()

    def _sorted(self, error: BaseException) -> Exception:
        reason = str(error).strip().partition("\n")[0]
        state = getattr(error, "sqlstate", None) or ""
        if state[:2] in _PERMANENT or isinstance(error, sqlite3.IntegrityError | sqlite3.DataError):
            return RefusedByDatabaseError(reason)
        if state == _READ_ONLY:
            self.close()  # After a failover, the name leads to another server.
        self._schema_checked = False  # The outage may be an upgrade.
        return UnavailableError(f"the database {self.name} is unavailable: {reason}")


def _parse(address: str) -> URL:
    try:
        url = make_url(address)
    except (exc.ArgumentError, ValueError):
        url = URL.create("unknown")
    backend = url.get_backend_name()
    if backend == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    # A stray "@" means that part of the password was taken for something that messages show.
    if backend in ("postgresql", "postgres") and "@" not in f"{url.host}{url.database}":
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **url.query})
    raise SettingsError(_URL_FORM)


def _postgres(url: URL) -> Engine:
    # No prepared statements: behind a pooler, the next transaction may be in another session.
    options = {"prepare_threshold": None}
    return create_engine(url, connect_args=options, pool_pre_ping=True, hide_parameters=True)


def _sqlite(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _SQLITE_WAIT_SECONDS}, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: Any) -> None:
        connection.isolation_level = None  # `transaction` says BEGIN itself.
        connection.execute("PRAGMA foreign_keys = ON")

    return engine
