"""What a format's reader finds, before the flags are applied and the times are checked."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError
from tcap_solver.problem.matrix import Indices, Shape, SparseMatrix, check_limits
from tcap_solver.problem.places import Places
from tcap_solver.problem.times import Times, check_size
from tcap_solver.sorting import stable_order

Mask = NDArray[np.bool_]
Conflict = Callable[[int, int], InvalidProblemError]
"""Makes the error for two entries of a list that give one pair different times."""


class ListedPairs(NamedTuple):
    """Pairs with their times, in any order."""

    senders: NDArray[np.integer]
    receivers: NDArray[np.integer]
    times: Times

    def only(self, kept: Mask | Indices) -> "ListedPairs":
        return ListedPairs(self.senders[kept], self.receivers[kept], self.times[kept])


class UnreadNote(str):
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
    job_fields: Mapping[str, object] | None = None
    """A job's fields beside its times and labels. None if it is no job."""
    line_options: Mapping[str, object] = MappingProxyType({})
    """The capacities, minimums and priorities that a column, a row or a file of their own gave."""
    ignored: frozenset[str] = frozenset()
    """The values of --ignore that have found their label."""
    is_table: bool = False
    """Whether it came as cells, which people lay out as they like."""
    places: Places | None = None
    """If the times follow from places. `times` then lists no pair, and only gives the shape."""

    @classmethod
    def of_places(cls, places: Places) -> Self:
        nowhere = np.empty(0, np.int64)
        return cls(SparseMatrix.from_pairs(places.shape, nowhere, nowhere, np.empty(0)), places=places)

    @property
    def shape(self) -> Shape:
        return self.times.shape[0], self.times.shape[1]

    @property
    def values(self) -> Times:
        """All the times that it holds: a whole matrix, or those of the listed pairs."""
        return self.times.values if isinstance(self.times, SparseMatrix) else self.times

    def noted(self, *notes: str) -> "Draft":
        return self._replace(notes=(*self.notes, *notes))

    def pairs(self, chosen: Mask) -> ListedPairs:
        """The pairs that a mask of `values` picks."""
        if isinstance(self.times, SparseMatrix):
            return ListedPairs(self.times.rows(), self.times.cols.astype(np.int64), self.values).only(chosen)
        senders, receivers = np.nonzero(chosen)
        return ListedPairs(senders, receivers, self.times[chosen])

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

    name: str
    """Such as "line 3". It is empty if the file holds one problem."""
    read: Callable[[], Draft]


def draft_of_pairs(pairs: ListedPairs, shape: Shape, conflict: Conflict, *notes: str) -> Draft:
    """An absent pair is forbidden, and a pair may come again with the same time."""
    check_sides(shape)
    cells = np.multiply(pairs.senders, shape[1], dtype=np.int64)
    cells += pairs.receivers
    order = stable_order(cells)
    cells, times = cells[order], pairs.times[order]
    repeats = np.flatnonzero(cells[1:] == cells[:-1]) + 1
    clashes = repeats[times[repeats] != times[repeats - 1]]
    if len(clashes):
        earliest = clashes[order[clashes].argmin()]
        raise conflict(order.item(earliest - 1), order.item(earliest))
    absent = shape[0] * shape[1] - len(cells) + len(repeats)
    if absent:
        notes += (f"absent pairs: {absent:,}",)
    if len(repeats):
        notes += (f"repeated pairs skipped: {len(repeats):,}",)
        cells, times = np.delete(cells, repeats), np.delete(times, repeats)
    starts = cells.searchsorted(np.arange(shape[0] + 1) * shape[1])
    matrix = SparseMatrix(shape, starts, (cells % shape[1]).astype(np.int32), times)
    return Draft(matrix.only(times != np.inf), notes=notes)


def check_sides(shape: Shape) -> None:
    """A sparse problem's pairs are counted once the flags have forbidden some, but its sides at once."""
    check_limits(shape, 0, 1)
