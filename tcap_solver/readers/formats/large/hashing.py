"""Hash a whole chunk of cells at once, and compare them with others, eight bytes at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcap_solver.readers.formats.large.buffers import joined, offsets

Word = NDArray[np.uint64]
"""Eight bytes of each cell, from the same place in all, and zeros past its end.

The bytes are inverted. UTF-8 has no byte 255, so a cell's own are never zero, and its words tell its length.
"""

_MAX_WORDS = 16
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_FIRST_BYTES = np.array([256**length - 1 for length in range(9)], np.uint64)


def words_of(chunk: Any) -> list[Word]:
    """Enough to pass the end of the longest cell, within reason."""
    text, starts, lengths = joined(chunk), offsets(chunk)[:-1], np.diff(offsets(chunk))
    shortest, longest = int(lengths.min()), int(lengths.max())
    count = min(longest // 8 + 1, _MAX_WORDS)
    memory = np.empty(len(text) // 8 + count + 1, "<u8")
    np.invert(text, out=memory.view(np.uint8)[: len(text)])
    if shortest == longest:
        words = (np.ndarray(len(chunk), "<u8", memory, starts[0] + 8 * k, (longest,)) for k in range(count))
        return [word & _FIRST_BYTES.take(longest - 8 * k, mode="clip") for k, word in enumerate(words)]
    gathered = [*_gathered(memory, starts, count)]
    for k in range(shortest // 8, count):
        gathered[k] &= _FIRST_BYTES.take(lengths - 8 * k, mode="clip")
    return gathered


def _gathered(memory: Word, starts: NDArray[Any], count: int) -> Iterator[Word]:
    """NumPy is slow to gather unaligned words, so each is shifted together from two aligned ones."""
    places, bits = (starts >> 3).astype(np.intp), ((starts & 7) << 3).astype(np.uint64)
    following, other_bits = memory.take(places), 64 - bits
    for k in range(count):
        word, following = following, memory[k + 1 :].take(places)
        word >>= bits
        word |= following << other_bits
        yield word


def are_cut_off(words: list[Word]) -> NDArray[np.bool_]:
    return words[-1] > np.uint64(_FIRST_BYTES[7])


def hashes(words: list[Word]) -> Word:
    """Their high bits are the best mixed. Words past a cell's end do not change its hash."""
    mixed = words[-1] * _GOLDEN_RATIO
    for word in reversed(words[:-1]):
        mixed ^= mixed >> 32
        mixed += word
        mixed *= _GOLDEN_RATIO
    return mixed


def surely_distinct(cells: Any) -> bool:
    """Whether all their hashes differ, as is all but certain if the cells do before they are cut off."""
    found = np.sort(hashes(words_of(cells)))
    return bool((found[1:] != found[:-1]).all())
