"""The thread that renews a process's lease, shows that it is alive, and enforces the time limit."""

import faulthandler
import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from worker.delivery.claims import LEASE_SECONDS, Claims
from worker.errors import ServiceError

_BEAT_SECONDS = LEASE_SECONDS / 5
_HUNG_GRACE_SECONDS = 2 * LEASE_SECONDS

_log = logging.getLogger("tcap")


class Keeper:
    def __init__(self, claims: Claims, time_limit: float) -> None:
        self._claims = claims
        self._time_limit = time_limit
        self._running: tuple[str, float] | None = None
        self._last_beat = time.monotonic()
        self._reclaim_from = 0.0
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="tcap-keeper", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def may_reclaim(self) -> bool:
        """Not just after an outage of Redis: every lease has lapsed, and the holders may be well."""
        now = time.monotonic()
        return now >= self._reclaim_from and now - self._last_beat < 2 * _BEAT_SECONDS

    @contextmanager
    def timing(self, entry: str) -> Iterator[None]:
        self._running = entry, time.monotonic() + self._time_limit
        try:
            yield
        finally:
            self._running = None

    def _run(self) -> None:
        while not self._stopping.is_set():
            # Code that hangs with the GIL held stops this thread too. This timer needs no GIL.
            faulthandler.dump_traceback_later(
                self._time_limit + _HUNG_GRACE_SECONDS, file=sys.__stderr__ or 2, exit=True
            )
            self._beat()
            if (running := self._running) and time.monotonic() > running[1]:
                self._abandon(running[0])
            self._stopping.wait(_BEAT_SECONDS)

    def _beat(self) -> None:
        with suppress(ServiceError):
            self._claims.beat()
            now = time.monotonic()
            if now - self._last_beat > 2.5 * _BEAT_SECONDS:
                self._reclaim_from = now + 2 * _BEAT_SECONDS
            self._last_beat = now

    def _abandon(self, entry: str) -> None:
        """Compiled code cannot be interrupted, so the process ends, and Celery starts another."""
        _log.warning("entry %s passed the time limit; this process is replaced", entry)
        with suppress(ServiceError):
            self._claims.hand_back(overtime=entry, leaving=True)
        os._exit(1)
