"""Between pyarrow's arrays and NumPy's. pyarrow's own ways, such as `pa.array`, first import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray
from pyarrow import compute

Integers = NDArray[Any]


class Growing:
    """An array that is filled a chunk at a time. One large allocation is far quicker to page in than many."""

    def __init__(self, expected: int, dtype: type[np.generic]) -> None:
        self._room, self._length = np.empty(expected + expected // 4, dtype), 0

    @property
    def filled(self) -> NDArray[Any]:
        return self._room[: self._length]

    def extend(self, values: ArrayLike) -> None:
        self._length = len(self.followed_by(values))

    def followed_by(self, values: ArrayLike) -> NDArray[Any]:
        """A view, which holds until the next call."""
        end = self._length + np.size(values)
        if end > len(self._room):
            filled, self._room = self.filled, np.empty(2 * end, self._room.dtype)
            self._room[: self._length] = filled
        self._room[self._length : end] = values
        return self._room[:end]


def as_arrow(cells: Sequence[str]) -> Any:
    texts = [cell.encode() for cell in cells]
    ends = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(texts), pa.py_buffer(ends), pa.py_buffer(b"".join(texts)))


def taken(cells: Any, places: NDArray[np.int64]) -> Any:
    return cells.take(pa.Array.from_buffers(pa.int64(), len(places), [None, pa.py_buffer(places)]))


def true_places(flags: Any) -> Integers:
    return np.from_dlpack(compute.indices_nonzero(flags)).astype(np.int64)


def _offsets(cells: Any) -> Integers:
    """Where each cell starts in `joined`, and where the last one ends."""
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)


def lengths_of(cells: Any) -> Integers:
    edges = _offsets(cells)
    return edges[1:] - edges[:-1]


def joined(cells: Any) -> NDArray[np.uint8]:
    return np.frombuffer(cells.buffers()[2], np.uint8, _offsets(cells)[-1])
