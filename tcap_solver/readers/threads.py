"""NumPy and pyarrow free the GIL, so the parts of a large table can be worked on side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from threading import Event
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

Step = Callable[[], object]

_THREADS = min(os.cpu_count() or 1, 8)
_AHEAD = 2 * _THREADS


def each_result(work: Callable[[Part], Result], parts: Sequence[Part]) -> Iterator[Result]:
    """In order. A caller that stops early spares the parts that have not begun."""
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


def in_turns(steps_of: Callable[[Part], Iterator[Step]], parts: Sequence[Part], most: int) -> Iterator[int]:
    """Take each part's steps, of which there are `most` at the most, and yield how many it had.

    The work between two steps is free to go on side by side. Each step itself waits until the part before has
    taken its own step of that number, and is then taken by the thread whose cache holds its data.
    """
    taken = [[Event() for _ in range(most)] for _ in parts]

    def work(index: int) -> int:
        count, before = 0, taken[index - 1] if index else []
        try:
            for step in steps_of(parts[index]):
                if before:
                    before[count].wait()
                step()
                taken[index][count].set()
                count += 1
        finally:
            for event in before:
                event.wait()
            for event in taken[index]:
                event.set()
        return count

    return each_result(work, range(len(parts)))
