"""Celery's queues, which are lists in Redis: find those that senders write, and pick tcap's tasks out."""

import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from kombu.transport.redis import Channel

from worker.delivery.connection import RedisConnection
from worker.errors import BacklogFullError
from worker.runner.tasks.requests import task_name

OWN_QUEUE = "tcap"
DEFAULT_QUEUE = "celery"
POOL_QUEUE = "tcap:pool"
"""The only queue that Celery's own consumer reads. The intake passes on to it what is no job."""

_PRIORITIES = range(1, 10)
_BINDING = "_kombu.binding."
_DISCOVER_SECONDS = 0.5
_KEYS_SCANNED = 1000
_PAGE_ENVELOPES = 100
_PAGE_BYTES = 2**20
_PAUSE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 5


def is_our_task(name: str | None) -> bool:
    return name is not None and name.startswith("tcap.")


def await_envelope(connection: RedisConnection, name: str, seconds: float) -> bool:
    """Whether a list has an envelope, or gets one within that time."""
    with suppress(BacklogFullError), connection.commands() as redis:
        # From a list's end to the same end: a way to wait for an envelope without taking it.
        return redis.blmove(name, name, seconds, "RIGHT", "RIGHT") is not None
    time.sleep(seconds)  # A full Redis refuses to wait.
    return False


class _Naming(NamedTuple):
    """How a sender names its lists. These are its options `global_keyprefix` and `sep`."""

    prefix: str
    separator: str


class QueueLists:
    """A queue has a list for each priority, whose name depends on the sender's options.

    A sender declares a queue by writing a *binding*, which gives those options away.
    """

    def __init__(self, connection: RedisConnection, queues: Sequence[str]) -> None:
        self._connection = connection
        self._queues = queues
        self._namings = [_Naming("", Channel.sep)]
        self._cursor = 0
        self._discover_at = 0.0

    def of(self, queue: str) -> dict[str, str]:
        """The queue's lists, the most urgent first, each with the prefix in its name."""
        lists = {prefix + queue: prefix for prefix, _ in self._namings}
        for priority in _PRIORITIES:
            for prefix, separator in self._namings:
                lists[f"{prefix}{queue}{separator}{priority}"] = prefix
        return lists

    def discover(self) -> None:
        """Look for new senders. Bindings under a prefix are searched for among a few more keys each time."""
        if time.monotonic() < self._discover_at:
            return
        self._discover_at = time.monotonic() + _DISCOVER_SECONDS
        with self._connection.commands() as redis:
            self._cursor, found = redis.scan(self._cursor, f"?*{_BINDING}*", _KEYS_SCANNED, "set")
            prefixed = [key.decode(errors="replace") for key in found]
            for key in [*(_BINDING + queue for queue in self._queues), *prefixed]:
                prefix, _, queue = key.rpartition(_BINDING)
                if queue in self._queues:
                    for binding in redis.smembers(key):
                        self._learn(prefix, queue, binding.decode(errors="replace"))

    def _learn(self, prefix: str, queue: str, binding: str) -> None:
        """A binding is the queue's name, the separator twice, and the name again."""
        doubled = binding.removeprefix(queue).removesuffix(queue)
        separator = doubled[: len(doubled) // 2]
        naming = _Naming(prefix, separator)
        if binding == queue + 2 * separator + queue and naming not in self._namings:
            self._namings.append(naming)


class SharedQueues:
    """Moves tcap's tasks from queues that other applications use too, to its own.

    A Celery worker must take an envelope to see whose it is. Here they are read where they lie, and ours
    move in one step. The others are never taken, so they cannot be lost or reordered.
    """

    def __init__(self, connection: RedisConnection, lists: QueueLists, queues: Sequence[str]) -> None:
        self._connection = connection
        self._lists = lists
        self._queues = queues
        self._last_seen: dict[str, bytes] = {}
        """For each list, the newest envelope that is known not to be ours."""
        self._was_woken = False

    def turn(self) -> None:
        """Move the next of our tasks, or else wait a little for one."""
        began = time.monotonic()
        filled = self._filled_lists()
        moved = sum(self._sift(name, prefix) for name, prefix in filled.items())
        if moved:
            self._was_woken = False
        elif filled or self._was_woken:  # Another application is at work, and would wake us without end.
            self._was_woken = False
            # Longer after a costly look, as at a very large envelope.
            time.sleep(min(_PAUSE_SECONDS + 20 * (time.monotonic() - began), _LONGEST_PAUSE_SECONDS))
        else:
            self._was_woken = await_envelope(self._connection, self._queues[0], _PAUSE_SECONDS)

    def _filled_lists(self) -> dict[str, str]:
        lists = {name: prefix for queue in self._queues for name, prefix in self._lists.of(queue).items()}
        with self._connection.commands() as redis:
            pipeline = redis.pipeline(transaction=False)
            for name in lists:
                pipeline.llen(name)
            lengths = pipeline.execute()
        return {name: lists[name] for name, length in zip(lists, lengths, strict=True) if length}

    def _sift(self, name: str, prefix: str) -> int:
        """Read on until some of our tasks are found, and move those. Returns how many."""
        while True:
            page = name, self._last_seen.get(name, b""), _PAGE_ENVELOPES, _PAGE_BYTES
            older, texts = self._connection.run("consume/queue_peek", *page)
            if not texts:
                return 0
            # A negative index counts from the old end, so new envelopes do not shift it.
            ours = [
                (-place, text) for place, text in enumerate(texts, older + 1) if is_our_task(task_name(text))
            ]
            if ours:
                self._connection.run(
                    "consume/queue_move", name, prefix + OWN_QUEUE, *chain.from_iterable(ours)
                )
                return len(ours)
            self._last_seen[name] = texts[-1]
