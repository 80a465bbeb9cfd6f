"""The cells within the limit, as a problem in which every plan fills every line.

A spare sender, the last, takes what a plan leaves of the receivers' capacity, and a spare receiver what it
leaves of the senders'. Their cells have the time 0. So rectangles, partial plans and capacities are one case.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from tcap_solver.problem.matrix import DenseMatrix
from tcap_solver.problem.plans import Indices, Plan
from tcap_solver.problem.scope import Scope
from tcap_solver.problem.times import Times
from tcap_solver.search import blocks
from tcap_solver.search.compiler import any_array, entry_point, kernel

LineNumbers = NDArray[np.uint32]  # Unsigned, so that Numba need not look out for indices from the end.

INTEGERS, FLOATS, LINE_NUMBERS = (
    any_array(element, 1) for element in (types.int64, types.float64, types.uint32)
)
ROWS = INTEGERS, LINE_NUMBERS, FLOATS, types.int64
"""The types of the first four fields of `Cells`."""
NOTHING = np.empty(0, np.int64)

_EVERY_COLUMN = np.empty(0, np.int32)
_FEW = 32  # One cell in so many, and so many a sender.
_MANY = 0.4  # Of a dense matrix. A copy of their times would then take too much memory.


class Cells(NamedTuple):
    """Compressed rows, as in a sparse matrix."""

    starts: Indices
    receivers: LineNumbers
    times: Times
    width: int
    """0, unless `times` is a whole matrix of this width, rather than a time for each cell."""
    supply: Indices
    """The capacity of each sender."""
    demand: Indices
    """The capacity of each receiver."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.supply), len(self.demand)

    def senders(self) -> LineNumbers:
        """The sender of each cell."""
        return np.arange(len(self.supply), dtype=np.uint32).repeat(self.starts[1:] - self.starts[:-1])

    def times_of(self, cells: Indices) -> Times:
        if self.width:
            cells = (self.starts.searchsorted(cells, "right") - 1) * self.width + self.receivers[cells]
        return self.times[cells]

    def find(self, senders: Indices, receivers: Indices) -> Indices:
        """The cell of each of these pairs, or -1 if it has none."""
        return _find(
            self.starts, self.receivers, np.ascontiguousarray(senders), np.ascontiguousarray(receivers)
        )

    def only(self, kept: Indices) -> "Cells":
        """Just these cells, whose numbers must rise."""
        starts = kept.searchsorted(self.starts)
        return Cells(starts, self.receivers[kept], self.times_of(kept), 0, self.supply, self.demand)

    def plan(self, flow: "Flow") -> Plan:
        """The pairs of the flow in order, without the spare lines'."""
        is_pair = (flow.cells < self.starts[-2]) & (self.receivers[flow.cells] < len(self.demand) - 1)
        cells = flow.cells.repeat(flow.amounts * is_pair)
        cells.sort()
        return self.starts.searchsorted(cells, "right") - 1, self.receivers[cells].astype(np.int64)


@kernel
def cells_of(starts: Indices, sender: int) -> range:
    """The numbers of a sender's cells."""
    return range(np.uint64(starts[sender]), np.uint64(starts[sender + 1]))  # Unsigned, as `LineNumbers` are.


@kernel
def time_of(receivers: LineNumbers, times: Times, width: int, sender: int, cell: int) -> float:
    """A cell's time, whether `times` has one for each cell or is a whole matrix of that width."""
    return float(times[np.uint64(sender * width + receivers[cell]) if width else np.uint64(cell)])


class Flow(NamedTuple):
    """The cells that a plan uses, and how many times. A cell may be listed more than once."""

    cells: Indices
    amounts: Indices

    @classmethod
    def of(cls, uses: Indices, cells: Indices | None = None) -> "Flow":
        """From the amount for each of these cells, or else for each of all."""
        used = uses.nonzero()[0]
        return cls(used if cells is None else cells[used], uses[used])

    def uses(self, cells: int) -> Indices:
        """The amount for each cell, used or not."""
        uses = np.zeros(cells, np.int64)
        np.add.at(uses, self.cells, self.amounts)
        return uses


