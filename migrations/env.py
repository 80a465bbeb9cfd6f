"""Alembic's entry point. The caller brings a connection that is in a transaction and holds the lock."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table="tcap_revision")
context.run_migrations()
