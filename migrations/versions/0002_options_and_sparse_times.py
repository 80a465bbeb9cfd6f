"""Room for capacities and the other options, for sparse times, and for the pairs that leave in a step.

On PostgreSQL, triggers take over from the two foreign keys. A foreign key runs a query for every row, which
is a third of what the server spends on a small job. These run one for a whole statement.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_PARTS = ("matrix_parts", "iterations")
_REQUIRE_JOBS = """
    EXECUTE format(
        'SELECT job_id FROM (SELECT DISTINCT job_id, attempt FROM added) AS part WHERE ('
        'SELECT true FROM %I.jobs WHERE id = part.job_id AND attempt = part.attempt FOR KEY SHARE) IS NULL',
        TG_TABLE_SCHEMA
    ) INTO absent;
    IF absent IS NOT NULL THEN
        RAISE foreign_key_violation USING MESSAGE = format('%I: job %L is not stored', TG_TABLE_NAME, absent);
    END IF;
"""
_DELETE_PARTS = """
    FOREACH parts IN ARRAY TG_ARGV LOOP
        EXECUTE format(
            'DELETE FROM %I.%I AS part USING gone WHERE job_id = id AND part.attempt = gone.attempt',
            TG_TABLE_SCHEMA, parts
        );
    END LOOP;
"""


def upgrade() -> None:
    # Each may be null, so that no stored row is rewritten.
    op.add_column("jobs", sa.Column("options", sa.Text))
    op.add_column("jobs", sa.Column("listed_pairs", sa.BigInteger))
    op.add_column("jobs", sa.Column("earlier_plan", sa.Text))
    op.add_column("iterations", sa.Column("leaving", sa.Text))
    if op.get_bind().dialect.name == "postgresql":
        _replace_foreign_keys()


def _replace_foreign_keys() -> None:
    _create_function("tcap_require_jobs", f"DECLARE absent text; BEGIN {_REQUIRE_JOBS} RETURN NULL; END")
    _create_function("tcap_delete_parts", f"DECLARE parts text; BEGIN {_DELETE_PARTS} RETURN NULL; END")
    for table in _PARTS:
        op.drop_constraint(f"{table}_job", table)
        op.execute(
            f"CREATE TRIGGER {table}_job AFTER INSERT ON {table} REFERENCING NEW TABLE AS added "
            "EXECUTE FUNCTION tcap_require_jobs()"
        )
    op.execute(
        "CREATE TRIGGER jobs_parts AFTER DELETE ON jobs REFERENCING OLD TABLE AS gone "
        f"EXECUTE FUNCTION tcap_delete_parts{_PARTS}"
    )


def _create_function(name: str, body: str) -> None:
    """Like a foreign key, it acts with the owner's rights. So nobody else may put it on a table."""
    op.execute(
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER "
        f"SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off AS $$ {body} $$"
    )
    op.execute(f"REVOKE ALL ON FUNCTION {name} FROM PUBLIC")
