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
from worker.webhooks.endpoint import Endpoint, NotDeliveredError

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
        self._renew_leases()
        now = datetime.now(UTC)
        due = [
            hook for hook in webhooks.listing(self._database) if not hook.is_ended and hook.next_try_at <= now
        ]
        if not due:
            return
        ledger_size = ledger.size(self._database)
        for hook in due:
            if hook.position < ledger_size:
                self._take_up(hook)

    def _renew_leases(self) -> None:
        self._senders = {holder: thread for holder, thread in self._senders.items() if thread.is_alive()}
        for holder in self._senders:
            webhooks.report(self._database, holder, next_try_at=_from_now(_LEASE_SECONDS))

    def _take_up(self, hook: Webhook) -> None:
        """Unless another process has just done so."""
        holder = uuid.uuid4().hex
        if webhooks.claim(self._database, hook, holder, _from_now(_LEASE_SECONDS)):
            self._senders[holder] = threading.Thread(target=self._send, args=(hook, holder), daemon=True)
            self._senders[holder].start()

    def _send(self, hook: Webhook, holder: str) -> None:
        with suppress(ServiceError), closing(Endpoint(hook.url, self._allow_private)) as endpoint:
            _Sender(self._database, hook, holder, endpoint).send_all()


class _Sender:
    """Sends one webhook its entries, until it has caught up, one fails, or the lease is taken away."""

    def __init__(self, database: Database, hook: Webhook, holder: str, endpoint: Endpoint) -> None:
        self._database = database
        self._hook = hook
        self._holder = holder
        self._endpoint = endpoint
        self._position = hook.position
        self._failures = hook.failures

    def send_all(self) -> None:
        ledger_size = ledger.size(self._database)
        saved_at = time.monotonic()
        while entries := ledger.read(self._database, self._position, self._hook.batch):
            for entry in entries:
                if self._hook.wants(entry) and not self._deliver(entry):
                    return
                self._position = entry.number
                # A commit for each entry would cost more than sending it. After a kill, these few come twice.
                if time.monotonic() - saved_at >= _TICK_SECONDS:
                    if not self._save(error=None):
                        return
                    saved_at = time.monotonic()
        self._position = max(self._position, ledger_size)  # Past the entries of other batches.
        self._save(error=None, holder=None, next_try_at=_from_now(0))

    def _deliver(self, entry: LedgerEntry) -> bool:
        """Whether the subscriber took it. If not, the lease is given up."""
        try:
            reply = self._endpoint.send(entry, self._hook.secret)
        except NotDeliveredError as error:
            self._back_off(entry, str(error))
            return False
        if 200 <= reply.status < 300:
            self._failures = 0
            return True
        reason = f"it answered {reply.status}"
        if 300 <= reply.status < 400:
            reason += ", a redirect"
        self._back_off(entry, reason, reply.retry_after, is_ended=reply.status == HTTPStatus.GONE)
        return False

    def _back_off(
        self, entry: LedgerEntry, reason: str, retry_after: float = 0, is_ended: bool = False
    ) -> None:
        doubling = 2 ** min(self._failures, 20) * random.uniform(0.8, 1.2)
        pause = min(max(doubling, retry_after), _LONGEST_PAUSE_SECONDS)
        self._failures += 1
        _log.warning("webhook %s did not take event %d: %s", self._hook.id, entry.number, reason)
        self._save(error=reason, is_ended=is_ended, holder=None, next_try_at=_from_now(pause))

    def _save(self, **changes: object) -> bool:
        """Whether the lease was still this sender's."""
        return webhooks.report(
            self._database, self._holder, position=self._position, failures=self._failures, **changes
        )


def _from_now(seconds: float) -> datetime:
    return datetime.now(UTC) + timedelta(seconds=seconds)
