"""The cheapest flow and its prices, when many senders share few receivers.

Only the receivers' prices matter then. Each sender goes where its cost less the price is least, which leaves
some receivers with too many pairs and others with too few. Shortest paths among the receivers alone even that
out: a step from one receiver to another moves the sender who loses least by it.

The better the first prices, the fewer paths it takes. So they come from a sample of the pairs, whose own
first prices come from a smaller sample.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.tie_breaks.cells import INTEGERS, ROWS, Cells, Flow, LineNumbers, cell_of, cells_of
from tcap_solver.search.tie_breaks.residual import FAR, signed
from tcap_solver.search.tie_breaks.rounds import Priced, Round
from tcap_solver.search.tie_breaks.shortlists import (
    AMOUNT,
    CELL,
    SENDER,
    Shortlists,
    add_pairs,
    allocate_shortlists,
    cost_of,
    remove_pairs,
)

_MOST_RECEIVERS = 256  # A search, and the shortlists, grow with the square of their number.
_GROWTH = 4  # From one sample to the next.
_HOLDINGS_A_SENDER = 8  # It needs little more than one. Past this many, it gives up.


class _Search(NamedTuple):
    """Each array has an item for each receiver."""

    prices: Indices
    excess: Indices  # How many pairs it has too many. Negative if it has too few.
    distances: Indices
    steps: Indices  # How many the way to it has, or -1 once it has been passed.
    via: Indices  # The receiver before it on that way.
    movers: Indices  # The holding that comes from there.


def has_few_receivers(cells: Cells) -> bool:
    senders, receivers = cells.shape
    return not cells.width and receivers <= _MOST_RECEIVERS and receivers**2 <= 2 * senders


def balanced(this: Round, largest: float) -> Priced | None:
    """The round's cheapest flow, unless it gave up. Some flow has no cell that costs `largest`."""
    cells, receivers = this.cells, len(this.cells.demand)
    prices, strides = np.zeros(receivers, np.int64), [1]
    while cells.supply.sum() // strides[-1] > _GROWTH * receivers:
        strides.append(_GROWTH * strides[-1])
    for stride in reversed(strides):
        supply, demand = _sample(cells.supply, stride), _sample(cells.demand, stride)
        senders = int(np.count_nonzero(supply))
        most_holdings = _HOLDINGS_A_SENDER * senders + receivers**2
        length = 2 + math.isqrt(senders // receivers)  # About as many as a receiver has too many.
        # A sample may have no plan, or only one through cells that are far too long. It then stops short.
        longest_path = FAR if stride == 1 else int(receivers * largest)
        is_even, holdings = _even_out(
            *this.rows(), supply, demand, prices, most_holdings, length, longest_path
        )
    return this.priced(Flow.of(holdings[:, AMOUNT], holdings[:, CELL]), prices) if is_even else None


def _sample(capacities: Indices, stride: int) -> Indices:
    """One in so many of the lines' pairs. Both sides have as many pairs, and so have their samples."""
    sample: Indices = np.diff(capacities.cumsum() // stride, prepend=0)
    return sample


def _run(
    starts: Indices,
    receivers: LineNumbers,
    costs: Times,
    width: int,
    scale: float,
    supply: Indices,
    demand: Indices,
    prices: Indices,
    most_holdings: int,
    length: int,
    longest_path: int,
) -> tuple[bool, Indices]:
    """Improves `prices`. Returns whether every receiver has its demand, and the holdings."""
    cells = Cells(starts, receivers, costs, width, supply, demand)
    lists, notes = (
        allocate_shortlists(cells, scale, most_holdings, length),
        np.empty((5, len(demand)), np.int64),
    )
    search = _Search(prices, notes[0], notes[1], notes[2], notes[3], notes[4])
    _place_senders(lists, search)
    is_even = True
    for source in range(len(demand)):
        while search.excess[source] > 0:
            has_room = lists.used_rows[0] + len(demand) <= most_holdings
            goal = _nearest_with_too_few(lists, search, source, longest_path) if has_room else -1
            if goal < 0:
                is_even = False
                break
            _move_along(lists, search, source, goal)
    return is_even, lists.holdings[: lists.used_rows[0]]


@kernel
def _place_senders(lists: Shortlists, search: _Search) -> None:
    """Give each sender its cheapest receiver. Of several, it takes the one that is the least full."""
    cells, excess = lists.cells, search.excess
    for receiver in range(len(excess)):
        excess[receiver] = -cells.demand[receiver]
    for sender in range(len(cells.supply)):
        if cells.supply[sender]:
            least, least_fullness, chosen = FAR, 0.0, 0
            for cell in cells_of(cells.starts, sender):
                receiver = cells.receivers[cell]
                value = cost_of(lists, signed(cell)) - search.prices[receiver]
                if value <= least:
                    fullness = excess[receiver] / (cells.demand[receiver] + 1)
                    if value < least or fullness < least_fullness:
                        least, least_fullness, chosen = value, fullness, signed(cell)
            add_pairs(lists, sender, chosen, cells.supply[sender])
            excess[cells.receivers[chosen]] += cells.supply[sender]


@kernel
def _nearest_with_too_few(lists: Shortlists, search: _Search, source: int, longest_path: int) -> int:
    """Dijkstra's search, which prefers few steps among equal distances. Returns -1 if there is none.

    Invariant: every sender is at its cheapest receiver, so no step has a negative length. The prices then
    move so that the steps of the path have none at all.
    """
    prices, distances, steps = search.prices, search.distances, search.steps
    for receiver in range(len(prices)):
        distances[receiver], steps[receiver] = longest_path, 0
    here, distances[source] = source, 0
    while search.excess[here] >= 0:
        gaps, offset, next_steps = lists.least_gaps[here], distances[here] + prices[here], steps[here] + 1
        steps[here], nearest, least, fewest_steps = -1, -1, longest_path, 0
        for there in range(len(prices)):
            if steps[there] < 0:
                continue
            if gaps[there] < FAR and offset + gaps[there] - prices[there] < distances[there]:
                distances[there] = offset + gaps[there] - prices[there]
                steps[there], search.via[there] = next_steps, here
            rank = 0 if search.excess[there] < 0 else steps[there]
            if distances[there] < least or (distances[there] == least and rank < fewest_steps):
                nearest, least, fewest_steps = there, distances[there], rank
        if nearest < 0:
            return -1
        here = nearest
    for receiver in range(len(prices)):
        if steps[receiver] < 0:
            prices[receiver] -= distances[here] - distances[receiver]
    return here


@kernel
def _move_along(lists: Shortlists, search: _Search, source: int, goal: int) -> None:
    """Move as many pairs as the path allows. Movers are chosen first, since moves change the shortlists."""
    cells, amount, there = lists.cells, min(search.excess[source], -search.excess[goal]), goal
    while there != source:
        search.movers[there] = lists.movers[search.via[there], there, 0]
        amount, there = min(amount, lists.holdings[search.movers[there], AMOUNT]), search.via[there]
    there = goal
    while there != source:
        sender = lists.holdings[search.movers[there], SENDER]
        remove_pairs(lists, search.movers[there], amount)
        add_pairs(lists, sender, cell_of(cells.starts, cells.receivers, sender, there), amount)
        there = search.via[there]
    search.excess[source] -= amount
    search.excess[goal] += amount


_even_out = entry_point(
    _run, *ROWS, types.float64, INTEGERS, INTEGERS, types.int64[::1], types.int64, types.int64, types.int64
)
