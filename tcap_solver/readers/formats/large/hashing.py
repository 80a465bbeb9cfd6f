"""Hash a whole chunk of cells at once, and compare them with others, eight bytes at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcap_solver.readers.formats.large.buffers import Integers, joined, offsets

Word = NDArray[np.uint64]
"""Eight bytes of each cell, from the same place in all."""

_MAX_WORDS = 8
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_PADDING = np.array([2**64 - 256**length for length in range(9)], np.uint64)
"""For each length, what fills the rest of a word: a byte that UTF-8 never has."""


def words_needed(chunks: list[Any]) -> int:
    """For the longest cell and a byte of padding, within reason."""
    return min(max(int(np.diff(offsets(chunk)).max()) for chunk in chunks) // 8 + 1, _MAX_WORDS)


def are_cut_off(words: list[Word]) -> NDArray[np.bool_]:
    return words[-1] < np.uint64(_PADDING[7])


def hashes(words: list[Word], bits: int) -> Integers:
    mixed = words[0] * _GOLDEN_RATIO
    for word in words[1:]:
        mixed ^= mixed >> 32
        mixed += word
        mixed *= _GOLDEN_RATIO
    mixed >>= 64 - bits
    return mixed.view(np.int64)


def words_of(chunk: Any, count: int) -> Iterator[Word]:
    text, starts, lengths = joined(chunk), offsets(chunk)[:-1], np.diff(offsets(chunk))
    memory = np.empty(len(text) // 8 + count + 1, "<u8")
    memory.view(np.uint8)[: len(text)] = text
    shortest = lengths.min()
    if shortest == lengths.max():
        for k in range(count):
            strided = np.ndarray(len(chunk), "<u8", memory, starts[0] + 8 * k, (shortest,))
            yield strided | _PADDING.take(shortest - 8 * k, mode="clip")
        return
    # NumPy is slow to gather unaligned words, so each is shifted together from two aligned ones.
    places, bits = (starts >> 3).astype(np.intp), ((starts & 7) << 3).astype(np.uint64)
    following, other_bits = memory.take(places), 64 - bits
    for k in range(count):
        word, following = following, memory[k + 1 :].take(places)
        word >>= bits
        word |= following << other_bits
        if shortest < 8 * (k + 1):
            word |= _PADDING.take(lengths - 8 * k, mode="clip")
        yield word
