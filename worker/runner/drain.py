"""One process's loop: take a lot, solve it, store it, publish it. Outages make it wait, never stop."""

import logging
import threading
from contextlib import suppress

from worker.delivery.claims import Claims
from worker.delivery.entries import Entry
from worker.delivery.server import Server
from worker.errors import ServiceError
from worker.lots import LOT_BYTES, LOT_JOBS
from worker.runner.keeper import Keeper
from worker.runner.settle import Settlement
from worker.settings import Settings
from worker.store.database import Database

_IDLE_SECONDS = 0.5
_RETRY_SECONDS = 0.5
_FINISH_WITHIN_SECONDS = 3

_log = logging.getLogger("tcap")


class Drain:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings)
        self.claims = Claims(Server(settings), settings)
        self.busy = threading.Lock()
        """Held while a job runs, so that a crash has only one job to blame."""
        self._keeper = Keeper(self.claims, settings.time_limit)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="tcap-drain", daemon=True)

    def start(self) -> None:
        self._keeper.start()
        self._thread.start()

    def stop(self) -> None:
        """Finish the lot if that is quick, or else hand it back. The process must then exit."""
        self._stopping.set()
        self._thread.join(_FINISH_WITHIN_SECONDS)
        self._keeper.stop()
        with suppress(ServiceError):
            self.claims.hand_back(leaving=True)

    def _run(self) -> None:
        trouble = None
        while not self._stopping.is_set():
            try:
                if trouble is not None:
                    self._recover()
                    trouble = None
                self._turn()
            except Exception as error:
                if str(error) != trouble:
                    _log.warning("waiting: %s", error, exc_info=not isinstance(error, ServiceError))
                trouble = str(error)
                with suppress(ServiceError):
                    self.claims.hand_back()
                self._stopping.wait(_RETRY_SECONDS)

    def _recover(self) -> None:
        # Even a `take` whose reply was lost may have left this process holding a lot.
        self.claims.hand_back()
        self.database.ping()
        _log.info("resuming")

    def _turn(self) -> None:
        with self.busy:
            entries = self.claims.take(LOT_JOBS, LOT_BYTES, reclaim=self._keeper.may_reclaim())
            if entries:
                self._settle(entries)
        if not entries:
            self.claims.wait(_IDLE_SECONDS)

    def _settle(self, entries: list[Entry]) -> None:
        settlement = Settlement(self.claims, self.database, self.settings)
        watched = any(entry.watched for entry in entries)
        for entry in entries:
            if watched:
                self.claims.watch(entry)
            with self._keeper.timing(entry.name):
                settlement.run(entry)
        # A lone job can be blamed for a death while it is being stored, too.
        if watched and len(entries) > 1:
            self.claims.watch(None)
        notices = settlement.store()
        self.claims.finish(settlement.named_entries(), notices)
