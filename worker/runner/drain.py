"""One process's loop: take a lot, solve it, store it, publish it. Outages make it wait, never stop."""

import logging
import os
import threading
from contextlib import suppress

from worker.delivery.claims import Claims
from worker.delivery.server import Server
from worker.errors import ServiceError
from worker.model.job import LOT_BYTES, LOT_JOBS
from worker.runner.heartbeat import Heartbeat
from worker.runner.processor import Processor
from worker.settings import Settings
from worker.store.database import Database

_IDLE_SECONDS = 0.5
_RETRY_SECONDS = 0.5
_FINISH_WITHIN_SECONDS = 3

_log = logging.getLogger("tcap")


class Drain:
    def __init__(self, settings: Settings) -> None:
        self._database = Database(settings)
        self._claims = Claims(Server(settings), settings)
        self._heartbeat = Heartbeat(self._claims, settings.time_limit)
        self.processor = Processor(self._claims, self._heartbeat, self._database, settings)
        self.busy = threading.Lock()
        """Held while a job runs, so that a crash has only one job to blame."""
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="tcap-drain", daemon=True)

    def start(self) -> None:
        self._heartbeat.start()
        self._thread.start()

    def stop(self) -> None:
        """Finish the lot if that is quick, or else hand it back. The process must then exit."""
        self._stopping.set()
        self._thread.join(_FINISH_WITHIN_SECONDS)
        self._heartbeat.stop()
        with suppress(ServiceError):
            self._claims.hand_back(leaving=True)

    def _run(self) -> None:
        trouble = None
        while not self._stopping.is_set():
            try:
                if trouble is not None:
                    self._recover()
                    trouble = None
                self._turn()
            except ServiceError as error:
                if str(error) != trouble:
                    _log.warning("waiting: %s", error)
                trouble = str(error)
                with suppress(ServiceError):
                    self._claims.hand_back()
                self._stopping.wait(_RETRY_SECONDS)
            except Exception:
                # Handed back, the lot would do this for ever. A death gets its cause found and set aside.
                _log.exception("this process is replaced")
                os._exit(1)

    def _recover(self) -> None:
        # Even a `take` whose reply was lost may have left this process holding a lot.
        self._claims.hand_back()
        self._database.ping(writes=True)
        _log.info("resuming")

    def _turn(self) -> None:
        with self.busy:
            entries = self._claims.take(LOT_JOBS, LOT_BYTES, reclaim=self._heartbeat.may_reclaim())
            if entries:
                self.processor.process(entries)
        if not entries:
            self._claims.wait(_IDLE_SECONDS)
