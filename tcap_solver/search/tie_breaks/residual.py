"""A plan while it is being repaired: its pairs, its prices, and the moves that each line can make.

Lines are numbered as in `Prices`. A *side* is 0 for the senders and 1 for the receivers. A cell's *slack* is
its cost less the prices of its two lines, and a cell without slack is *tight*.

Each line has a *slot* for each of its cells. First come the cells in use, then the other open ones, and then
the closed ones, which no best plan uses. So a search reads one range of slots, whichever way it goes.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.cells import LineNumbers

FAR = 1 << 61

signed = cast(Callable[[int | np.integer], int], np.int64)  # In a kernel, `int` keeps a number unsigned.

# The columns of `Residual.bounds`: where a line's slots begin, where those in use and the open ones end.
FIRST, IN_USE, OPEN = range(3)
# The columns of `Residual.slots`.
CELL, NEIGHBOUR = range(2)
# The bits of `Residual.flags`. Bits 1 and 2 are left to the searches.
LACKS_PAIRS, IS_REPRICED, HAS_MANY_PAIRS = 4, 8, 16


class Residual(NamedTuple):
    first_receiver: int
    # For each line.
    prices: Indices
    lacking: Indices  # How many pairs it is short of its capacity.
    flags: NDArray[np.uint8]  # What a search asks of most lines that it meets, small enough for the cache.
    bounds: LineNumbers
    cursors: LineNumbers  # Where reading last stopped, among its unused slots and among those in use.
    mates: LineNumbers  # If it has a single pair, a copy of that slot.
    # For each cell.
    ends: LineNumbers  # Its line on each side.
    places: LineNumbers  # Its slot on each side.
    uses: Indices  # How many times the plan uses it.
    most: Indices  # How many times it may, for the first cells. The others have no such limit.
    costs: Indices
    # The rest.
    slots: LineNumbers
    level: Indices  # The first and the end of the cells whose costs count at present.
    repriced: Indices  # The lines whose price has moved. The last item counts them.


@allocating_kernel
def connect(
    senders: LineNumbers,
    receivers: LineNumbers,
    shape: tuple[int, int],
    uses: Indices,
    most: Indices,
    costs: Indices,
) -> Residual:
    """The plan in `uses`, with every cell open and prices of 0."""
    cells, lines = len(senders), shape[0] + shape[1]
    residual = Residual(
        shape[0],
        np.zeros(lines, np.int64),
        np.zeros(lines, np.int64),
        np.zeros(lines, np.uint8),
        np.zeros((lines, 3), np.uint32),
        np.zeros((lines, 2), np.uint32),
        np.empty((lines, 2), np.uint32),
        np.empty((cells, 2), np.uint32),
        np.empty((cells, 2), np.uint32),
        uses,
        most,
        costs,
        np.empty((2 * cells, 2), np.uint32),
        np.zeros(2, np.int64),
        np.zeros(lines + 1, np.int64),
    )
    _fill(residual, senders, receivers)
    return residual


@kernel
def _fill(residual: Residual, senders: LineNumbers, receivers: LineNumbers) -> None:
    """Count each line's cells and pairs, share out the slots, and put each cell into its two."""
    ends, bounds, pairs = residual.ends, residual.bounds, residual.lacking
    for cell in range(len(ends)):
        ends[cell, 0], ends[cell, 1] = senders[cell], residual.first_receiver + receivers[cell]
        for side in range(2):
            bounds[ends[cell, side], OPEN] += 1
            if residual.uses[cell]:
                pairs[ends[cell, side]] += residual.uses[cell]
    first = 0
    for line in range(len(bounds)):
        count = bounds[line, OPEN]
        bounds[line, FIRST] = bounds[line, IN_USE] = bounds[line, OPEN] = first
        first += count
        residual.flags[line], pairs[line] = HAS_MANY_PAIRS if pairs[line] > 1 else 0, 0
    for cell in range(len(ends) - 1, -1, -1):  # Searches then try the cells of the last levels first.
        for side in range(2):
            slot = residual.places[cell, side] = bounds[ends[cell, side], OPEN]
            residual.slots[slot, CELL], residual.slots[slot, NEIGHBOUR] = cell, ends[cell, 1 - side]
            bounds[ends[cell, side], OPEN] += 1
        if residual.uses[cell]:
            _bring_into_use(residual, cell)


