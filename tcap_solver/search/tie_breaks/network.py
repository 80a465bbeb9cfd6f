"""The cells as each line sees them: first those in use, then the other open ones, then the closed ones.

Lines are numbered as in `Prices`, the receivers after the senders. A side is 0 for senders and 1 for receivers.
"""

from typing import NamedTuple

import numpy as np

from tcap_solver.prices import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.cells import Lines

# The columns of `Network.bounds`: where a line's slots begin, and where those in use and the open ones end.
FIRST, IN_USE, OPEN = range(3)
# The columns of `Network.slots`.
CELL, NEIGHBOUR = range(2)


class Network(NamedTuple):
    first_receiver: int
    ends: Lines  # A cell's line on each side.
    places: Lines  # A cell's slot on each side.
    slots: Lines
    bounds: Indices
    uses: Indices  # How many times the plan uses a cell.
    most: Indices  # How many times it may, for the first cells. The others have no such limit.
    costs: Indices
    prices: Indices
    lacking: Indices  # How many pairs a line is short of its capacity.
    repriced: Indices  # The lines whose price has moved. The last item counts them.
    is_repriced: Indices


@allocating_kernel
def connect(
    senders: Lines, receivers: Lines, uses: Indices, most: Indices, shape: tuple[int, int]
) -> Network:
    """With costs and prices of 0."""
    cells, lines = len(senders), shape[0] + shape[1]
    rows = np.zeros((4, lines + 1), np.int64)
    network = Network(
        shape[0],
        np.empty((cells, 2), np.uint32),
        np.empty((cells, 2), np.uint32),
        np.empty((2 * cells, 2), np.uint32),
        np.empty((lines, 3), np.int64),
        uses,
        most,
        np.empty(cells, np.int64),
        rows[0],
        rows[1],
        rows[2],
        rows[3],
    )
    _fill(network, senders, receivers)
    return network


@kernel
def _fill(network: Network, senders: Lines, receivers: Lines) -> None:
    ends, bounds = network.ends, network.bounds
    for line in range(len(bounds)):
        bounds[line, OPEN] = 0
    for cell in range(len(ends)):
        ends[cell, 0], ends[cell, 1] = senders[cell], network.first_receiver + receivers[cell]
        bounds[ends[cell, 0], OPEN] += 1
        bounds[ends[cell, 1], OPEN] += 1
    first = 0
    for line in range(len(bounds)):
        count = bounds[line, OPEN]
        bounds[line, FIRST] = bounds[line, IN_USE] = bounds[line, OPEN] = first
        first += count
    for cell in range(len(ends)):
        network.costs[cell] = 0
        for side in range(2):
            _put(network, cell, side, bounds[ends[cell, side], OPEN])
            bounds[ends[cell, side], OPEN] += 1
        if network.uses[cell]:
            _cross(network, cell, IN_USE, 1)


@kernel
def reprice(network: Network, line: int, move: int) -> None:
    network.prices[line] += move
    if not network.is_repriced[line]:
        network.is_repriced[line], network.repriced[network.repriced[-1]] = 1, line
        network.repriced[-1] += 1


@kernel
def use(network: Network, cell: int, more: int) -> None:
    """Use the cell more times, or fewer if that is negative."""
    network.uses[cell] += more
    network.lacking[network.ends[cell, 0]] -= more
    network.lacking[network.ends[cell, 1]] -= more
    if network.uses[cell] in (0, more):
        _cross(network, cell, IN_USE, 1 if more > 0 else -1)


@kernel
def close_if_slack(network: Network, cell: int) -> None:
    """A cell with slack is in no best plan, and so is of no use at later levels."""
    sender, receiver = network.ends[cell, 0], network.ends[cell, 1]
    is_open = network.places[cell, 0] < network.bounds[sender, OPEN]
    if is_open and network.costs[cell] > network.prices[sender] + network.prices[receiver]:
        _cross(network, cell, OPEN, -1)


@kernel
def _cross(network: Network, cell: int, bound: int, step: int) -> None:
    """Take the cell into the slots that end at this bound (a step of 1), or out of them (-1)."""
    for side in range(2):
        line = network.ends[cell, side]
        edge = network.bounds[line, bound] - (step < 0)
        _put(network, np.int64(network.slots[edge, CELL]), side, np.int64(network.places[cell, side]))
        _put(network, cell, side, edge)
        network.bounds[line, bound] += step


@kernel
def _put(network: Network, cell: int, side: int, slot: int) -> None:
    network.slots[slot, CELL], network.slots[slot, NEIGHBOUR] = cell, network.ends[cell, 1 - side]
    network.places[cell, side] = slot
