"""From any plan to the cheapest, and its prices, by successive shortest paths in whole numbers.

Invariant: no cell that could be used more has negative slack, and every cell in use is tight. To begin with,
the pairs whose cells have slack are undone. Their lines are then paired again along shortest paths. So the
better the plan, the less there is to do.
"""

import numpy as np
from numba import types

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, entry_point, kernel
from tcap_solver.search.tie_breaks.cells import INTEGERS, LINE_NUMBERS, LineNumbers
from tcap_solver.search.tie_breaks.residual import (
    CELL,
    FIRST,
    IN_USE,
    IS_REPRICED,
    OPEN,
    Residual,
    close_if_slack,
    connect,
    reprice,
    signed,
    use,
)
from tcap_solver.search.tie_breaks.shortest_paths import Search, allocate_search, pair_by_shortest_path
from tcap_solver.search.tie_breaks.tight_paths import (
    FOUND,
    Trees,
    allocate_trees,
    find_tight_path,
    reprice_tree,
    swap_along_trees,
)

# A search among tight cells is far quicker than Dijkstra's, but is repeated for each unit of a path's length.
# So it is tried many times where costs are 0 or 1, and once elsewhere.
_MANY_TRIES = 64


def cheapest(
    senders: LineNumbers,
    receivers: LineNumbers,
    shape: tuple[int, int],
    uses: Indices,
    most: Indices,
    costs: Indices,
) -> Indices:
    """`repair` for a single level. Returns each line's price."""
    table = repair(senders, receivers, shape, uses, most, costs, np.array([0, len(uses)]))
    prices = np.zeros(sum(shape), np.int64)
    prices[table[:, 1]] = table[:, 2]
    return prices


def _repair(
    senders: LineNumbers,
    receivers: LineNumbers,
    shape: tuple[int, int],
    uses: Indices,
    most: Indices,
    costs: Indices,
    level_starts: Indices,
) -> Indices:
    """Make the plan in `uses` the cheapest at each level in turn, at no loss to the levels before.

    A level is a range of cells. While it has its turn, the other cells cost nothing. `most` limits the uses
    of the first cells. Returns rows of (level, line, price), without prices of 0.
    """
    residual = connect(senders, receivers, shape, uses, most, costs)
    trees, search = allocate_trees(residual), allocate_search(residual)
    table, rows = np.empty((len(residual.prices), 3), np.int64), 0
    for level in range(len(level_starts) - 1):
        residual.level[0], residual.level[1] = level_starts[level], level_starts[level + 1]
        _repair_level(residual, trees, search)
        if level + 2 < len(level_starts):
            _close_slack_cells(residual, trees)
        if rows + residual.repriced[-1] > len(table):
            table = _doubled(table)
        rows = _take_prices(residual, level, table, rows)
    return table[:rows]


@allocating_kernel
def _doubled(table: Indices) -> Indices:
    larger = np.empty((2 * len(table), 3), np.int64)
    for row in range(len(table)):
        for column in range(3):
            larger[row, column] = table[row, column]
    return larger


@kernel
def _take_prices(residual: Residual, level: int, table: Indices, rows: int) -> int:
    """Move the level's prices into the table, which leaves them all 0. Returns its new number of rows."""
    for line in residual.repriced[: residual.repriced[-1]]:
        if residual.prices[line]:
            table[rows, 0], table[rows, 1], table[rows, 2] = level, line, residual.prices[line]
            rows += 1
        residual.prices[line] = 0
        residual.flags[line] &= ~IS_REPRICED
    residual.repriced[-1] = 0
    return rows


@kernel
def _repair_level(residual: Residual, trees: Trees, search: Search) -> None:
    """Undo the level's pairs that cost something, and pair their lines again."""
    ends, lacking, (first, end) = residual.ends, residual.lacking, residual.level
    tries = _MANY_TRIES
    for cell in range(first, end):
        if residual.uses[cell] and residual.costs[cell]:
            use(residual, cell, -residual.uses[cell])
        if residual.costs[cell] > 1:
            tries = 1
    other = first  # No cell before it has a receiver that lacks pairs.
    for cell in range(first, end):
        while lacking[ends[cell, 0]]:
            while not lacking[ends[other, 1]]:
                other += 1
            receiver = ends[cell if lacking[ends[cell, 1]] else other, 1]
            _add_pairs(residual, trees, search, signed(ends[cell, 0]), signed(receiver), tries)


@kernel
def _add_pairs(
    residual: Residual, trees: Trees, search: Search, sender: int, receiver: int, tries: int
) -> None:
    """Make at least one pair for this sender or this receiver, along a shortest path."""
    for _ in range(tries):
        outcome = find_tight_path(residual, trees, sender, receiver, -1)
        if outcome == FOUND:
            swap_along_trees(residual, trees)
            return
        reprice_tree(residual, trees, outcome)
    pair_by_shortest_path(residual, search, sender, receiver)


@kernel
def _close_slack_cells(residual: Residual, trees: Trees) -> None:
    """Leave open only the tight cells. Slack comes from a cost at this level, or from a negative price."""
    first, end = residual.level
    for cell in range(first, end):
        if residual.uses[cell]:
            _cut_off(residual, trees, cell)
    for line in residual.repriced[: residual.repriced[-1]]:
        if residual.prices[line] < 0:
            bounds = residual.bounds[line]
            for slot in range(signed(bounds[OPEN]) - 1, signed(bounds[IN_USE]) - 1, -1):
                close_if_slack(residual, signed(residual.slots[slot, CELL]))
    for cell in range(first, end):
        close_if_slack(residual, cell)


@kernel
def _cut_off(residual: Residual, trees: Trees, cell: int) -> None:
    """If the cell is all that one of its lines uses, and has no way round, give slack to the cells beyond.

    They lead nowhere. Left open, they would be read and priced again at level after level.
    """
    sender, receiver = signed(residual.ends[cell, 0]), signed(residual.ends[cell, 1])
    for line in (sender, receiver):
        if residual.bounds[line, IN_USE] == residual.bounds[line, FIRST] + 1:
            outcome = find_tight_path(residual, trees, sender, receiver, cell)
            if outcome != FOUND:
                reprice_tree(residual, trees, outcome)
                reprice(residual, line, -1)  # So that the cell itself stays tight.
            return


repair = entry_point(
    _repair,
    LINE_NUMBERS,
    LINE_NUMBERS,
    types.UniTuple(types.int64, 2),
    types.int64[::1],
    INTEGERS,
    INTEGERS,
    INTEGERS,
)
