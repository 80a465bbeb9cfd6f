"""Subscriptions: each is a URL, a secret and a place in the ledger."""

import secrets
from base64 import b64encode
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, delete, func, select, update

from tcap_solver import quoted
from worker.errors import ConflictError, NotFoundError
from worker.store import ledger
from worker.store.database import Database
from worker.store.schema import ledger as entries
from worker.store.schema import webhooks


class Webhook(NamedTuple):
    id: str
    url: str
    secret: str
    batch: str | None
    kinds: str | None
    """The kinds of entry that it wants, parted by spaces. None for all."""
    position: int
    """The number of the last entry that it is done with."""
    failures: int
    """In a row, at the next entry."""
    error: str | None
    is_ended: bool
    next_try_at: datetime
    """No process takes it up before then: it is backing off, or `holder` is sending."""
    holder: str | None

    @property
    def shown_url(self) -> str:
        """Without the query, in which services put their keys."""
        return self.url.partition("?")[0] + ("?…" if "?" in self.url else "")

    def wants(self, kind: str) -> bool:
        return self.kinds is None or kind in self.kinds.split()


def add(database: Database, url: str, batch: str | None, kinds: Sequence[str], after: int | None) -> Webhook:
    """It gets the entries after that number; by default, those from now on."""
    secret = f"whsec_{b64encode(secrets.token_bytes(32)).decode()}"
    position, wanted = _checked_position(database, after), " ".join(kinds) or None
    hook = Webhook(
        secrets.token_hex(4), url, secret, batch, wanted, position, 0, None, False, datetime.now(UTC), None
    )
    with database.writing() as connection:
        connection.execute(webhooks.insert(), hook._asdict())
    return hook


def listing(database: Database) -> list[Webhook]:
    with database.reading() as connection:
        query = select(*(webhooks.c[name] for name in Webhook._fields)).order_by(
            webhooks.c.url, webhooks.c.id
        )
        return [*map(Webhook._make, connection.execute(query))]


def find(database: Database, name: str) -> Webhook:
    """By its id, or by its URL if no other has that."""
    found = [hook for hook in listing(database) if name in (hook.id, hook.url)]
    if len(found) > 1:
        raise ConflictError(
            f"several webhooks have that URL; name one of {', '.join(hook.id for hook in found)}"
        )
    if not found:
        raise NotFoundError(f"there is no webhook {quoted(name.partition('?')[0])}")
    return found[0]


def remove(database: Database, hook: Webhook) -> None:
    with database.writing() as connection:
        connection.execute(delete(webhooks).filter_by(id=hook.id))


def move(database: Database, hook: Webhook, after: int | None) -> None:
    """Go on from there at once, even if it has ended. Whoever is sending loses it, and stops."""
    fresh = {
        "failures": 0,
        "error": None,
        "is_ended": False,
        "next_try_at": datetime.now(UTC),
        "holder": None,
    }
    _update(database, [webhooks.c.id == hook.id], position=_checked_position(database, after), **fresh)


def unsent(database: Database, hook: Webhook) -> tuple[int, int | None]:
    """How many entries it has yet to get, and the number of the first."""
    query = select(func.count(), func.min(entries.c.number)).where(entries.c.number > hook.position)
    query = query.where(entries.c.batch == hook.batch) if hook.batch else query
    query = query.where(entries.c.kind.in_(hook.kinds.split())) if hook.kinds else query
    with database.reading() as connection:
        count, first = connection.execute(query).one()
    return count, first


def describe(database: Database, hook: Webhook) -> dict[str, Any]:
    """All but its secret."""
    behind, first = unsent(database, hook)
    state = "ended" if hook.is_ended else "failing" if hook.failures else "behind" if behind else "current"
    filters = {"batch": hook.batch, "events": hook.kinds and hook.kinds.split()}
    progress = {"behind": behind, "next_event": first, "failures": hook.failures, "error": hook.error}
    return {"id": hook.id, "url": hook.shown_url, **filters, "state": state, **progress}


def claim(database: Database, hook: Webhook, holder: str, until: datetime) -> bool:
    """Whether it is still as it was read, and so now this holder's to send."""
    unchanged = [webhooks.c[name] == getattr(hook, name) for name in ("id", "position", "next_try_at")]
    return _update(database, unchanged, holder=holder, next_try_at=until)


def report(database: Database, holder: str, /, **changes: Any) -> bool:
    """Whether that holder still had its webhook, and so could change it."""
    return _update(database, [webhooks.c.holder == holder], **changes)


def _update(database: Database, conditions: Sequence[ColumnElement[bool]], **changes: Any) -> bool:
    with database.writing() as connection:
        return bool(connection.execute(update(webhooks).where(*conditions).values(changes)).rowcount)


def _checked_position(database: Database, after: int | None) -> int:
    if after is not None and after > (size := ledger.size(database)):
        raise ConflictError(f"there is no event {after:,}: the ledger has {size:,} entries")
    return ledger.size(database) if after is None else after