@kernel
def cost(residual: Residual, cell: int) -> int:
    return int(residual.costs[cell]) if residual.level[0] <= cell < residual.level[1] else 0


@kernel
def is_full(residual: Residual, cell: int) -> bool:
    return bool(cell < len(residual.most) and residual.uses[cell] == residual.most[cell])


@kernel
def reprice(residual: Residual, line: int, move: int) -> None:
    residual.prices[line] += move
    if not residual.flags[line] & IS_REPRICED:
        residual.flags[line] |= IS_REPRICED
        residual.repriced[residual.repriced[-1]] = line
        residual.repriced[-1] += 1


@kernel
def use(residual: Residual, cell: int, more: int) -> None:
    """Use the cell more times, or fewer if that is negative."""
    residual.uses[cell] += more
    for side in range(2):
        line = residual.ends[cell, side]
        residual.lacking[line] -= more
        flags = residual.flags[line]
        residual.flags[line] = flags | LACKS_PAIRS if residual.lacking[line] else flags & ~LACKS_PAIRS
    if residual.uses[cell] == more:
        _bring_into_use(residual, cell)
    elif residual.uses[cell] == 0:
        _move_out(residual, cell, IN_USE)


@kernel
def swap(residual: Residual, path: Indices, sender: int, receiver: int) -> None:
    """Make as many pairs as a path between two lacking lines allows.

    It lists the cells to take, and as `~cell` those to give up, in any order.
    """
    amount = min(residual.lacking[sender], residual.lacking[receiver])
    for step in path:
        if step < 0:
            amount = min(amount, residual.uses[~step])
        elif step < len(residual.most):
            amount = min(amount, residual.most[step] - residual.uses[step])
    for step in path:
        use(residual, ~step if step < 0 else step, -amount if step < 0 else amount)


@kernel
def close_if_slack(residual: Residual, cell: int) -> None:
    """A cell with slack is in no best plan, and so is of no use at later levels."""
    sender, receiver = residual.ends[cell, 0], residual.ends[cell, 1]
    is_open = residual.places[cell, 0] < residual.bounds[sender, OPEN]
    if is_open and cost(residual, cell) > residual.prices[sender] + residual.prices[receiver]:
        _move_out(residual, cell, OPEN)


@kernel
def _bring_into_use(residual: Residual, cell: int) -> None:
    """A cell to a line with many pairs goes first. A spare line is one, and is often the only way on."""
    for side in range(2):
        line = residual.ends[cell, side]
        _move(residual, cell, side, signed(residual.bounds[line, IN_USE]))
        residual.bounds[line, IN_USE] += 1
        residual.mates[line, CELL], residual.mates[line, NEIGHBOUR] = cell, residual.ends[cell, 1 - side]
        if residual.flags[residual.ends[cell, 1 - side]] & HAS_MANY_PAIRS:
            _move(residual, cell, side, signed(residual.bounds[line, FIRST]))


@kernel
def _move_out(residual: Residual, cell: int, bound: int) -> None:
    """Take the cell out of the slots that end at this bound."""
    for side in range(2):
        line = residual.ends[cell, side]
        residual.bounds[line, bound] -= 1
        _move(residual, cell, side, signed(residual.bounds[line, bound]))


@kernel
def _move(residual: Residual, cell: int, side: int, slot: int) -> None:
    """Let the cell change places with the one in another slot of its line."""
    slots, places, old = residual.slots, residual.places, residual.places[cell, side]
    if old != slot:
        slots[old, CELL], slots[slot, CELL] = slots[slot, CELL], cell
        slots[old, NEIGHBOUR], slots[slot, NEIGHBOUR] = slots[slot, NEIGHBOUR], slots[old, NEIGHBOUR]
        places[slots[old, CELL], side], places[cell, side] = old, slot
