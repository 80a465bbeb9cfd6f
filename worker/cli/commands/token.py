"""`tcap token create`, `list` and `revoke`"""

from datetime import UTC, datetime

import click

from worker.cli.terminal import json_option, note, print_json, print_table, progress, say
from worker.jobs.formatting import timestamp, typed_moment
from worker.jobs.team import Team
from worker.settings import Settings
from worker.store import tokens
from worker.store.database import Database
from worker.store.migrate import prepare
from worker.store.tokens import Role, Token


@click.group()
def token() -> None:
    """Look after the named tokens of the API and the pages."""


def _expiry(_context: click.Context, _option: click.Parameter, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        moment = typed_moment(text)
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is neither a lifetime (12h, 90d) nor a date (2030-03-01)"
        ) from None
    now = datetime.now(UTC)
    if text.endswith(tuple("smhdw")):
        moment = now + (now - moment)  # It was read as an age, which points back in time.
    if moment <= now:
        raise click.BadParameter(f"{text} is in the past")
    return moment


@token.command()
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice([role.value for role in Role]),
    help="Each role may do all that the ones before it may. With --team, the default is submit.",
)
@click.option(
    "--team", metavar="TEAM", help="It reaches only the jobs and batches whose names begin with TEAM:."
)
@click.option("--expires", metavar="WHEN", callback=_expiry, help="A lifetime such as 90d, or a date.")
def create(name: str, role: str | None, team: str | None, expires: datetime | None) -> None:
    """Make a token and print it. Only its hash is stored, so it cannot be shown again."""
    if role is None and team is None:
        raise click.UsageError(f"Missing option '--role'. Choose from: {', '.join(Role)}.")
    settings = Settings()
    database = Database(settings)
    prepare(database, progress)
    by = tokens.actor(database, settings)
    say(tokens.create(database, name, Role(role or Role.SUBMIT), by, team=Team(team), expires_at=expires))


@token.command("list")
@json_option
def list_tokens(as_json: bool) -> None:
    """List the tokens. `tcap ledger` also shows those that were revoked."""
    listed = tokens.listing(Database(Settings()))
    if as_json:
        for each in listed:
            print_json(_as_json(each))
    elif listed:
        print_table(("Name", "Role", "Team", "Created", "Expires"), [_as_row(each) for each in listed])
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


def _as_json(each: Token) -> dict[str, str | None]:
    return {
        "name": each.name,
        "role": each.role,
        "created_at": timestamp(each.created_at),
        "team": each.team.name,
        "expires_at": timestamp(each.expires_at) if each.expires_at else None,
    }


def _as_row(each: Token) -> tuple[str, ...]:
    expires = f"{each.expires_at:%Y-%m-%dT%H:%MZ}" if each.expires_at else "never"
    created = f"{each.created_at:%Y-%m-%dT%H:%MZ}"
    return each.name, each.role, each.team.name or "", created, "expired" if each.has_expired else expires
