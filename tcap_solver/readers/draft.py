"""What a format's reader finds, before the flags are applied and the times are checked."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError
from tcap_solver.matrix import Indices, Shape, SparseMatrix, check_limits
from tcap_solver.readers.threads import ITEMS_AT_ONCE, each_result, in_slices
from tcap_solver.sorting import stable_order
from tcap_solver.times import Times, check_size

Mask = NDArray[np.bool_]
Conflict = Callable[[int, int], InvalidProblemError]
"""Makes the error for two entries of a list that give one pair different times."""


class Unread(str):
    """A note on columns or rows that were not read as times. `labels` are their names."""

    labels: tuple[str, ...] = ()

    @classmethod
    def of(cls, text: str, *labels: str) -> Self:
        note = cls(text)
        note.labels = labels
        return note


class Pairs(NamedTuple):
    """Pairs with their times, in any order."""

    senders: Indices
    receivers: Indices
    times: Times

    def only(self, kept: Mask | Indices) -> "Pairs":
        return Pairs(self.senders[kept], self.receivers[kept], self.times[kept])

    def order(self, shape: Shape) -> Indices:
        """By sender, then by receiver, then as they came."""
        return stable_order(np.multiply(self.senders, shape[1], dtype=np.int64) + self.receivers)


class Draft(NamedTuple):
    """Unlike a `Problem`, it may hold NaN and negative times, since --forbid may yet name them."""

    times: Times | SparseMatrix
    senders: tuple[str, ...] | None = None
    receivers: tuple[str, ...] | None = None
    notes: tuple[str, ...] = ()
    unit: str | None = None
    job_fields: Mapping[str, Any] = MappingProxyType({})
    capacities: Mapping[str, Any] = MappingProxyType({})
    """By side, those that a column or row of the table gave."""
    ignored: frozenset[str] = frozenset()
    """The values of --ignore that have found their label."""
    is_table: bool = False
    """Whether it came as cells, which people lay out as they like."""

    @property
    def shape(self) -> Shape:
        return self.times.shape[0], self.times.shape[1]

    @property
    def values(self) -> Times:
        """All the times that it holds: a whole matrix, or those of the listed pairs."""
        return self.times.values if isinstance(self.times, SparseMatrix) else self.times

    def noted(self, *notes: str) -> "Draft":
        return self._replace(notes=(*self.notes, *notes))

    def pairs(self, chosen: Mask) -> Pairs:
        """The pairs that a mask of `values` picks."""
        if isinstance(self.times, SparseMatrix):
            return Pairs(self.times.rows(), self.times.cols.astype(np.int64), self.values).only(chosen)
        senders, receivers = np.nonzero(chosen)
        return Pairs(senders, receivers, self.times[chosen])

    def without(self, forbidden: Mask) -> "Draft":
        """With the pairs that a mask of `values` picks forbidden."""
        if isinstance(self.times, SparseMatrix):
            return self._replace(times=self.times.only(~forbidden))
        return self._replace(times=np.where(forbidden, np.inf, self.times))

    def with_values(self, values: Times) -> "Draft":
        if isinstance(self.times, SparseMatrix):
            return self._replace(times=SparseMatrix(self.shape, self.times.starts, self.times.cols, values))
        return self._replace(times=values)

    def as_dense(self, max_cells: int) -> "Draft":
        if not isinstance(self.times, SparseMatrix):
            return self
        check_size(*self.shape, max_cells)
        return self._replace(times=self.times.dense_rows(0, self.shape[0]))


class Part(NamedTuple):
    """One of a file's problems, not yet read, so that its failure need not stop the others."""

    place: str
    read: Callable[[], Draft]


def draft_of_pairs(pairs: Pairs, shape: Shape, conflict: Conflict, *notes: str) -> Draft:
    """An absent pair is forbidden, and a pair may come again with the same time."""
    check_sides(shape)
    entries = len(pairs.times)
    matrix = _in_order(pairs, shape)
    repeats = np.append(False, matrix.cols[1:] == matrix.cols[:-1])[:entries]
    repeats[matrix.starts[matrix.starts < entries]] = False
    if repeats.any():
        if len(clashes := np.flatnonzero(repeats[1:] & (matrix.values[1:] != matrix.values[:-1]))):
            order = pairs.order(shape)
            earliest = clashes[order[clashes + 1].argmin()]
            raise conflict(order.item(earliest), order.item(earliest + 1))
        matrix = matrix.only(~repeats)
    counts = {
        "absent pairs": shape[0] * shape[1] - len(matrix.values),
        "repeated pairs skipped": entries - len(matrix.values),
    }
    notes += tuple(f"{what}: {count:,}" for what, count in counts.items() if count)
    return Draft(matrix.only(matrix.values != np.inf), notes=notes)


def _in_order(pairs: Pairs, shape: Shape) -> SparseMatrix:
    """Sorted stably, with any repeats."""
    count = len(pairs.times)
    index_bits, receiver_bits = count.bit_length(), shape[1].bit_length()
    sender_shift = index_bits + receiver_bits
    if sender_shift + shape[0].bit_length() > 63:
        senders, receivers, times = pairs.only(pairs.order(shape))
        return SparseMatrix(
            shape, senders.searchsorted(np.arange(shape[0] + 1)), receivers.astype(np.int32), times
        )
    # As in `stable_order`, but on all cores, and the keys are short enough to give the receivers back.
    keys, cols = np.empty(count, np.int64), np.empty(count, np.int32)
    starts = np.empty(shape[0] + 1, np.int64)
    values = keys.view(np.float64)  # Each takes its key's place, once nothing else needs that.

    def pack(some: slice) -> None:
        packed = np.left_shift(pairs.senders[some], receiver_bits, out=keys[some], dtype=np.int64)
        packed |= pairs.receivers[some]
        packed <<= index_bits
        packed |= np.arange(some.start, some.stop)

    def find_starts(some: slice) -> None:
        starts[some] = keys.searchsorted(np.arange(some.start, some.stop) << sender_shift)

    def unpack(some: slice) -> None:
        cols[some] = (keys[some] >> index_bits) & ((1 << receiver_bits) - 1)
        values[some] = pairs.times.take(keys[some] & ((1 << index_bits) - 1))

    in_slices(pack, count)
    list(each_result(np.ndarray.sort, _parts_to_sort(keys, pairs.senders)))
    in_slices(find_starts, len(starts))
    in_slices(unpack, count)
    return SparseMatrix(shape, starts, cols, values)


def _parts_to_sort(keys: Indices, senders: Indices) -> list[Indices]:
    """Slices of the keys, none of which has a key that belongs in another."""
    if len(keys) <= ITEMS_AT_ONCE:
        return [keys]
    if (senders[:-1] <= senders[1:]).all():
        return np.split(keys, senders.searchsorted(senders[ITEMS_AT_ONCE::ITEMS_AT_ONCE]))
    keys.partition(len(keys) // 2)
    return np.split(keys, [len(keys) // 2])


def check_sides(shape: Shape) -> None:
    """A sparse problem's pairs are counted once the flags have forbidden some, but its sides at once."""
    check_limits(shape, 0, 1)
