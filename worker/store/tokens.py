"""Named tokens for the API and the pages. Only their hashes are stored, and each change is in the ledger."""

import re
import secrets
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, select, text

from tcap_solver import quoted
from worker.errors import ConflictError, NotFoundError, RefusedByDatabaseError, SettingsError
from worker.jobs.formatting import timestamp
from worker.jobs.team import NO_TEAM, Team
from worker.ledger.entries import EntryKind, LedgerEntry
from worker.settings import Settings
from worker.store import ledger
from worker.store.bulk import delete_returning
from worker.store.database import Database
from worker.store.schema import IS_TOKEN_CREATED, sessions, tokens

SETTING_NAME = "TCAP_API_TOKEN"
"""What the ledger calls the token of that setting. No stored token can take this name."""

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}")
_TEAM_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,31}")


class Role(StrEnum):
    """Each may do all that the ones before it may."""

    METRICS = "metrics"
    READ = "read"
    SUBMIT = "submit"
    ADMIN = "admin"

    def covers(self, needed: "Role") -> bool:
        roles = list(Role)
        return roles.index(self) >= roles.index(needed)


class Token(NamedTuple):
    name: str
    role: Role
    created_at: datetime
    team: Team
    expires_at: datetime | None

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= datetime.now(UTC)


def create(
    database: Database,
    name: str,
    role: Role,
    by: str | None = None,
    *,
    team: Team = NO_TEAM,
    expires_at: datetime | None = None,
) -> str:
    """Returns the secret, which is kept nowhere."""
    if not _NAME.fullmatch(name) or name.upper() == SETTING_NAME:
        raise SettingsError(
            f"{quoted(name)} cannot name a token: use up to 64 letters, digits and _.@-, "
            f"beginning with a letter or a digit, and not {SETTING_NAME}"
        )
    limits: dict[str, str] = {}
    if team.name is not None:
        _check_team(team.name, role)
        limits["team"] = team.name
    if expires_at is not None:
        limits["expires_at"] = timestamp(expires_at.astimezone(UTC))
    secret = f"tcap_{secrets.token_urlsafe(32)}"
    row = {"name": name, "role": str(role), "digest": _digest(secret), "created_at": datetime.now(UTC)}
    try:
        with ledger.recording(database) as (connection, entries):
            connection.execute(tokens.insert(), row | {"team": team.name, "expires_at": expires_at})
            entries.append(LedgerEntry.now(EntryKind.TOKEN_CREATED, by, token=name, role=role, **limits))
    except RefusedByDatabaseError:
        raise ConflictError(f"there is a token {name!r} already; revoke it, or choose another name") from None
    return secret


def _check_team(name: str, role: Role) -> None:
    if not _TEAM_NAME.fullmatch(name):
        raise SettingsError(
            f"{quoted(name)} cannot name a team: use up to 32 letters, digits and _.-, "
            "beginning with a letter or a digit"
        )
    if role == Role.METRICS:
        raise SettingsError("the metrics cover all teams, so a token with the role metrics has no team")


def revoke(database: Database, name: str, by: str | None = None) -> None:
    """It stops working at once, and its name is free again."""
    with ledger.recording(database) as (connection, entries):
        deleted = delete_returning(connection, tokens, tokens.c.name == name, [tokens.c.role])
        if not deleted:
            raise NotFoundError(f"there is no token {quoted(name)}")
        entries.append(LedgerEntry.now(EntryKind.TOKEN_REVOKED, by, token=name, role=deleted[0].role))


def find(database: Database, secret: str) -> Token | None:
    """The valid token with this secret. It asks the database every time, so that revoking is immediate."""
    return _first_valid(database, tokens.c.digest == _digest(secret))


def find_expired(database: Database, secret: str) -> Token | None:
    found = _where(database, tokens.c.digest == _digest(secret))
    return next((token for token in found if token.has_expired), None)


def actor(database: Database, settings: Settings) -> str:
    """The ledger's name for whoever runs a command: the named token in TCAP_API_TOKEN, or else the login."""
    token = find(database, settings.api_token.get_secret_value()) if settings.api_token else None
    return token.name if token else f"login:{database.login()}"


def listing(database: Database) -> list[Token]:
    """An expired token is listed, and keeps its name, until it is revoked."""
    return _where(database)


def ever_created(database: Database) -> bool:
    """It stays true when the last token is revoked, which must not open the server to all."""
    with database.reading() as connection:
        return bool(connection.scalar(text(f"SELECT min(number) FROM tcap_ledger WHERE {IS_TOKEN_CREATED}")))


def open_session(database: Database, name: str, seconds: float) -> str:
    """A secret for a browser's cookie. It stands for the token for that long, or while that is valid."""
    secret, now = secrets.token_urlsafe(32), datetime.now(UTC)
    row = {"digest": _digest(secret), "token": name, "expires_at": now + timedelta(seconds=seconds)}
    try:
        with database.writing() as connection:
            connection.execute(delete(sessions).where(sessions.c.expires_at <= now))
            connection.execute(sessions.insert(), row)
    except RefusedByDatabaseError:
        raise NotFoundError(f"there is no token {quoted(name)}") from None
    return secret


def find_session(database: Database, secret: str) -> Token | None:
    is_open = (sessions.c.digest == _digest(secret)) & (sessions.c.expires_at > datetime.now(UTC))
    return _first_valid(database, sessions.c.token == tokens.c.name, is_open)


def close_session(database: Database, secret: str) -> None:
    with database.writing() as connection:
        connection.execute(delete(sessions).where(sessions.c.digest == _digest(secret)))


def _first_valid(database: Database, *conditions: ColumnElement[bool]) -> Token | None:
    return next((token for token in _where(database, *conditions) if not token.has_expired), None)


def _where(database: Database, *conditions: ColumnElement[bool]) -> list[Token]:
    with database.reading() as connection:
        rows = connection.execute(select(tokens).where(*conditions).order_by(tokens.c.name))
        return [
            Token(row.name, Role(row.role), row.created_at, Team(row.team), row.expires_at) for row in rows
        ]


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a slow hash would add nothing.
    return sha256(secret.encode(errors="surrogatepass")).hexdigest()
