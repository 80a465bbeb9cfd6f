"""A list of pairs, and its sorting into a matrix's rows."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tcap_solver.problem.matrix import Flags, Indices, Shape, SparseMatrix
from tcap_solver.problem.times import Times
from tcap_solver.readers.threads import each_result
from tcap_solver.sorting import stable_order

_AT_ONCE = 2**16
"""So many pairs fit the processor's cache. Arrays as long as the table would also have to be paged in."""


class Pairs(NamedTuple):
    """Pairs with their times, in any order."""

    senders: Indices
    receivers: Indices
    times: Times

    def only(self, kept: Flags | Indices) -> "Pairs":
        return Pairs(self.senders[kept], self.receivers[kept], self.times[kept])

    def order(self, shape: Shape) -> Indices:
        """By sender, then by receiver, then as they came."""
        return stable_order(np.multiply(self.senders, shape[1], dtype=np.int64) + self.receivers)

    def as_rows(self, shape: Shape) -> SparseMatrix:
        """In their `order`, with any repeats."""
        bits = sum(count.bit_length() for count in (*shape, len(self.times)))
        if len(self.times) > _AT_ONCE and bits < 64:
            return _Sort(self, shape).run()
        senders, receivers, times = self.only(self.order(shape))
        starts = senders.searchsorted(np.arange(shape[0] + 1))
        return SparseMatrix(shape, starts, receivers.astype(np.int32), times)


class _Sort:
    """Each pair is one key: its sender, its receiver and its index, from the high bits down."""

    def __init__(self, pairs: Pairs, shape: Shape) -> None:
        self._pairs, self._shape, count = pairs, shape, len(pairs.times)
        self._times = np.ascontiguousarray(pairs.times)  # Or each `take` would copy them all.
        self._index_bits, self._receiver_bits = count.bit_length(), shape[1].bit_length()
        self._keys, self._cols = np.empty(count, np.int64), np.empty(count, np.int32)
        self._values = self._keys.view(np.float64)  # Each takes its key's place, once nothing needs that.

    def run(self) -> SparseMatrix:
        senders, count = self._pairs.senders, len(self._keys)
        if _rises(senders[:_AT_ONCE]) and _rises(senders):
            parts = _between([*np.unique(senders.searchsorted(senders[::_AT_ONCE])).tolist(), count])
            counted = each_result(lambda part: self._sort(self._pack(part)), parts)
        else:
            parts = [*each_result(self._pack, _between([0, count // 2, count]))]
            self._keys.partition(count // 2)
            counted = each_result(self._sort, parts)
        lengths = np.zeros(self._shape[0] + 1, np.int64)
        for first_sender, counts in (each for part in counted for each in part):
            lengths[first_sender + 1 :][: len(counts)] += counts
        return SparseMatrix(self._shape, lengths.cumsum(), self._cols, self._values)

    def _pack(self, part: slice) -> slice:
        for some in _slices(part):
            keys = self._keys[some]
            np.left_shift(self._pairs.senders[some], self._receiver_bits, out=keys, dtype=np.int64)
            keys |= self._pairs.receivers[some]
            keys <<= self._index_bits
            keys |= np.arange(some.start, some.stop)
        return part

    def _sort(self, part: slice) -> list[tuple[int, Indices]]:
        """No key of the part belongs in another."""
        self._keys[part].sort()
        return [*map(self._unpack, _slices(part))]

    def _unpack(self, some: slice) -> tuple[int, Indices]:
        """Gives the first sender among these keys, and how many of them each has from that one on."""
        keys, cols, shift = self._keys[some], self._cols[some], self._index_bits + self._receiver_bits
        first, last = keys.item(0) >> shift, keys.item(-1) >> shift
        edges = keys.searchsorted(np.arange(first, last + 2) << shift)
        np.right_shift(keys, self._index_bits, out=cols, casting="unsafe")
        cols &= (1 << self._receiver_bits) - 1
        # The usual mode would write to a buffer first.
        self._times.take(keys & ((1 << self._index_bits) - 1), out=self._values[some], mode="wrap")
        return first, edges[1:] - edges[:-1]


def _rises(numbers: Indices) -> bool:
    return bool((numbers[:-1] <= numbers[1:]).all())


def _slices(part: slice) -> list[slice]:
    return _between([*range(part.start, part.stop, _AT_ONCE), part.stop])


def _between(edges: list[int]) -> list[slice]:
    return [slice(start, end) for start, end in pairwise(edges)]
