"""Bring a database to the current schema, with the migrations inside the installed package."""

from sqlalchemy import Connection, func, inspect, select
from sqlalchemy.schema import CreateSchema

from worker.errors import SettingsError
from worker.store.database import Database, home
from worker.store.schema import REVISION, Base

_MIGRATION_LOCK = int.from_bytes(b"tcap")
_TAKE_ANY_TIME = (
    "SET LOCAL lock_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0; "
    "SET LOCAL enable_seqscan = on"
)


def prepare(database: Database) -> None:
    """A SQLite file is tcap's own to create and migrate. A server's schema is its operator's."""
    if database.file:
        upgrade(database)
    database.check_schema()


def upgrade(database: Database) -> str | None:
    """All or nothing, and one at a time. Returns the revision that the database had."""
    with database.transaction(writes=True) as connection:
        if database.file is None:
            connection.exec_driver_sql(_TAKE_ANY_TIME)
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            _enter_schema(connection, database)
        if (before := database.revision(connection)) is None:
            _check_names_are_free(connection, database)
        if before != REVISION:
            _run_alembic(connection)
    return before


def _enter_schema(connection: Connection, database: Database) -> None:
    """Leave one PostgreSQL schema on the search path: the URL's, or else the first."""
    if database.schema:
        if not inspect(connection).has_schema(database.schema):
            connection.execute(CreateSchema(database.schema))
        return
    first, found = connection.scalar(select(func.current_schema())), home(connection)
    if first is None:
        raise SettingsError("no schema on search_path can be used; add ?schema=tcap to TCAP_DATABASE_URL")
    if found not in (None, first):
        raise SettingsError(
            f"search_path begins with {first!r}, but tcap's tables are in {found!r}. In TCAP_DATABASE_URL, "
            f"add ?schema={found} to use those, or ?schema={first} to make new ones"
        )
    connection.execute(select(func.set_config("search_path", func.quote_ident(first), True)))


def _check_names_are_free(connection: Connection, database: Database) -> None:
    if taken := [name for name in Base.metadata.tables if inspect(connection).has_table(name)]:
        remedy = (
            "name another file in" if database.file else "give tcap a schema of its own: add ?schema=tcap to"
        )
        raise SettingsError(
            f"{database.name} has a table {taken[0]!r} that is not tcap's; {remedy} TCAP_DATABASE_URL"
        )


def _run_alembic(connection: Connection) -> None:
    from alembic import command  # Slow to import, and seldom needed.
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "tcap_migrations:.")
    command.upgrade(config, REVISION)
