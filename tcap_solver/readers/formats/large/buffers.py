"""Between pyarrow's arrays and NumPy's. pyarrow's own ways, such as `pa.array`, first import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Integers = NDArray[Any]


def as_arrow(cells: Sequence[str]) -> Any:
    texts = [cell.encode() for cell in cells]
    ends = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return pa.StringArray.from_buffers(len(texts), pa.py_buffer(ends), pa.py_buffer(b"".join(texts)))


def taken(cells: Any, places: NDArray[np.int64]) -> Any:
    return cells.take(pa.Array.from_buffers(pa.int64(), len(places), [None, pa.py_buffer(places)]))


def offsets(cells: Any) -> Integers:
    """Where each cell starts in `joined`, and where the last one ends."""
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)


def joined(cells: Any) -> NDArray[np.uint8]:
    return np.frombuffer(cells.buffers()[2], np.uint8, offsets(cells)[-1])
