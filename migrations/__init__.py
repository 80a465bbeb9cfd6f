"""Alembic revisions, installed as `tcap_migrations`. `tcap db upgrade` runs them."""
