"""Bring a database to the current schema, with the migrations inside the installed package."""

from sqlalchemy import Connection, func, select

from worker.store.database import Database
from worker.store.schema import REVISION

_MIGRATION_LOCK = int.from_bytes(b"tcap")


def prepare(database: Database) -> None:
    """A SQLite file is tcap's own to create and migrate. A server's schema is its operator's."""
    if database.file:
        upgrade(database)
    database.check_schema()


def upgrade(database: Database) -> str | None:
    """All or nothing, and one at a time. Returns the revision that the database had."""
    with database.transaction(writes=True) as connection:
        if database.file is None:
            connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        if (before := database.revision(connection)) != REVISION:
            _run_alembic(connection)
    return before


def _run_alembic(connection: Connection) -> None:
    from alembic import command  # Slow to import, and seldom needed.
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "tcap_migrations:.")
    command.upgrade(config, REVISION)
