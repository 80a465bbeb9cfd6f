"""The ledger and its tree, named tokens, their sessions, webhooks, and the index of labels and metadata.

The names begin with tcap_, since an installation may share its schema with another application.
`worker.store.migrate` enters the records that are stored already, in this same transaction.
"""

import secrets
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_REFUSAL = "tcap records are final: the ledger can only be appended to"
# On PostgreSQL, a privilege on `jobs` brings these on the new tables.
_INDEXES = "tcap_mentions, tcap_mention_packs"
_GRANTS = {
    "SELECT": [f"SELECT ON tcap_origin, tcap_ledger, tcap_subtrees, tcap_tokens, tcap_sessions, {_INDEXES}"],
    "INSERT": [
        f"INSERT ON tcap_ledger, tcap_subtrees, {_INDEXES}",
        "INSERT, DELETE ON tcap_sessions",
        "SELECT, INSERT, UPDATE, DELETE ON tcap_webhooks",  # They hold secrets, so readers get nothing.
    ],
    "DELETE": ["INSERT ON tcap_ledger, tcap_subtrees, tcap_tokens", f"DELETE ON tcap_tokens, {_INDEXES}"],
}
_PRIVILEGES_ON_JOBS = (
    "SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END "
    "FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner))) WHERE oid = 'jobs'::regclass"
)


def upgrade() -> None:
    origin = op.create_table("tcap_origin", *_key(sa.Text, "name"))
    op.bulk_insert(origin, [{"name": f"tcap/{secrets.token_hex(16)}"}])
    _create_ledger()
    op.create_table("tcap_subtrees", *_key(sa.BigInteger, "last", "size"), *_required(sa.Text, "root"))
    _create_tokens()
    _create_webhooks()
    op.create_table("tcap_mentions", *_key(sa.BigInteger, "term", "moment", "lot"), sqlite_with_rowid=False)
    op.create_table(
        "tcap_mention_packs",
        *_key(sa.BigInteger, "bucket", "newest", "oldest", "lot"),
        *_key(sa.LargeBinary, "terms"),
        *_required(sa.LargeBinary, "ages"),
    )
    if op.get_bind().dialect.name == "postgresql":
        _guard_postgres()
        _pass_on_privileges()
        # Compressing would cost the writers more than it saves.
        # Only after a vacuum can a search stay in the index.
        op.execute(
            "ALTER TABLE tcap_mention_packs ALTER terms SET STORAGE PLAIN, ALTER ages SET STORAGE EXTERNAL, "
            "SET (toast_tuple_target = 8160, autovacuum_vacuum_insert_scale_factor = 0.01)"
        )
    else:
        _guard_sqlite()


def _create_ledger() -> None:
    op.create_table(
        "tcap_ledger",
        *_key(sa.BigInteger().with_variant(sa.Integer, "sqlite"), "number"),
        *_required(sa.Text, "kind", "at"),
        *_optional(sa.Text, "actor", "job_id"),
        *_optional(sa.Integer, "attempt"),
        *_optional(sa.Text, "status", "batch", "receipt", "detail"),
    )
    op.create_index("tcap_ledger_by_job", "tcap_ledger", ["job_id"])
    for name, columns, condition in (
        ("tcap_ledger_by_batch", ["batch", "number"], sa.text("batch IS NOT NULL")),
        ("tcap_ledger_of_tokens", ["number"], sa.text("kind = 'token.created'")),
    ):
        op.create_index(name, "tcap_ledger", columns, postgresql_where=condition, sqlite_where=condition)


def _create_tokens() -> None:
    op.create_table(
        "tcap_tokens",
        *_key(sa.Text, "name"),
        *_required(sa.Text, "role", "digest"),
        *_required(sa.DateTime(timezone=True), "created_at"),
        sa.UniqueConstraint("digest", name="tcap_tokens_digest"),
    )
    op.create_table(
        "tcap_sessions",
        *_key(sa.Text, "digest"),
        *_required(sa.Text, "token"),
        *_required(sa.DateTime(timezone=True), "expires_at"),
        sa.ForeignKeyConstraint(["token"], ["tcap_tokens.name"], "tcap_sessions_token", ondelete="CASCADE"),
    )


def _create_webhooks() -> None:
    op.create_table(
        "tcap_webhooks",
        *_key(sa.Text, "id"),
        *_required(sa.Text, "url", "secret"),
        *_optional(sa.Text, "batch", "kinds"),
        *_required(sa.BigInteger, "position"),
        *_required(sa.Integer, "failures"),
        *_optional(sa.Text, "error"),
        *_required(sa.Boolean, "is_ended"),
        *_required(sa.DateTime(timezone=True), "next_try_at"),
        *_optional(sa.Text, "holder"),
    )


def _guard_postgres() -> None:
    op.execute(
        "CREATE FUNCTION tcap_refuse() RETURNS trigger LANGUAGE plpgsql "
        "AS $$ BEGIN RAISE EXCEPTION USING MESSAGE = TG_ARGV[0]; END $$"
    )
    op.execute(
        "CREATE TRIGGER tcap_ledger_final BEFORE UPDATE OR DELETE OR TRUNCATE ON tcap_ledger "
        f"EXECUTE FUNCTION tcap_refuse('{_REFUSAL}')"
    )
    op.execute(
        "CREATE TRIGGER jobs_kept BEFORE TRUNCATE ON jobs "  # It would leave their parts behind.
        "EXECUTE FUNCTION tcap_refuse('tcap records are final: delete them with `tcap prune`')"
    )
    # A worker of revision 0001 that was left running would store records that the ledger does not list.
    # It alone goes by that name, and it looks at the revision again only after an error.
    op.execute(
        "CREATE TRIGGER jobs_need_entries BEFORE INSERT ON jobs "
        "WHEN (current_setting('application_name') = 'tcap writer') "
        "EXECUTE FUNCTION tcap_refuse('the schema is newer than this tcap; upgrade tcap')"
    )


def _guard_sqlite() -> None:
    for name, change in (("final", "UPDATE"), ("kept", "DELETE")):
        op.execute(
            f"CREATE TRIGGER tcap_ledger_{name} BEFORE {change} ON tcap_ledger "
            f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
        )


def _pass_on_privileges() -> None:
    """So that the roles which could read, store or prune before the upgrade still can."""
    connection = op.get_bind()
    for privilege, role in connection.execute(sa.text(_PRIVILEGES_ON_JOBS)).all():
        for grant in _GRANTS.get(privilege, ()):
            connection.exec_driver_sql(f"GRANT {grant} TO {role}", execution_options={"no_parameters": True})


def _key(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, primary_key=True, autoincrement=False) for name in names]


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]
