"""`tcap token create`, `list` and `revoke`"""

import click

from worker.cli.terminal import json_option, note, print_json, print_table, progress, say
from worker.jobs.formatting import timestamp
from worker.settings import Settings
from worker.store import tokens
from worker.store.database import Database
from worker.store.migrate import prepare
from worker.store.tokens import Role


@click.group()
def token() -> None:
    """Look after the named tokens of the API and the pages."""


@token.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice([role.value for role in Role]),
    required=True,
    help="Each role may do all that the ones before it may.",
)
def create(name: str, role: str) -> None:
    """Make a token and print it. Only its hash is stored, so it cannot be shown again."""
    settings = Settings()
    database = Database(settings)
    prepare(database, progress)
    say(tokens.create(database, name, Role(role), tokens.actor(database, settings)))


@token.command("list")
@json_option
def list_tokens(as_json: bool) -> None:
    """List the tokens that work now. `tcap ledger` also shows those that were revoked."""
    valid = tokens.listing(Database(Settings()))
    rows = [(each.name, each.role, timestamp(each.created_at)) for each in valid]
    if as_json:
        for name, role, created_at in rows:
            print_json({"name": name, "role": role, "created_at": created_at})
    elif rows:
        print_table(("Name", "Role", "Created"), rows)
    else:
        note("No named tokens.")


@token.command()
@click.argument("name")
def revoke(name: str) -> None:
    """Make a token stop working, at once."""
    settings = Settings()
    database = Database(settings)
    tokens.revoke(database, name, tokens.actor(database, settings))
    say(f"Revoked {name}.")
