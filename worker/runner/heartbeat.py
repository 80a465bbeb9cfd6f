"""The thread that renews a process's lease, shows that it is alive, and enforces the time limit."""

import faulthandler
import logging
import math
import os
import sys
import threading
import time
from contextlib import suppress

from worker.delivery.claims import LEASE_SECONDS, Claims
from worker.errors import ServiceError

_BEAT_SECONDS = LEASE_SECONDS / 5
_HUNG_GRACE_SECONDS = 2 * LEASE_SECONDS

_log = logging.getLogger("tcap")


class Heartbeat:
    def __init__(self, claims: Claims, time_limit: float) -> None:
        self._claims = claims
        self._time_limit = time_limit
        self.running: str | None = None
        """The name of the entry, or the task, that the time limit applies to."""
        self._last_beat = -math.inf  # For all that a new process knows, Redis has just come back.
        self._reclaim_from = 0.0
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="tcap-heartbeat", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def may_reclaim(self) -> bool:
        """Not just after an outage of Redis: every lease has lapsed, and the holders may be well."""
        now = time.monotonic()
        return now >= self._reclaim_from and now - self._last_beat < 2 * _BEAT_SECONDS

    def _run(self) -> None:
        timed, seconds = None, 0.0
        while not self._stopping.is_set():
            # Code that hangs with the GIL held stops this thread too. This timer needs no GIL.
            hung_after = self._time_limit + _HUNG_GRACE_SECONDS
            faulthandler.dump_traceback_later(hung_after, file=sys.__stderr__ or 2, exit=True)
            self._beat()
            # Beats are counted, not the clock, so that time spent frozen is not held against a job.
            running = self.running
            timed, seconds = running, seconds + _BEAT_SECONDS if running == timed else 0.0
            if timed and seconds >= self._time_limit:
                self._abandon(timed)
            self._stopping.wait(_BEAT_SECONDS)

    def _beat(self) -> None:
        with suppress(ServiceError):
            self._claims.beat()
            now = time.monotonic()
            if now - self._last_beat > 2.5 * _BEAT_SECONDS:
                self._reclaim_from = now + 2 * _BEAT_SECONDS
            self._last_beat = now

    def _abandon(self, name: str) -> None:
        """Compiled code cannot be interrupted, so the process ends, and Celery starts another."""
        _log.warning("%s passed the time limit; this process is replaced", name)
        with suppress(ServiceError):
            self._claims.hand_back(overtime=name, leaving=True)
        os._exit(1)
