"""One round of the least total, in which costs are cut down to whole numbers.

Given prices that are nearly right, few cells have little slack. Only those can be in the cheapest plan, so
only those go on to `repair`, and to the next round.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.tie_breaks.cells import (
    INTEGERS,
    NOTHING,
    ROWS,
    Cells,
    Flow,
    LineNumbers,
    cells_of,
    time_of,
)
from tcap_solver.search.tie_breaks.repair import cheapest
from tcap_solver.solution.prices import LARGEST_AMOUNT


class Priced(NamedTuple):
    """A flow, and prices under which no cell has negative slack."""

    flow: Flow
    prices: Indices
    gap: float
    """The flow's slack in all. Repairing it moves no price, and no cell's slack, by more."""


class Round(NamedTuple):
    """A cell costs the whole part of its value times `scale`. The products would take too much memory."""

    cells: Cells
    values: Times
    scale: float

    def priced(self, flow: Flow, receiver_prices: Indices) -> Priced:
        """With each sender's price as high as the receivers' allow."""
        prices = np.concatenate((self.cells.supply, receiver_prices))
        return Priced(flow, prices, _price_senders(*self.rows(), prices, *flow))

    def repaired(self, start: Priced, most: int) -> tuple[Flow, Indices, Indices, Indices]:
        """The cheapest flow through the cells with at most that slack, its prices, the cells, their slack."""
        kept, slack = _sift(*self.rows(), start.prices, most)
        cells = self.cells.only(kept)
        uses = Flow(kept.searchsorted(start.flow.cells), start.flow.amounts).uses(len(kept))
        senders = cells.senders()
        moves = cheapest(senders, cells.receivers, cells.shape, uses, NOTHING, slack)
        slack -= moves[senders] + moves[len(cells.supply) :][cells.receivers]
        return Flow.of(uses, kept), start.prices + moves, kept, slack

    def rows(self) -> tuple[Indices, LineNumbers, Times, int, float]:
        """The first arguments of each kernel that reads a round."""
        return self.cells.starts, self.cells.receivers, self.values, self.cells.width, self.scale


def _price_rows(
    starts: Indices,
    receivers: LineNumbers,
    costs: Times,
    width: int,
    scale: float,
    prices: Indices,
    used: Indices,
    amounts: Indices,
) -> float:
    """Price each sender at its cheapest cell. Returns the gap of the flow with these cells and amounts."""
    senders = len(starts) - 1
    receiver_prices = prices[senders:]
    for sender in range(senders):
        least = 2 * LARGEST_AMOUNT if starts[sender + 1] > starts[sender] else 0
        for cell in cells_of(starts, sender):
            cost = time_of(receivers, costs, width, sender, cell) * scale
            least = min(least, whole_cost(cost) - receiver_prices[receivers[cell]])
        prices[sender] = least
    gap = 0.0
    for place, cell in enumerate(used):
        sender = _sender(starts, cell)
        cost = time_of(receivers, costs, width, sender, cell) * scale
        gap += float(amounts[place]) * (whole_cost(cost) - prices[sender] - receiver_prices[receivers[cell]])
    return gap


def _sift_rows(
    starts: Indices,
    receivers: LineNumbers,
    costs: Times,
    width: int,
    scale: float,
    prices: Indices,
    most: int,
) -> tuple[Indices, Indices]:
    """The cells that have at most that much slack, and their slack. One pass counts, and another lists."""
    receiver_prices = prices[len(starts) - 1 :]
    count, kept, slack = 0, np.empty(0, np.int64), np.empty(0, np.int64)
    for listing in range(2):
        count, kept, slack = 0, np.empty(count, np.int64), np.empty(count, np.int64)
        for sender in range(len(starts) - 1):
            for cell in cells_of(starts, sender):
                cost = time_of(receivers, costs, width, sender, cell) * scale
                left = whole_cost(cost) - prices[sender] - receiver_prices[receivers[cell]]
                if left <= most:
                    if listing:
                        kept[count], slack[count] = cell, left
                    count += 1
    return kept, slack


@kernel
def whole_cost(cost: float) -> int:
    """Rounded down. No price nears the largest amount, so a cell that costs more may pass for that."""
    return int(min(cost, LARGEST_AMOUNT))


@kernel
def _sender(starts: Indices, cell: int) -> int:
    """The sender of a cell, by bisection."""
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if starts[middle] <= cell else (low, middle)
    return low


_price_senders = entry_point(_price_rows, *ROWS, types.float64, types.int64[::1], INTEGERS, INTEGERS)
_sift = entry_point(_sift_rows, *ROWS, types.float64, INTEGERS, types.int64)