def gather(scope: Scope, plan: Plan, may_share: bool = False) -> tuple[Cells, Flow, bool]:
    """The cells, the plan as a flow through them, and whether all their times are whole numbers.

    If they `may_share` the matrix, and are much of a square one that the plan fills, they keep no times.
    """
    times, pairs = scope.times, len(plan[0])
    supply = _capacities(scope.sender_capacity, times.shape[0], pairs)
    demand = _capacities(scope.receiver_capacity, times.shape[1], pairs)
    supply[-1], demand[-1] = demand.sum() - pairs, supply.sum() - pairs
    if isinstance(times, DenseMatrix):
        row_starts = np.arange(len(supply)) * times.shape[1]
        cols, values = _EVERY_COLUMN, times.array.reshape(-1)
    else:
        row_starts, cols, values = times.starts, times.cols, times.values
    is_filled_square = supply.max() == 1 and supply[-1] == demand[-1] == 0
    may_share = may_share and isinstance(times, DenseMatrix) and is_filled_square
    # A first read counts the cells, and lists them too if they are few. If not, a second read does.
    expected = min(len(values), len(values) // _FEW + _FEW * len(supply))
    starts, width = np.empty(len(supply) + 1, np.int64), 0
    while True:
        # These are not made in the kernel, since only NumPy asks the system for huge pages.
        room = expected + len(supply) + len(demand)
        receivers, within = np.empty(room, np.uint32), np.empty(0 if width else room)
        count, are_whole = _gather(
            row_starts, cols, values, scope.longest, expected, supply, demand, starts, receivers, within
        )
        if count <= expected:
            break
        expected = count
        if may_share and count > _MANY * len(values):
            width = times.shape[1]
    receivers, within = receivers[: starts[-1]], values if width else within[: starts[-1]]
    cells = Cells(starts, receivers, within, width, supply, demand)
    return cells, _as_flow(cells, plan), are_whole


def _as_flow(cells: Cells, plan: Plan) -> Flow:
    """The plan's pairs, and then the cells by which the spare lines take what it leaves."""
    spare_sender, spare_receiver = len(cells.supply) - 1, len(cells.demand) - 1
    unsent = cells.supply[:-1] - np.bincount(plan[0], minlength=spare_sender)
    untaken = cells.demand[:-1] - np.bincount(plan[1], minlength=spare_receiver)
    senders, receivers = unsent.nonzero()[0], untaken.nonzero()[0]
    rows = np.concatenate((plan[0], senders, np.full(len(receivers), spare_sender)))
    cols = np.concatenate((plan[1], np.full(len(senders), spare_receiver), receivers))
    amounts = np.concatenate((np.ones(len(plan[0]), np.int64), unsent[senders], untaken[receivers]))
    found = cells.find(rows, cols)
    if found.min(initial=0) < 0:
        raise ValueError("the plan is not within the limit and the capacities")
    return Flow(found, amounts)


def _capacities(capacity: Indices | None, lines: int, pairs: int) -> Indices:
    """With a place for the spare line. One more than all the pairs is as good as any larger capacity."""
    capacities = np.zeros(lines + 1, np.int64)
    capacities[:-1] = 1 if capacity is None else np.minimum(capacity, pairs + 1)
    return capacities


def _list_within(
    starts: Indices,
    cols: NDArray[np.int32],
    values: Times,
    limit: float,
    expected: int,
    supply: Indices,
    demand: Indices,
    firsts: Indices,
    receivers: LineNumbers,
    times: Times,
) -> tuple[int, bool]:
    """How many values are within the limit, and whether all those are whole.

    Unless they are more than expected, it fills the last three arrays. `times` may be empty instead.
    """
    count, within, are_whole = 0, 0, True
    for sender in range(len(supply) - 1):
        firsts[sender], first = count, starts[sender]
        row = values[first : starts[sender + 1] if supply[sender] else first]
        for word in range((len(row) + 63) >> 6):
            found = blocks.at_most(blocks.load(row, word), limit)
            within += blocks.ones(found)
            while found and within <= expected:
                place = np.uint64(64 * word + blocks.lowest(found))
                column = np.uint32(cols[np.uint64(first) + place]) if len(cols) else np.uint32(place)
                receivers[np.uint64(count)] = column
                if len(times):
                    times[np.uint64(count)] = row[place]
                are_whole &= row[place] == np.floor(row[place])
                found, count = found & (found - 1), count + (demand[column] > 0)
        if supply[sender] and demand[-1]:
            receivers[count], times[count] = len(demand) - 1, 0.0
            count += 1
    firsts[-2] = count
    for receiver in range(len(demand) - 1 if supply[-1] else 0):
        receivers[count], times[count] = receiver, 0.0
        count += demand[receiver] > 0
    firsts[-1] = count
    return within, are_whole


def _find_cells(starts: Indices, receivers: LineNumbers, rows: Indices, cols: Indices) -> Indices:
    cells = np.empty(len(rows), np.int64)
    for pair in range(len(rows)):
        cells[pair] = cell_of(starts, receivers, rows[pair], cols[pair])
    return cells


@kernel
def cell_of(starts: Indices, receivers: LineNumbers, sender: int, receiver: int) -> int:
    """Found by bisection, or -1 if there is none."""
    low, high = starts[sender], starts[sender + 1]
    while low < high:
        middle = (low + high) >> 1
        if receivers[middle] < receiver:
            low = middle + 1
        else:
            high = middle
    return int(low) if low < starts[sender + 1] and receivers[low] == receiver else -1


_gather = entry_point(
    _list_within,
    INTEGERS,
    any_array(types.int32, 1),
    FLOATS,
    types.float64,
    types.int64,
    INTEGERS,
    INTEGERS,
    types.int64[::1],
    types.uint32[::1],
    types.float64[::1],
)
_find = entry_point(_find_cells, INTEGERS, LINE_NUMBERS, INTEGERS, INTEGERS)
