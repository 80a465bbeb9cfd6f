"""What a format's reader finds, before the flags are applied and the times are checked."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError
from tcap_solver.problem.matrix import Shape, SparseMatrix, check_limits
from tcap_solver.problem.times import Times, check_size
from tcap_solver.readers.pairs import Pairs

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
    matrix = pairs.as_rows(shape)
    repeats = np.empty(entries, np.bool_)
    np.equal(matrix.cols[1:], matrix.cols[:-1], out=repeats[1:])
    repeats[matrix.starts[matrix.starts < entries]] = False  # The first pair of all is among these.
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


def check_sides(shape: Shape) -> None:
    """A sparse problem's pairs are counted once the flags have forbidden some, but its sides at once."""
    check_limits(shape, 0, 1)
