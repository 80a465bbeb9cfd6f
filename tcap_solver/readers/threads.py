"""NumPy and pyarrow free the GIL, so the parts of a large table can be worked on side by side."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

_THREADS = min(os.cpu_count() or 1, 8)
_AHEAD = _THREADS + 1
"""Results that wait for the caller would leave the cache, and take fresh memory."""
ITEMS_AT_ONCE = 2**16
"""So many fit the processor's cache. Arrays as long as the table would also have to be paged in."""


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


def in_slices(work: Callable[[slice], None], length: int) -> None:
    starts = range(0, length, ITEMS_AT_ONCE)
    list(each_result(work, [slice(start, min(start + ITEMS_AT_ONCE, length)) for start in starts]))
