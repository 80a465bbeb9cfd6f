"""Keep a batch open while its sender has more jobs to come.

A batch ends when none of its jobs waits. A sender that is slower than the workers would so end it again
and again. The sender's hold on the batch lapses unless it is renewed, so a dead sender lets go.
"""

import threading
import uuid
from collections.abc import Iterable
from contextlib import suppress
from typing import Self

from worker.delivery.connection import RedisConnection
from worker.errors import UnavailableError

_HOLD_SECONDS = 15.0


def hold(connection: RedisConnection, names: Iterable[str], sender: str, seconds: float) -> None:
    """Keep these batches open for so long from now, unless the same sender releases them first."""
    connection.run("submit/hold_batches", sender, int(1000 * seconds), *names)


def release(connection: RedisConnection, names: Iterable[str], sender: str) -> None:
    hold(connection, names, sender, seconds=0)


class OpenBatches:
    """No batch that is added ends before this block does."""

    def __init__(self, connection: RedisConnection) -> None:
        self._connection = connection
        self._sender = uuid.uuid4().hex
        self._names: frozenset[str] = frozenset()  # Replaced whole, since the other thread reads it.
        self._closing = threading.Event()
        self._renewer = threading.Thread(target=self._renew, name="tcap-open-batches", daemon=True)

    def add(self, names: Iterable[str | None]) -> None:
        """Call it with the batches of some jobs before they are sent. None stands for a job without one."""
        new = {name for name in names if name is not None} - self._names
        if not new:
            return
        hold(self._connection, new, self._sender, _HOLD_SECONDS)
        if not self._names:
            self._renewer.start()
        self._names |= new

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self._names:
            return
        self._closing.set()
        self._renewer.join()
        with suppress(UnavailableError):  # The holds then lapse.
            release(self._connection, self._names, self._sender)

    def _renew(self) -> None:
        while not self._closing.wait(_HOLD_SECONDS / 3):
            with suppress(UnavailableError):
                hold(self._connection, self._names, self._sender, _HOLD_SECONDS)
