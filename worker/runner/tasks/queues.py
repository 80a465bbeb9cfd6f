"""Pick tcap's tasks out of queues that other applications use too.

A Celery worker must take a message to see whose it is. Here the messages are read where they lie, and
ours move to our own queue in one step. The others are never taken, so they cannot be lost or reordered.
"""

import base64
import time
from collections.abc import Iterable

import orjson
from kombu.transport.redis import Channel

from worker.delivery.connection import RedisConnection
from worker.errors import BacklogFullError

OWN_QUEUE = "tcap"
DEFAULT_QUEUE = "celery"

_PAGE_MESSAGES = 100
_PAGE_BYTES = 2**20
_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 5


def is_our_task(name: object) -> bool:
    return isinstance(name, str) and name.startswith("tcap.")


def lists_of(queue: str) -> list[str]:
    """Celery keeps a list for each band of its own priorities."""
    return [f"{queue}{Channel.sep}{step}" if step else queue for step in Channel.priority_steps]


class SharedQueues:
    def __init__(self, server: RedisConnection, queues: Iterable[str]) -> None:
        self._server = server
        # For each list, the newest message that is known not to be ours.
        self._last_seen = {name: b"" for queue in queues for name in lists_of(queue)}
        self._was_woken = False

    def turn(self) -> None:
        """Move the next of our tasks, or else wait a little for one."""
        began = time.monotonic()
        with self._server.commands() as redis:
            lengths = redis.pipeline(transaction=False)
            for name in self._last_seen:
                lengths.llen(name)
            filled = [name for name, length in zip(self._last_seen, lengths.execute(), strict=True) if length]
        if sum(map(self._sift, filled)):
            self._was_woken = False
        elif filled or self._was_woken:  # Another application is at work, and would wake us without end.
            self._was_woken = False
            # Longer after a costly look, as at a very large message.
            time.sleep(min(_PAUSE_SECONDS + 20 * (time.monotonic() - began), _LONGEST_PAUSE_SECONDS))
        else:
            self._was_woken = self._await_message()

    def _sift(self, name: str) -> int:
        """Read on until some of our tasks are found. Returns how many."""
        while True:
            page = name, self._last_seen[name], _PAGE_MESSAGES, _PAGE_BYTES
            older, messages = self._server.run("queue_peek", *page)
            ours = {-place: text for place, text in enumerate(messages, older + 1) if _is_ours(text)}
            if not messages:
                return 0
            if not ours:
                self._last_seen[name] = messages[-1]
                continue
            self._server.run("queue_move", name, OWN_QUEUE, *(word for pair in ours.items() for word in pair))
            return len(ours)

    def _await_message(self) -> bool:
        first = next(iter(self._last_seen))
        try:
            with self._server.commands() as redis:
                # From a list's end to the same end: a way to wait for a message without taking it.
                return redis.blmove(first, first, _PAUSE_SECONDS, "RIGHT", "RIGHT") is not None
        except BacklogFullError:
            return True


def _is_ours(text: bytes) -> bool:
    try:
        message = orjson.loads(text)
        # Version 1 of Celery's protocol names the task in the body.
        name = message["headers"].get("task") or orjson.loads(base64.b64decode(message["body"]))["task"]
        return is_our_task(name) and "delivery_tag" in message["properties"]
    except (ValueError, LookupError, TypeError, AttributeError):
        return False
