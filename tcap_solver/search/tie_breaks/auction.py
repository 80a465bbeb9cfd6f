"""Nearly the cheapest plan and its prices, by Bertsekas's auction. Only speed depends on how near they are.

A sender with pairs to make bids for its cheapest receiver, a step more than would make it no cheaper than the
next best. A receiver keeps the highest bids that it has room for, and once full charges the lowest of them.
Each phase starts from the charges of the one before, with a smaller step.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.prices import Indices
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.tie_breaks.cells import FLOATS, INTEGERS, LINES, Cells, Flow, Lines
from tcap_solver.times import Times

_SHRINK = 6.0  # From one phase's step to the next.
_FINEST = 2.0**-32  # The last step at least, as a share of the largest cost.
_PATIENCE = 400  # A phase is given up after this many reads of all cells. Long chains would take far more.
_FEWEST_CELLS, _FEWEST_CELLS_A_LINE = 2000, 1.5  # With fewer, repairing the plan as it is takes no longer.

# The columns of `Market.bids`. A receiver's bids form a skew heap, the lowest on top. Bid 0 stands for none.
_CELL, _SENDER, _AMOUNT, _LEFT, _RIGHT = range(5)
# The columns of `Market.books`: a receiver's lowest bid, and how many more pairs it has room for.
_LOWEST, _ROOM = range(2)
# The items of `Market.state`: the first of a chain of free bids, and the ends of the ring of waiting senders.
_FREE, _HEAD, _TAIL = range(3)


class Market(NamedTuple):
    charges: Times
    books: Indices
    bids: Indices
    offers: Times  # What each bid offers.
    wanted: Indices  # How many pairs a sender has yet to make.
    waiting: Indices
    cursor: Indices  # Where a sender of many pairs goes on looking for receivers under its ceiling.
    ceiling: Times
    state: Indices


def guess(cells: Cells, scale: float, largest: float, size: int) -> tuple[Flow, Indices] | None:
    """A flow of at most `size` cells, and each line's price: 0 for a sender, down to `-size * largest` else.

    A cell costs its time times `scale`. Some plan has none that costs `largest`. None if the problem
    is too small to need a guess, or resists one.
    """
    senders, lines = len(cells.supply), len(cells.supply) + len(cells.demand)
    if len(cells.times) < max(_FEWEST_CELLS, _FEWEST_CELLS_A_LINE * lines):
        return None
    last_step = max(1 / lines, largest * _FINEST)
    charges, used, amounts = _auction(*cells, scale, largest, last_step, size)
    if not len(used) or charges.max() > size * largest:
        return None
    # Rounding at a fraction that no charge comes within a step of leaves whole costs without any slack.
    fractions = np.sort(charges % 1)
    cut = fractions[np.diff(fractions, prepend=fractions[-1] - 1).argmax()]
    prices = np.zeros(lines, np.int64)
    prices[senders:] = -(charges // 1 + (charges % 1 >= cut))
    return Flow(used, amounts), prices


def _run(
    starts: Indices,
    receivers: Lines,
    costs: Times,
    supply: Indices,
    demand: Indices,
    scale: float,
    largest: float,
    last_step: float,
    size: int,
) -> tuple[Times, Indices, Indices]:
    """The charges and the flow of the last phase that came to an end. The flow is empty if none did."""
    cells, senders = Cells(starts, receivers, costs, supply, demand), len(supply)
    market = Market(
        np.zeros(len(demand)),
        np.empty((len(demand), 2), np.int64),
        np.empty((size, 5), np.int64),
        np.empty(size),
        np.empty(senders, np.int64),
        np.empty(senders + 1, np.int64),
        np.empty(senders, np.int64),
        np.empty(senders),
        np.empty(3, np.int64),
    )
    charges, used, amounts, count = (
        np.zeros(len(demand)),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        0,
    )
    step = largest
    while step > last_step:
        step = max(step / _SHRINK, last_step)
        _open(market, cells)
        if not _phase(market, cells, scale, largest, step):
            break
        count = 0
        for bid in range(size):
            used[count], amounts[count] = market.bids[bid, _CELL], market.bids[bid, _AMOUNT]
            count += amounts[count] > 0
        for receiver in range(len(demand)):
            charges[receiver] = market.charges[receiver]
    return charges, used[:count], amounts[:count]


@kernel
def _open(market: Market, cells: Cells) -> None:
    for bid in range(len(market.bids)):
        market.bids[bid, _AMOUNT], market.bids[bid, _RIGHT] = 0, bid + 1
    market.bids[-1, _RIGHT] = 0
    market.state[_FREE], market.state[_HEAD], market.state[_TAIL] = 1, 0, 0
    for receiver in range(len(cells.demand)):
        market.books[receiver, _LOWEST], market.books[receiver, _ROOM] = 0, cells.demand[receiver]
    for sender in range(len(cells.supply)):
        market.wanted[sender], market.cursor[sender] = 0, cells.starts[sender + 1]
        _give_back(market, sender, cells.supply[sender])


@kernel
def _phase(market: Market, cells: Cells, scale: float, largest: float, step: float) -> bool:
    """Take bids until every pair is made, or patience or room runs out."""
    state, charges, receivers, costs = market.state, market.charges, cells.receivers, cells.times
    patience = _PATIENCE * len(costs)
    while state[_HEAD] != state[_TAIL]:
        sender = market.waiting[state[_HEAD]]
        first, end = cells.starts[sender], cells.starts[sender + 1]
        while market.wanted[sender]:
            if patience < 0 or not state[_FREE]:
                return False
            cell, ceiling = end, 0.0
            if cells.supply[sender] > 1:
                cell, ceiling = market.cursor[sender], market.ceiling[sender]
                while cell < end and costs[cell] * scale + charges[receivers[cell]] >= ceiling:
                    cell += 1
                market.cursor[sender] = cell + 1
            if cell >= end:
                place, best, second = _two_cheapest(costs[first:end], receivers[first:end], charges, scale)
                cell, ceiling = first + place, min(second, best + largest) + step
                patience -= end - first
                if cells.supply[sender] > 1 and second < best + step:
                    market.cursor[sender], market.ceiling[sender] = first, best + step
            _bid(market, cells, sender, cell, ceiling - costs[cell] * scale)
        state[_HEAD] = state[_HEAD] + 1 if state[_HEAD] + 1 < len(market.waiting) else 0
    return True


@kernel
def _two_cheapest(costs: Times, receivers: Lines, charges: Times, scale: float) -> tuple[int, float, float]:
    place, best, second = 0, np.inf, np.inf
    for cell in range(len(costs)):
        value = costs[cell] * scale + charges[receivers[cell]]
        if value < second:
            second = max(value, best)
            if value < best:
                place, best = cell, value
    return place, best, second


@kernel
def _bid(market: Market, cells: Cells, sender: int, cell: int, offer: float) -> None:
    bids, books, state, receiver = market.bids, market.books, market.state, cells.receivers[cell]
    amount = min(market.wanted[sender], cells.demand[receiver])
    market.wanted[sender] -= amount
    bid = state[_FREE]
    state[_FREE], market.offers[bid] = bids[bid, _RIGHT], offer
    bids[bid, _CELL], bids[bid, _SENDER], bids[bid, _AMOUNT] = cell, sender, amount
    bids[bid, _LEFT] = bids[bid, _RIGHT] = 0
    lowest, room = _merge(market, books[receiver, _LOWEST], bid), books[receiver, _ROOM] - amount
    while room < 0:
        bid, amount = lowest, min(bids[lowest, _AMOUNT], -room)
        room += amount
        bids[bid, _AMOUNT] -= amount
        if bids[bid, _SENDER] == sender:
            market.wanted[sender] += amount
        else:
            _give_back(market, bids[bid, _SENDER], amount)
        if not bids[bid, _AMOUNT]:
            lowest = _merge(market, bids[bid, _LEFT], bids[bid, _RIGHT])
            bids[bid, _RIGHT], state[_FREE] = state[_FREE], bid
    books[receiver, _LOWEST], books[receiver, _ROOM] = lowest, room
    if not room:
        market.charges[receiver] = market.offers[lowest]


@kernel
def _give_back(market: Market, sender: int, amount: int) -> None:
    state = market.state
    if amount and not market.wanted[sender]:
        market.waiting[state[_TAIL]] = sender
        state[_TAIL] = state[_TAIL] + 1 if state[_TAIL] + 1 < len(market.waiting) else 0
    market.wanted[sender] += amount


@kernel
def _merge(market: Market, one: int, other: int) -> int:
    """Make one heap of two, and return its top."""
    bids, last = market.bids, 0
    while one and other:
        if market.offers[other] < market.offers[one]:
            one, other = other, one
        bids[last, _LEFT] = one
        last, one = one, bids[one, _RIGHT]
        bids[last, _RIGHT] = bids[last, _LEFT]
    bids[last, _LEFT] = one + other
    return int(bids[0, _LEFT])


_auction = entry_point(
    _run,
    INTEGERS,
    LINES,
    FLOATS,
    INTEGERS,
    INTEGERS,
    types.float64,
    types.float64,
    types.float64,
    types.int64,
)
