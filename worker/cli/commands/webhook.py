"""`tcap webhook add`, `list`, `remove`, `skip` and `replay`"""

import click

from worker.cli.terminal import json_option, note, print_json, print_table, say
from worker.errors import ConflictError
from worker.ledger.entries import EntryKind
from worker.result import Document
from worker.settings import Settings
from worker.store import webhooks
from worker.store.database import Database
from worker.store.migrate import prepare
from worker.webhooks.endpoint import Endpoint

_webhook_argument = click.argument("name", metavar="ID")
_EVENT_NUMBER = click.IntRange(0, 10**18)


@click.group()
def webhook() -> None:
    """Have the ledger's events sent to other services. A running server or worker sends them."""


@webhook.command()
@click.argument("url")
@click.option("--batch", metavar="NAME", help="Only the events of this batch.")
@click.option(
    "--event",
    "kinds",
    type=click.Choice([kind.value for kind in EntryKind]),
    multiple=True,
    help="Only these. Repeatable.",
)
@click.option("--after", type=_EVENT_NUMBER, metavar="N", help="Begin after this event, and not from now.")
@json_option
def add(url: str, batch: str | None, kinds: tuple[str, ...], after: int | None, as_json: bool) -> None:
    """Subscribe a URL, and print the secret that its requests are signed with."""
    settings = Settings()
    Endpoint(url, settings.webhook_allow_private).addresses()  # Raises if the URL may not be called.
    database = Database(settings)
    prepare(database)
    hook = webhooks.add(database, url, batch, kinds, after)
    if as_json:
        print_json(webhooks.describe(database, hook) | {"secret": hook.secret})
        return
    note(f"Added webhook {hook.id}. Give its receiver this secret, which is not shown again:")
    say(hook.secret)


@webhook.command("list")
@json_option
def list_webhooks(as_json: bool) -> None:
    """Show how far behind each is, and why."""
    database = Database(Settings())
    described = [webhooks.describe(database, hook) for hook in webhooks.listing(database)]
    if as_json:
        for each in described:
            print_json(each)
    elif described:
        rows = [
            (each["id"], each["url"], each["state"], f"{each['behind']:,}", _why_behind(each))
            for each in described
        ]
        print_table(("Webhook", "URL", "State", "Behind", "Why"), rows, right=[3])
    else:
        note("No webhooks.")


@webhook.command()
@_webhook_argument
def remove(name: str) -> None:
    """End a subscription. Its URL will do for its ID."""
    database = Database(Settings())
    hook = webhooks.find(database, name)
    webhooks.remove(database, hook)
    say(f"Removed webhook {hook.id}.")


@webhook.command()
@_webhook_argument
def skip(name: str) -> None:
    """Pass over the next event, which holds up the rest for as long as it fails."""
    database = Database(Settings())
    hook = webhooks.find(database, name)
    _count, event = webhooks.unsent(database, hook)
    if event is None:
        raise ConflictError(f"webhook {hook.id} has no event to skip")
    webhooks.move(database, hook, event)
    say(f"Webhook {hook.id} skips event {event}.")


@webhook.command()
@_webhook_argument
@click.option("--after", type=_EVENT_NUMBER, metavar="N", help="Send again all that follow this event.")
def replay(name: str, after: int | None) -> None:
    """Go on at once, even if it has ended: from where it stopped, or from an earlier event."""
    database = Database(Settings())
    hook = webhooks.find(database, name)
    position = hook.position if after is None else after
    webhooks.move(database, hook, position)
    say(f"Webhook {hook.id} goes on after event {position}.")


def _why_behind(hook: Document) -> str:
    if hook["error"]:
        return f"try {hook['failures']} at event {hook['next_event']} failed: {hook['error']}"
    return "nothing has failed; only a running server or worker sends" if hook["behind"] else ""
