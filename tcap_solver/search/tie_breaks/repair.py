"""From any plan to the cheapest, and its prices, by successive shortest paths in whole numbers.

No cell that could be used more ever has negative slack. The pairs whose cells have slack are undone, and
their lines are paired again along shortest paths. So the better the plan, the less there is to do.
"""

import numpy as np
from numba import types

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, entry_point, kernel
from tcap_solver.search.tie_breaks import frontier as frontiers
from tcap_solver.search.tie_breaks.cells import INTEGERS, LINES, Lines
from tcap_solver.search.tie_breaks.network import (
    CELL,
    FIRST,
    IN_USE,
    OPEN,
    Network,
    close_if_slack,
    connect,
    reprice,
    signed,
    use,
)
from tcap_solver.search.tie_breaks.paths import Search, find_path, move_prices, swap_along


def cheapest(
    senders: Lines, receivers: Lines, shape: tuple[int, int], uses: Indices, most: Indices, costs: Indices
) -> Indices:
    """`repair` for a single level. Returns each line's price."""
    table = repair(senders, receivers, shape, uses, most, costs, np.array([0, len(uses)]))
    prices = np.zeros(sum(shape), np.int64)
    prices[table[:, 1]] = table[:, 2]
    return prices


def _repair(
    senders: Lines,
    receivers: Lines,
    shape: tuple[int, int],
    uses: Indices,
    most: Indices,
    costs: Indices,
    level_starts: Indices,
) -> Indices:
    """Make the plan in `uses` the cheapest at each level in turn, at no loss to the levels before.

    While a level has its turn, the cells of the others cost nothing. `most` limits the uses of the first
    cells. Returns rows of (level, line, price), without prices of 0.
    """
    network = connect(senders, receivers, shape, uses, most, costs)
    lines = network.lines
    search = Search((frontiers.allocate(lines, 0), frontiers.allocate(lines, 1)), np.empty(3, np.int64))
    table, rows = np.empty((len(lines), 3), np.int64), 0
    for level in range(len(level_starts) - 1):
        network.level[0], network.level[1] = level_starts[level], level_starts[level + 1]
        _repair_level(network, search)
        if level + 2 < len(level_starts):
            _close_slack_cells(network, search)
        if rows + network.repriced[-1] > len(table):
            table = _doubled(table)
        for line in network.repriced[: network.repriced[-1]]:
            table[rows, 0], table[rows, 1], table[rows, 2] = level, line, lines[line]["price"]
            rows += lines[line]["price"] != 0
            lines[line]["price"] = network.is_repriced[line] = 0
        network.repriced[-1] = 0
    return table[:rows]


@allocating_kernel
def _doubled(table: Indices) -> Indices:
    larger = np.empty((2 * len(table), 3), np.int64)
    for row in range(len(table)):
        for column in range(3):
            larger[row, column] = table[row, column]
    return larger


@kernel
def _repair_level(network: Network, search: Search) -> None:
    ends, lines, (first, end) = network.ends, network.lines, network.level
    for cell in range(first, end):
        if network.uses[cell] and network.costs[cell]:
            use(network, cell, -network.uses[cell])
    other = first  # No cell before it has a receiver that lacks pairs.
    for cell in range(first, end):
        while lines[ends[cell, 0]]["lacking"]:
            while not lines[ends[other, 1]]["lacking"]:
                other += 1
            receiver = ends[cell if lines[ends[cell, 1]]["lacking"] else other, 1]
            find_path(network, search, signed(ends[cell, 0]), signed(receiver), -1)
            move_prices(network, search)
            swap_along(network, search)


@kernel
def _close_slack_cells(network: Network, search: Search) -> None:
    first, end = network.level
    for cell in range(first, end):
        if network.uses[cell]:
            _cut_off(network, search, cell)
    for line in network.repriced[: network.repriced[-1]]:
        if network.lines[line]["price"] < 0:
            bounds = network.lines[line]["bounds"]
            for slot in range(signed(bounds[OPEN]) - 1, signed(bounds[IN_USE]) - 1, -1):
                close_if_slack(network, signed(network.slots[slot, CELL]))
    for cell in range(first, end):
        close_if_slack(network, cell)


@kernel
def _cut_off(network: Network, search: Search, cell: int) -> None:
    """If the cell is all that one of its lines uses, and has no way round, give slack to the cells beyond.

    They lead nowhere. Left open, they would be read and priced again at level after level.
    """
    sender, receiver = signed(network.ends[cell, 0]), signed(network.ends[cell, 1])
    for line in (sender, receiver):
        bounds = network.lines[line]["bounds"]
        if bounds[IN_USE] == bounds[FIRST] + 1:
            if not find_path(network, search, sender, receiver, cell):
                move_prices(network, search)
                reprice(network, line, -1)
            return


repair = entry_point(
    _repair, LINES, LINES, types.UniTuple(types.int64, 2), types.int64[::1], INTEGERS, INTEGERS, INTEGERS
)
