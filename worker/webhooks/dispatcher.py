"""Send each subscription its entries, in order and at least once.

Every server and worker process runs a dispatcher. One that finds a subscription behind takes a lease on it
and gives it a thread of its own, so a dead endpoint holds up nothing else.
"""

import logging
import random
import threading
import time
import uuid
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from http import HTTPStatus

from worker.errors import ServiceError
from worker.ledger.entries import LedgerEntry
from worker.settings import Settings
from worker.store import ledger, webhooks
from worker.store.database import Database
from worker.store.webhooks import Webhook
from worker.webhooks.endpoint import Answer, Endpoint, NotDeliveredError

_TICK_SECONDS = 1
_LEASE_SECONDS = 8
_LONGEST_PAUSE_SECONDS = 3600

_log = logging.getLogger("tcap")


class Dispatcher:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._allow_private = settings.webhook_allow_private
        self._senders: dict[str, threading.Thread] = {}
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="tcap-webhooks", daemon=True).start()

    def stop(self) -> None:
        """A request that is under way is sent again, by whoever takes over when the lease lapses."""
        self._stopping.set()

    def _run(self) -> None:
        while not self._stopping.wait(_TICK_SECONDS):
            try:
                self._tick()
            except ServiceError:
                pass  # The database is away, which the rest of the process reports.
            except Exception:
                _log.exception("webhooks could not be dispatched")
                self._stopping.wait(_LEASE_SECONDS)

    def _tick(self) -> None:
        self._senders = {holder: thread for holder, thread in self._senders.items() if thread.is_alive()}
        for holder in self._senders:
            webhooks.report(self._database, holder, next_try_at=_after(_LEASE_SECONDS))
        due = [
            hook
            for hook in webhooks.listing(self._database)
            if not hook.is_ended and hook.next_try_at <= _after(0)
        ]
        size = ledger.size(self._database) if due else 0
        for hook in due:
            holder = uuid.uuid4().hex
            if hook.position < size and webhooks.claim(self._database, hook, holder, _after(_LEASE_SECONDS)):
                self._senders[holder] = threading.Thread(target=self._send, args=(hook, holder), daemon=True)
                self._senders[holder].start()

    def _send(self, hook: Webhook, holder: str) -> None:
        with suppress(ServiceError), closing(Endpoint(hook.url, self._allow_private)) as endpoint:
            _Round(self._database, hook, holder, endpoint).send_all()


class _Round:
    """One holder's turn at a subscription: until it has caught up, fails, or is taken away."""

    def __init__(self, database: Database, hook: Webhook, holder: str, endpoint: Endpoint) -> None:
        self._database, self._hook, self._holder, self._endpoint = database, hook, holder, endpoint
        self._position, self._failures = hook.position, hook.failures

    def send_all(self) -> None:
        size, saved_at = ledger.size(self._database), time.monotonic()
        while entries := ledger.read(self._database, self._position, self._hook.batch):
            for entry in entries:
                if self._hook.wants(entry.kind) and not self._delivered(entry):
                    return
                self._position = entry.number
                # A commit for each entry would cost more than sending it. After a kill, these few come twice.
                if time.monotonic() - saved_at >= _TICK_SECONDS:
                    if not self._save(error=None):
                        return
                    saved_at = time.monotonic()
        self._position = max(self._position, size)
        self._save(error=None, holder=None, next_try_at=_after(0))

    def _delivered(self, entry: LedgerEntry) -> bool:
        try:
            answer = self._endpoint.send(entry, self._hook.secret)
            reason = f"it answered {answer.status}" + (", a redirect" if answer.status // 100 == 3 else "")
        except NotDeliveredError as error:
            answer, reason = Answer(0, 0), str(error)
        if answer.status // 100 == 2:
            self._failures = 0
            return True
        self._failures += 1
        pause = max(2 ** min(self._failures - 1, 20) * random.uniform(0.8, 1.2), answer.retry_after)
        _log.warning("webhook %s did not take event %d: %s", self._hook.id, entry.number, reason)
        self._save(
            error=reason,
            is_ended=answer.status == HTTPStatus.GONE,
            holder=None,
            next_try_at=_after(min(pause, _LONGEST_PAUSE_SECONDS)),
        )
        return False

    def _save(self, **changes: object) -> bool:
        return webhooks.report(
            self._database, self._holder, position=self._position, failures=self._failures, **changes
        )


def _after(seconds: float) -> datetime:
    return datetime.now(UTC) + timedelta(seconds=seconds)
