"""The end of the ledger, read once for all who listen, so that an idle listener costs no query."""

import asyncio
import time

from worker.ledger.entries import LedgerEntry
from worker.store import ledger
from worker.store.database import Database
from worker.web.context import Threads

_PAGE = 500
_KEPT = 4 * _PAGE
_POLL_SECONDS = 0.2
_QUIET_SECONDS = 15


class RewoundError(Exception):
    """The ledger no longer holds an entry that it held, as after a restore."""


class Tail:
    def __init__(self, database: Database, threads: Threads) -> None:
        self._database, self._threads = database, threads
        self._entries: list[LedgerEntry] = []
        self._last = 0
        self._poll: asyncio.Task[None] | None = None

    async def after(self, position: int, batch: str | None) -> tuple[list[LedgerEntry], int]:
        """The next entries, and the position after them. It waits for some, but only for a few seconds."""
        if position >= self._last:
            if self._poll is None or self._poll.done():
                if position > self._last:  # Nobody has listened for a while.
                    self._entries, self._last = [], position
                self._poll = asyncio.create_task(self._await_more())
                self._poll.add_done_callback(lambda poll: poll.cancelled() or poll.exception())
            await asyncio.shield(self._poll)
        if (unseen := self._last - position) > len(self._entries):
            return await self._threads.follow(self._catch_up, position, batch)
        newer = self._entries[-unseen:] if unseen > 0 else []
        return [entry for entry in newer if batch in (None, entry.batch)], max(position, self._last)

    def _catch_up(self, position: int, batch: str | None) -> tuple[list[LedgerEntry], int]:
        size = ledger.size(self._database)
        entries = ledger.read(self._database, position, batch, _PAGE)
        last = entries[-1].number if entries else position
        return entries, last if len(entries) == _PAGE else max(last, size)

    async def _await_more(self) -> None:
        began = time.monotonic()
        while time.monotonic() - began < _QUIET_SECONDS:
            # From one earlier, to see that the last entry is still the one that was read.
            entries = await self._threads.follow(ledger.read, self._database, self._last - 1, None, _PAGE)
            if self._last and (not entries or self._entries[-1:] not in ([], entries[:1])):
                number, self._entries, self._last = self._last, [], 0
                raise RewoundError(f"event {number} is gone, or is another now. Was a backup restored?")
            if new := [entry for entry in entries if entry.number > self._last]:
                self._entries, self._last = [*self._entries, *new][-_KEPT:], new[-1].number
                return
            await asyncio.sleep(_POLL_SECONDS)
