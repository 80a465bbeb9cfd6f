"""Two services that follow the ledger. Each lists what it was told as (number, kind, job id)."""

import threading
from contextlib import ExitStack, suppress
from typing import Any

import httpx
from standardwebhooks import Webhook

from tests.servers import Web
from tests.web.sites import events, receiver

Event = tuple[int, str, str | None]


class Listener:
    """It reads `GET /v1/events`, and resumes as a browser does."""

    def __init__(self, web: Web) -> None:
        self.events: list[Event] = []
        self.connections = 0
        self._url, self._stopping = web.url, threading.Event()

    def __enter__(self) -> "Listener":
        threading.Thread(target=self._listen, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()

    def _listen(self) -> None:
        headers, last_id = {"Accept": "text/event-stream"}, 0
        with httpx.Client(base_url=self._url, headers=headers, timeout=60, trust_env=False) as http:
            while not self._stopping.wait(0.2):
                with suppress(httpx.TransportError), events(http, last_id) as stream:
                    self.connections += 1
                    for data in stream:
                        self.events.append(_event(data))
                        last_id = data["id"]


class Subscriber(ExitStack):
    """A webhook's endpoint on loopback."""

    def __init__(self, web: Web) -> None:
        super().__init__()
        self._server = self.enter_context(receiver())
        added = web.http.post("/v1/webhooks", json={"url": self._server.url}).raise_for_status()
        self._webhook, self._checked = Webhook(added.json()["secret"]), 0
        self._by_message_id: dict[str, Event] = {}

    @property
    def events(self) -> list[Event]:
        """Without the repeats that `webhook-id` gives away."""
        return list(self._by_message_id.values())

    @property
    def repeats(self) -> int:
        return self._checked - len(self._by_message_id)

    def check_signatures(self) -> None:
        """Take in the requests so far. Call it often, since a signature is good for five minutes."""
        for _, headers, body in self._server.received[self._checked :]:
            data = self._webhook.verify(body, headers)["data"]
            self._by_message_id.setdefault(headers["webhook-id"], _event(data))
            self._checked += 1


def _event(data: dict[str, Any]) -> Event:
    return data["number"], data["kind"], data.get("job_id")
