"""The cells as each line sees them: first those in use, then the other open ones, then the closed ones.

Lines are numbered as in `Prices`. A side is 0 for the senders and 1 for the receivers.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.cells import Lines

FAR = 1 << 61

signed = cast(Callable[[Any], int], np.int64)  # In a kernel, `int` leaves an unsigned number unsigned.

# A search jumps from line to line, so all that it needs of one lies together, in 64 bytes.
_LINE = np.dtype(
    [
        ("price", np.int64),
        ("distance", np.int64, 2),  # From each end of the search. FAR if that has not reached it.
        ("lacking", np.int64),  # How many pairs it is short of its capacity.
        ("bounds", np.uint32, 3),  # Where its slots begin, and where those in use and the open ones end.
        ("cursor", np.uint32),  # Where reading them last stopped. Going on from there spares a long line.
        ("via", np.int32, 2),  # The cell by which each end reached it.
        ("place", np.uint32, 2),  # In each end's heap.
    ],
    align=True,
)
FIRST, IN_USE, OPEN = range(3)  # The items of a line's bounds.
CELL, NEIGHBOUR = range(2)  # The columns of `Network.slots`.


class Network(NamedTuple):
    first_receiver: int
    lines: NDArray[Any]
    ends: Lines  # A cell's line on each side.
    places: Lines  # A cell's slot on each side.
    slots: Lines
    uses: Indices  # How many times the plan uses a cell.
    most: Indices  # How many times it may, for the first cells. The others have no such limit.
    costs: Indices
    level: Indices  # The first and the end of the cells whose costs count at present.
    repriced: Indices  # The lines whose price has moved. The last item counts them.
    is_repriced: Indices


@allocating_kernel
def connect(
    senders: Lines, receivers: Lines, shape: tuple[int, int], uses: Indices, most: Indices, costs: Indices
) -> Network:
    """With prices of 0."""
    cells, lines = len(senders), shape[0] + shape[1]
    network = Network(
        shape[0],
        np.zeros(lines, _LINE),
        np.empty((cells, 2), np.uint32),
        np.empty((cells, 2), np.uint32),
        np.empty((2 * cells, 2), np.uint32),
        uses,
        most,
        costs,
        np.zeros(2, np.int64),
        np.zeros(lines + 1, np.int64),
        np.zeros(lines, np.int64),
    )
    _fill(network, senders, receivers)
    return network


@kernel
def _fill(network: Network, senders: Lines, receivers: Lines) -> None:
    ends, lines = network.ends, network.lines
    for cell in range(len(ends)):
        ends[cell, 0], ends[cell, 1] = senders[cell], network.first_receiver + receivers[cell]
        for side in range(2):
            lines[ends[cell, side]]["bounds"][OPEN] += 1
    first = 0
    for line in lines:
        bounds, count = line["bounds"], line["bounds"][OPEN]
        bounds[FIRST] = bounds[IN_USE] = bounds[OPEN] = first
        line["distance"][0] = line["distance"][1] = FAR
        first += count
    for cell in range(len(ends)):
        for side in range(2):
            bounds = lines[ends[cell, side]]["bounds"]
            _put(network, cell, side, signed(bounds[OPEN]))
            bounds[OPEN] += 1
        if network.uses[cell]:
            _cross(network, cell, IN_USE, 1)


@kernel
def cost(network: Network, cell: int) -> int:
    return int(network.costs[cell]) if network.level[0] <= cell < network.level[1] else 0


@kernel
def reprice(network: Network, line: int, move: int) -> None:
    network.lines[line]["price"] += move
    if not network.is_repriced[line]:
        network.is_repriced[line], network.repriced[network.repriced[-1]] = 1, line
        network.repriced[-1] += 1


@kernel
def use(network: Network, cell: int, more: int) -> None:
    """Use the cell more times, or fewer if that is negative."""
    network.uses[cell] += more
    for side in range(2):
        network.lines[network.ends[cell, side]]["lacking"] -= more
    if network.uses[cell] == 0 or network.uses[cell] == more:
        _cross(network, cell, IN_USE, 1 if more > 0 else -1)


@kernel
def close_if_slack(network: Network, cell: int) -> None:
    """A cell with slack is in no best plan, and so is of no use at later levels."""
    sender, receiver = network.lines[network.ends[cell, 0]], network.lines[network.ends[cell, 1]]
    is_open = network.places[cell, 0] < sender["bounds"][OPEN]
    if is_open and cost(network, cell) > sender["price"] + receiver["price"]:
        _cross(network, cell, OPEN, -1)


@kernel
def _cross(network: Network, cell: int, bound: int, step: int) -> None:
    """Take the cell into the slots that end at this bound (a step of 1), or out of them (-1)."""
    slots, places = network.slots, network.places
    for side in range(2):
        bounds = network.lines[network.ends[cell, side]]["bounds"]
        old, edge = places[cell, side], signed(bounds[bound]) - (step < 0)
        slots[old, CELL], slots[old, NEIGHBOUR] = slots[edge, CELL], slots[edge, NEIGHBOUR]
        places[slots[old, CELL], side] = old
        _put(network, cell, side, edge)
        bounds[bound] += step


@kernel
def _put(network: Network, cell: int, side: int, slot: int) -> None:
    network.slots[slot, CELL], network.slots[slot, NEIGHBOUR] = cell, network.ends[cell, 1 - side]
    network.places[cell, side] = slot
