"""The thread that renews a process's lease, tells how it fares, and stops a job that must not go on."""

import faulthandler
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from tcap_solver import is_loading_engine
from worker.delivery.consume.claims import LEASE_SECONDS, Claims
from worker.errors import ServiceError

_BEAT_SECONDS = LEASE_SECONDS / 5
_HUNG_GRACE_SECONDS = 2 * LEASE_SECONDS
_LONGEST_TIMER_SECONDS = 10**6  # The system's timers overflow well before infinity.
STUCK_SECONDS = 30

_log = logging.getLogger("tcap")


class Heartbeat:
    def __init__(self, claims: Claims, time_limit: float, *, is_replaceable: bool) -> None:
        """Celery replaces a process of its prefork pool. The solo pool's one process is the whole worker."""
        self._is_replaceable = is_replaceable
        self._claims = claims
        self._time_limit = time_limit
        self.running: str | None = None
        """The name of the message that the time limit applies to."""
        self.turns = 0
        """Counted up by the loop, to show that it is not stuck."""
        self._trouble = ""
        self._last_beat = -math.inf  # For all that a new process knows, Redis has just come back.
        self._redis_time = 0
        self._steady_from = math.inf
        self._stopping = threading.Event()
        self._beating = threading.Lock()

    def start(self) -> None:
        self.start_vital("tcap-heartbeat", self._run)

    def start_vital(self, name: str, work: Callable[[], None]) -> threading.Thread:
        """Start a thread whose failure ends the process, so that Celery starts another."""

        def work_or_die() -> None:
            try:
                work()
            except BaseException as error:
                # Handed back, the lot might do this for ever. A death gets its cause found and set aside.
                with suppress(Exception):
                    _log.exception("this process is replaced")
                    self.report(f"a process has just died of {type(error).__name__}; its log says more")
                os._exit(1)  # `sys.exit` would end only this thread.

        thread = threading.Thread(target=work_or_die, name=name, daemon=True)
        thread.start()
        return thread

    def stop(self) -> None:
        """No beat follows this."""
        with self._beating:
            self._stopping.set()

    def report(self, trouble: str) -> None:
        """Say at once why this process cannot finish jobs, or with "" that it can."""
        if trouble != self._trouble:
            self._trouble = trouble
            self._beat()

    def steady_at(self) -> int:
        """Redis's time at the last beat, or 0 just after an outage or a jump of its clock."""
        now = time.monotonic()
        is_steady = now >= self._steady_from and now - self._last_beat < 2 * _BEAT_SECONDS
        return self._redis_time if is_steady else 0

    def _run(self) -> None:
        last_activity = None
        seconds = 0.0  # For which the activity has not changed.
        while not self._stopping.is_set():
            # Code that hangs with the GIL held stops this thread too. This timer needs no GIL.
            hung_after = min(self._time_limit + _HUNG_GRACE_SECONDS, _LONGEST_TIMER_SECONDS)
            faulthandler.dump_traceback_later(hung_after, file=sys.__stderr__ or 2, exit=True)
            # Beats are counted, not the clock, so that time spent frozen is not held against a job.
            # Nor is the time that an engine takes to compile.
            running = self.running
            activity = self.turns, running
            if activity == last_activity and not is_loading_engine():
                seconds += _BEAT_SECONDS
            else:
                seconds = 0.0
            last_activity = activity
            if running and seconds >= self._time_limit:
                self._abandon(running, is_overtime=True)
            # A short job is left to end, which costs less than a new process. Its answer is then dropped.
            if running and seconds and self._is_replaceable and self._runs_though_cancelled(running):
                self._abandon(running, is_overtime=False)
            if not running and seconds >= STUCK_SECONDS:
                self._beat(f"a process has waited {seconds:.0f} s for the database or Redis")
            else:
                self._beat()
            self._stopping.wait(_BEAT_SECONDS)
        faulthandler.cancel_dump_traceback_later()

    def _beat(self, stuck: str = "") -> None:
        with self._beating, suppress(ServiceError):
            if self._stopping.is_set():
                return
            redis_time = self._claims.beat(self._trouble or stuck)
            now = time.monotonic()
            gap = now - self._last_beat
            gap_in_redis = (redis_time - self._redis_time) / 1000
            if gap > 2.5 * _BEAT_SECONDS or abs(gap - gap_in_redis) > _BEAT_SECONDS:
                self._steady_from = now + 2 * _BEAT_SECONDS  # By then all the living have beaten too.
            self._last_beat, self._redis_time = now, redis_time

    def _runs_though_cancelled(self, name: str) -> bool:
        try:
            return self._claims.is_cancelled(name) and self.running == name
        except ServiceError:
            return False

    def _abandon(self, name: str, *, is_overtime: bool) -> None:
        """Compiled code cannot be interrupted, so the process ends, and Celery starts another."""
        _log.warning(
            "%s %s; this process is replaced",
            name,
            "passed the time limit" if is_overtime else "is cancelled",
        )
        with suppress(ServiceError):
            self._claims.hand_back(overtime=name if is_overtime else "", leaving=True)
        os._exit(1)
