"""Nearly the cheapest plan and its prices, by Bertsekas's auction. Only speed depends on how near they are.

A sender with pairs to make bids for its cheapest receiver, a step more than would make it no cheaper than the
next best. A receiver keeps the highest bids that it has room for, and once full charges the lowest of them.
Each phase starts from the charges of the one before, with a smaller step.
"""

from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.plans import Indices
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.tie_breaks.cells import FLOATS, INTEGERS, LINES, Cells, Flow, Lines
from tcap_solver.search.tie_breaks.rounds import Round
from tcap_solver.times import Times

_SHRINK = 4.0  # From one phase's step to the next.
_PATIENCE = 300  # A phase is given up after this many reads of all cells. Long chains would take far more.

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


def auction(this: Round, largest: float, last_step: float, size: int) -> tuple[Flow, Indices, float]:
    """A flow of under `size` cells, the receivers' prices, and the step reached: inf if no phase ended.

    No cell of the flow has more slack than that step and 2. Some flow has no cell that costs `largest`.
    """
    cells = this.cells._replace(times=this.values)
    charges, used, amounts, step = _auction(*cells, this.scale, largest, last_step, size)
    # Rounding at the fraction that is furthest above any other charge's gives the fewest cells slack.
    fractions, wholes = np.modf(charges)
    rising = np.sort(fractions)
    cut = rising[np.diff(rising, prepend=rising[-1] - 1).argmax()]
    return Flow(used, amounts), -(wholes + (fractions >= cut)).astype(np.int64), step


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
) -> tuple[Times, Indices, Indices, float]:
    """The charges, the flow and the step of the last phase that came to an end."""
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
    step, reached = largest, np.inf
    while step > last_step:
        step = max(step / _SHRINK, last_step)
        _open(market, cells)
        if not _phase(market, cells, scale, largest, step):
            break
        count, reached = 0, step
        for bid in range(size):
            used[count], amounts[count] = market.bids[bid, _CELL], market.bids[bid, _AMOUNT]
            count += amounts[count] > 0
        for receiver in range(len(demand)):
            charges[receiver] = market.charges[receiver]
    return charges, used[:count], amounts[:count], reached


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
        _give_back(market, sender, cells.supply[sender], -1)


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
        if len(costs) > 32 and value >= second:
            continue  # Seldom mispredicted in a long row. The rest compiles to no branches.
        place = cell if value < best else place
        higher = value if value > best else best
        second = higher if higher < second else second
        best = value if value < best else best
    return place, best, second


@kernel
def _bid(market: Market, cells: Cells, sender: int, cell: int, offer: float) -> None:
    bids, books, state, receiver = market.bids, market.books, market.state, cells.receivers[cell]
    amount = min(market.wanted[sender], cells.demand[receiver])
    market.wanted[sender] -= amount
    bid = books[receiver, _LOWEST]
    if bid and cells.demand[receiver] == 1:  # The usual case needs no heap.
        _give_back(market, bids[bid, _SENDER], 1, sender)
        bids[bid, _CELL], bids[bid, _SENDER], market.charges[receiver] = cell, sender, offer
        return
    bid = state[_FREE]
    state[_FREE], market.offers[bid] = bids[bid, _RIGHT], offer
    bids[bid, _CELL], bids[bid, _SENDER], bids[bid, _AMOUNT] = cell, sender, amount
    bids[bid, _LEFT] = bids[bid, _RIGHT] = 0
    lowest, room = _merge(market, books[receiver, _LOWEST], bid), books[receiver, _ROOM] - amount
    while room < 0:
        bid, amount = lowest, min(bids[lowest, _AMOUNT], -room)
        room += amount
        bids[bid, _AMOUNT] -= amount
        _give_back(market, bids[bid, _SENDER], amount, sender)
        if not bids[bid, _AMOUNT]:
            lowest = _merge(market, bids[bid, _LEFT], bids[bid, _RIGHT])
            bids[bid, _RIGHT], state[_FREE] = state[_FREE], bid
    books[receiver, _LOWEST], books[receiver, _ROOM] = lowest, room
    if not room:
        market.charges[receiver] = market.offers[lowest]


@kernel
def _give_back(market: Market, sender: int, amount: int, bidding: int) -> None:
    state = market.state
    if amount and not market.wanted[sender] and sender != bidding:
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
