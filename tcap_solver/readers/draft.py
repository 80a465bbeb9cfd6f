"""What a format's reader finds, before the flags are applied and the times are checked."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError
from tcap_solver.matrix import Indices, Shape, SparseMatrix, check_limits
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
    entries, receiver_bits = len(pairs.times), shape[1].bit_length()
    cells = np.left_shift(pairs.senders, receiver_bits, dtype=np.int64)
    cells |= pairs.receivers
    cells, order = _sorted(cells)
    times = pairs.times[order]
    if (repeats := cells[1:] == cells[:-1]).any():
        if len(clashes := np.flatnonzero(repeats & (times[1:] != times[:-1]))):
            earliest = clashes[order[clashes + 1].argmin()]
            raise conflict(order.item(earliest), order.item(earliest + 1))
        cells, times = (each[np.append(True, ~repeats)] for each in (cells, times))
    starts = np.searchsorted(cells, np.arange(shape[0] + 1) << receiver_bits)
    cells &= (1 << receiver_bits) - 1
    counts = {
        "absent pairs": shape[0] * shape[1] - len(times),
        "repeated pairs skipped": entries - len(times),
    }
    notes += tuple(f"{what}: {count:,}" for what, count in counts.items() if count)
    return Draft(
        SparseMatrix(shape, starts, cells.astype(np.int32), times).only(times != np.inf), notes=notes
    )


def _sorted(keys: Indices) -> tuple[Indices, Indices]:
    """A stable sort, and its order. With each index in its key's low bits, it is several times as fast."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    order = np.arange(len(keys))
    keys <<= bits
    keys |= order
    keys.sort()
    np.bitwise_and(keys, (1 << bits) - 1, out=order)
    keys >>= bits
    return keys, order


def check_sides(shape: Shape) -> None:
    """A sparse problem's pairs are counted once the flags have forbidden some, but its sides at once."""
    check_limits(shape, 0, 1)
