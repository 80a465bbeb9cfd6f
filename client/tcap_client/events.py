"""The steps that follow the stream of events, and take it up again wherever it broke off."""

import json

import httpx

from tcap_client.answers import Event
from tcap_client.errors import ConflictError, UnavailableError
from tcap_client.requests import Listen, Retries, Server, Steps, retry_after


class _Reader:
    """Turns the lines of server-sent events into events, and remembers how far it has got."""

    def __init__(self, after: int | None) -> None:
        self.after = after
        self.has_read = False
        self._fields: dict[str, str] = {}

    def reset(self) -> None:
        """For a new connection. The last one may have broken off within an event."""
        self.has_read, self._fields = False, {}

    def read_line(self, line: str) -> Event | None:
        if line:
            name, _, value = line.partition(":")
            self._fields[name] = value.removeprefix(" ")
            return None
        fields, self._fields = self._fields, {}
        self.has_read = self.has_read or "id" in fields or "" in fields  # A comment has no name.
        if fields.get("event") == "ledger.rewound":
            raise ConflictError(json.loads(fields["data"])["error"])
        if "id" in fields:
            self.after = int(fields["id"])
        return Event.from_dict(json.loads(fields["data"])) if "data" in fields else None


def follow(server: Server, after: int | None, batch: str | None) -> Steps[Event]:
    reader, retries = _Reader(after), Retries(server.retry_for)
    while True:
        reader.reset()
        request = server.request("GET", "events", {"after": reader.after, "batch": batch})
        outcome = yield Listen(request, reader.read_line)
        has_ended = isinstance(outcome, httpx.Response) and outcome.is_success
        failure = UnavailableError("the stream of events ended") if has_ended else server.failure(outcome)
        if not isinstance(failure, UnavailableError):
            raise failure
        if reader.has_read:
            retries = Retries(server.retry_for)
        yield from retries.pause(failure, retry_after(outcome))
