"""Room for capacities and the other options, for sparse times, and for the pairs that leave in a step.

On PostgreSQL, triggers take over from the two foreign keys. A foreign key runs a query for every row, which
is a third of what the server spends on a small job. These run one for a whole statement.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_REQUIRE_JOBS = """
    PERFORM FROM (SELECT DISTINCT job_id, attempt FROM added) AS part
    WHERE (SELECT true FROM jobs WHERE id = part.job_id AND attempt = part.attempt FOR KEY SHARE) IS NULL;
    IF FOUND THEN
        RAISE foreign_key_violation USING MESSAGE = TG_TABLE_NAME || ': no such job is stored';
    END IF;
"""
_DELETE_PARTS = """
    FOR job IN SELECT id, attempt FROM gone LOOP
        DELETE FROM matrix_parts WHERE job_id = job.id AND attempt = job.attempt;
        DELETE FROM iterations WHERE job_id = job.id AND attempt = job.attempt;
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
    _create_function("tcap_require_jobs", _REQUIRE_JOBS)
    _create_function("tcap_delete_parts", _DELETE_PARTS, variables="job record;")
    for table in ("matrix_parts", "iterations"):
        op.drop_constraint(f"{table}_job", table)
        op.execute(
            f"CREATE TRIGGER {table}_job AFTER INSERT ON {table} REFERENCING NEW TABLE AS added "
            "EXECUTE FUNCTION tcap_require_jobs()"
        )
    op.execute(
        "CREATE TRIGGER jobs_parts AFTER DELETE ON jobs REFERENCING OLD TABLE AS gone "
        "EXECUTE FUNCTION tcap_delete_parts()"
    )


def _create_function(name: str, statements: str, variables: str = "") -> None:
    """Like a foreign key, it has the owner's rights, and finds the tables whatever the caller's path."""
    op.execute(
        f"""
        CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
        SET search_path = pg_catalog, pg_temp SET enable_seqscan = off SET jit = off
        AS $$ DECLARE {variables} BEGIN
            PERFORM set_config('search_path', quote_ident(TG_TABLE_SCHEMA) || ', pg_temp', true);
            {statements}
            RETURN NULL;
        END $$
        """
    )
    op.execute(f"REVOKE ALL ON FUNCTION {name} FROM PUBLIC")  # Nobody else may put it on a table.
