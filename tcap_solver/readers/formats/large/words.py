"""Cells as rows of 64-bit words, so that NumPy can hash and compare a whole chunk at once."""

from itertools import count
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from tcap_solver.readers.formats.large.buffers import Integers, as_arrow, lengths_of, taken, true_places

Words = NDArray[np.uint64]
"""A row for each cell: its length in four bytes, its text, and zeros.

That is how Arrow holds a short cell as a string view. Since the length comes first, rows of two widths can be
compared on the words that both have.
"""

_LONGEST_IN_VIEW, _LONGEST = 12, 124
_GOLDEN_RATIO = 0x9E3779B97F4A7C15


class Packer:
    """One long cell would widen every row, so it is packed as a length of 0 and a number of its own."""

    def __init__(self) -> None:
        self._number_of: dict[str, int] = {}
        self._numbers = count(1)

    def words(self, cells: Any) -> Words:
        """Several threads may call this at once."""
        if (longest := int((lengths := lengths_of(cells)).max())) <= _LONGEST_IN_VIEW:
            return _views(cells)
        if longest <= _LONGEST:
            width = (longest + 11) // 8
            padded = compute.ascii_rpad(cells, 8 * width, "\0").buffers()[2]
            # Each row's last four bytes are padding, so all can move up to make room for the lengths.
            halves = np.empty((len(cells), 2 * width), np.uint32)
            halves.reshape(-1)[1:] = np.frombuffer(padded, np.uint32, halves.size - 1)
            halves[:, 0] = lengths
            return halves.view(np.uint64)
        is_long = lengths > _LONGEST
        long, or_blank = is_long.nonzero()[0], np.where(is_long, len(cells), np.arange(len(cells)))
        words = self.words(taken(pa.concat_arrays([cells, as_arrow([""])]), or_blank)).copy()
        numbers = map(self._number_of.setdefault, taken(cells, long).to_pylist(), self._numbers)
        words[long, 1] = np.fromiter(numbers, np.uint64, len(long))
        return words


def _views(cells: Any) -> Words:
    views = cells.cast(pa.string_view())
    return np.ndarray((len(cells), 2), np.uint64, views.buffers()[1], 16 * views.offset)


def run_starts(cells: Any) -> Integers:
    """Where each run of equal cells starts. Long cells are quicker to compare as they are than to pack."""
    if lengths_of(cells).max() <= _LONGEST_IN_VIEW:
        words = _views(cells)
        changes = unequal_rows(words[1:], words[:-1])
    else:
        changes = true_places(compute.not_equal(cells[1:], cells[:-1]))
    return np.concatenate([[0], changes + 1])


def hashes(words: Words, seed: int = 0) -> NDArray[np.uint64]:
    """Their high bits are the best mixed. The width of the rows does not change them."""
    factor = np.uint64(pow(_GOLDEN_RATIO, seed + 1, 2**64))
    mixed: NDArray[np.uint64] = words[:, -1] * factor
    for word in words.T[-2::-1]:
        mixed ^= mixed >> 32  # Or the words' high bytes would all meet in the hash's high byte.
        mixed += word
        mixed *= factor
    return mixed


def unequal_rows(words: Words, others: Words) -> Integers:
    is_unequal = words != others
    if words.shape[1] == 2:
        return np.flatnonzero(is_unequal.view(np.uint16) != 0)
    rows = np.flatnonzero(is_unequal) // words.shape[1]
    return np.concatenate([rows[:1], rows[1:][rows[1:] != rows[:-1]]])
