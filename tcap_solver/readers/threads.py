"""NumPy and pyarrow free the GIL, so the parts of a large table can be worked on side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from threading import Lock
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

Step = Callable[[], object]

_THREADS = min(os.cpu_count() or 1, 8)
_AHEAD = 2 * _THREADS
"""Bounds the memory of results, and of steps, that wait their turn."""


def each_result(work: Callable[[Part], Result], parts: Sequence[Part]) -> Iterator[Result]:
    """In order. A caller that stops early spares all but the next few parts."""
    if len(parts) < 2:
        yield from map(work, parts)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(_THREADS) as pool:
        begun = deque(pool.submit(work, part) for part in parts[:_AHEAD])
        for part in parts[_AHEAD:]:
            result = begun.popleft().result()
            begun.append(pool.submit(work, part))
            yield result
        while begun:
            yield begun.popleft().result()


class Turns:
    """Takes numbered steps in order, from 0, though they come from several threads. None of those waits.

    A step is most often taken at once, by the thread whose cache holds its data. One that comes too early is
    left to the thread that takes the step before it.
    """

    def __init__(self) -> None:
        self._lock, self._next = Lock(), 0
        self._early: dict[int, Step] = {}

    def take(self, number: int, step: Step) -> None:
        with self._lock:
            if number != self._next:
                self._early[number] = step
                return
        due: Step | None = step
        while due:
            due()
            with self._lock:
                self._next += 1
                due = self._early.pop(self._next, None)
