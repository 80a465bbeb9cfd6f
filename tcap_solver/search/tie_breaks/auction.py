"""Nearly the cheapest plan and its prices, by Bertsekas's auction. Only speed depends on how near they are.

A sender with pairs to make bids for its cheapest receiver, a step more than would make it no cheaper than the
next best. A receiver keeps the highest bids that it has room for, and once full charges the lowest of them.
Each phase starts from the charges of the one before, with a smaller step.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.search.blocks import prefetch
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.tie_breaks.cells import (
    FLOATS,
    INTEGERS,
    ROWS,
    Cells,
    Flow,
    LineNumbers,
    cells_of,
    time_of,
)
from tcap_solver.search.tie_breaks.residual import signed
from tcap_solver.search.tie_breaks.rounds import Round
from tcap_solver.search.tie_breaks.sketch import (
    NO_SKETCH,
    SKETCH,
    Sketch,
    Units,
    cheapest_in,
    drawn,
    note_charge,
    pays,
)

_SHRINK = 4.0  # From one phase's step to the next.
_MOST_UNITS, _FEWEST_UNITS = 256, 4  # In a step, when a sketch is new and when it is last of use.
_FEW_SENDERS, _AHEAD = 5000, 6  # With fewer senders, all is in the cache. With more, look this far ahead.
_PATIENCE = 300  # A phase is given up after this many reads of all cells. Long chains would take far more.

# The columns of `Market.bids`. A receiver's bids form a skew heap, the lowest on top. Bid 0 stands for none.
_RECEIVER, _SENDER, _AMOUNT, _LEFT, _RIGHT = range(5)
# What a bidder needs to know of a receiver lies together, so that it waits for memory only once.
_BOOK = np.dtype(
    [
        ("charge", np.float64),
        ("lowest", np.int32),  # Its lowest bid.
        ("holder", np.int32),  # That bid's sender, if the receiver takes a single pair. Otherwise -1.
    ]
)
# The items of `Market.state`: the first of a chain of withdrawn bids, the first bid that was never made, and
# the ends of the ring of waiting senders.
_FREE, _FRESH, _HEAD, _TAIL = range(4)


class Market(NamedTuple):
    books: NDArray[np.void]
    room: Indices  # How many more pairs a receiver can take.
    bids: Indices
    offers: Times  # What each bid offers.
    wanted: Indices  # How many pairs a sender has yet to make.
    waiting: Indices
    cursor: Indices  # Where a sender of many pairs goes on looking for receivers under its ceiling.
    ceiling: Times
    state: Indices


def auction(this: Round, largest: float, last_step: float, size: int) -> tuple[Flow, Indices, float]:
    """A flow of under `size` cells, the receivers' prices, and the step reached: inf if no phase ended.

    No cell of the flow has more slack than twice that step and 2. Some flow has no cell that costs `largest`.
    """
    cells = this.cells._replace(times=this.values)
    charges, bids, step, reached = np.zeros(len(cells.demand)), np.empty((0, 5), np.int64), largest, np.inf
    sketch, is_sketched = NO_SKETCH, pays(cells)
    while step > last_step:
        step = max(step / _SHRINK, last_step)
        if is_sketched and (sketch is NO_SKETCH or step < _FEWEST_UNITS * sketch.unit):
            sketch = drawn(cells, this.scale, charges, step / _MOST_UNITS, sketch)
        has_ended, raised, made = _bid_out(*cells, *sketch, charges, this.scale, largest, step, size)
        if not has_ended:
            break
        charges, bids, reached = raised, made, step
    flow = Flow.of(bids[:, _AMOUNT], cells.find(bids[:, _SENDER], bids[:, _RECEIVER]))
    # Rounding at the fraction that is furthest above any other charge's gives the fewest cells slack.
    fractions, wholes = np.modf(charges)
    rising = np.sort(fractions)
    cut = rising[np.diff(rising, prepend=rising[-1] - 1).argmax()]
    return flow, -(wholes + (fractions >= cut)).astype(np.int64), reached


def _run_phase(
    starts: Indices,
    receivers: LineNumbers,
    costs: Times,
    width: int,
    supply: Indices,
    demand: Indices,
    rows: Units,
    rises: Units,
    sketched_charges: Times,
    unit: float,
    charges: Times,
    scale: float,
    largest: float,
    step: float,
    size: int,
) -> tuple[bool, Times, Indices]:
    """One phase, from these charges and no bids. Returns whether it came to an end, its charges and bids."""
    cells, senders = Cells(starts, receivers, costs, width, supply, demand), len(supply)
    market = Market(
        np.empty(len(demand), _BOOK),
        np.empty(len(demand), np.int64),
        np.empty((size, 5), np.int64),
        np.empty(size),
        np.empty(senders, np.int64),
        np.empty(senders + 1, np.int64),
        np.empty(senders, np.int64),
        np.empty(senders),
        np.empty(4, np.int64),
    )
    _open(market, cells, charges)
    has_ended = _take_bids(market, cells, Sketch(rows, rises, sketched_charges, unit), scale, largest, step)
    raised = np.empty(len(demand))
    for receiver in range(len(demand)):
        raised[receiver] = market.books[receiver]["charge"]
    return has_ended, raised, market.bids[1 : market.state[_FRESH]]


@kernel
def _open(market: Market, cells: Cells, charges: Times) -> None:
    """Withdraw all bids, and queue every sender."""
    market.state[_FREE], market.state[_FRESH], market.state[_HEAD], market.state[_TAIL] = 0, 1, 0, 0
    for receiver in range(len(cells.demand)):
        book, market.room[receiver] = market.books[receiver], cells.demand[receiver]
        book["charge"], book["lowest"], book["holder"] = charges[receiver], 0, -1
    for sender in range(len(cells.supply)):
        market.wanted[sender], market.cursor[sender] = 0, cells.starts[sender + 1]
        _give_back(market, sender, cells.supply[sender], -1)


@kernel
def _take_bids(
    market: Market, cells: Cells, sketch: Sketch, scale: float, largest: float, step: float
) -> bool:
    """Until every pair is made, or patience or room runs out. Returns whether every pair was made.

    Invariant: charges only rise, and each bid was within a step of its sender's cheapest choice when made.
    """
    state, patience = market.state, _PATIENCE * len(cells.receivers)
    is_large = len(cells.supply) > _FEW_SENDERS and not cells.width
    while state[_HEAD] != state[_TAIL]:
        sender = market.waiting[state[_HEAD]]
        if is_large:
            _prefetch_for_next_bidders(market, cells)
        while market.wanted[sender]:
            if patience < 0 or (not state[_FREE] and state[_FRESH] == len(market.bids)):
                return False
            receiver, offer, read = -1, 0.0, cells.starts[sender + 1] - cells.starts[sender]
            if len(sketch.rows) and cells.supply[sender] == 1:
                receiver, lead = cheapest_in(sketch, sender)
                offer = market.books[receiver]["charge"] + min(lead, largest) + step
            if receiver < 0:
                receiver, offer, read = _offer_by_list(market, cells, sender, scale, largest, step)
            patience -= read
            if market.books[receiver]["holder"] >= 0:
                _outbid_holder(market, sender, receiver, offer)
            else:
                _bid(market, cells, sender, receiver, offer)
            if len(sketch.rows):
                note_charge(sketch, receiver, market.books[receiver]["charge"])
        state[_HEAD] = state[_HEAD] + 1 if state[_HEAD] + 1 < len(market.waiting) else 0
    return True


@kernel
def _prefetch_for_next_bidders(market: Market, cells: Cells) -> None:
    """Start to load what the senders later in the queue will read, so that waits for memory overlap."""
    head, tail, waiting = market.state[_HEAD], market.state[_TAIL], market.waiting
    queued = (tail if head < tail else len(waiting)) - head
    if queued > 2 * _AHEAD:
        prefetch(cells.starts, waiting[head + 2 * _AHEAD])
        prefetch(cells.supply, waiting[head + 2 * _AHEAD])
    if queued > _AHEAD:
        first, end = cells.starts[waiting[head + _AHEAD]], cells.starts[waiting[head + _AHEAD] + 1]
        for cell in (first, (first + end) >> 1, end - 1):
            prefetch(cells.receivers, cell)
            prefetch(cells.times, cell)
    if queued > _AHEAD // 2:
        first, end = cells.starts[waiting[head + _AHEAD // 2]], cells.starts[waiting[head + _AHEAD // 2] + 1]
        for cell in range(first, min(end, first + 16)):
            prefetch(market.books, signed(cells.receivers[cell]))


@kernel
def _offer_by_list(
    market: Market, cells: Cells, sender: int, scale: float, largest: float, step: float
) -> tuple[int, float, int]:
    """The receiver to bid for, the offer, and how many cells were compared.

    A sender of many pairs would read its row for each. If several receivers are within a step of its best,
    it bids for them in turn, up to one ceiling, before it reads the row again.
    """
    books, receivers, costs = market.books, cells.receivers, cells.times
    first, end = cells.starts[sender], cells.starts[sender + 1]
    if cells.supply[sender] > 1:
        cell, ceiling = market.cursor[sender], market.ceiling[sender]
        while cell < end and costs[cell] * scale + books[receivers[cell]]["charge"] >= ceiling:
            cell += 1
        market.cursor[sender] = cell + 1
        if cell < end:
            return signed(receivers[cell]), ceiling - costs[cell] * scale, 0
    cell, best, second = _two_cheapest(cells, sender, books, scale)
    if cells.supply[sender] > 1 and second < best + step:
        market.cursor[sender], market.ceiling[sender] = first, best + step
    cost = time_of(receivers, costs, cells.width, sender, cell) * scale
    return signed(receivers[cell]), min(second, best + largest) + step - cost, end - first


@kernel
def _two_cheapest(
    cells: Cells, sender: int, books: NDArray[np.void], scale: float
) -> tuple[int, float, float]:
    """The sender's cheapest cell at these charges, what it costs there, and what the next best costs."""
    receivers, is_long = cells.receivers, cells.starts[sender + 1] - cells.starts[sender] > 32
    cheapest, best, second = cells.starts[sender], np.inf, np.inf
    for cell in cells_of(cells.starts, sender):
        cost = time_of(receivers, cells.times, cells.width, sender, cell) * scale
        value = cost + books[receivers[cell]]["charge"]
        if is_long and value >= second:
            continue  # Seldom mispredicted in a long row. The rest compiles to no branches.
        cheapest = signed(cell) if value < best else cheapest
        higher = value if value > best else best
        second = higher if higher < second else second
        best = value if value < best else best
    return cheapest, best, second


@kernel
def _bid(market: Market, cells: Cells, sender: int, receiver: int, offer: float) -> None:
    """Take as much of the receiver as the sender wants. What overflows goes back to the lowest bidders."""
    bids, book, state = market.bids, market.books[receiver], market.state
    amount = min(market.wanted[sender], cells.demand[receiver])
    market.wanted[sender] -= amount
    bid = state[_FREE]
    if bid:
        state[_FREE] = bids[bid, _RIGHT]
    else:
        bid, state[_FRESH] = state[_FRESH], state[_FRESH] + 1
    market.offers[bid] = offer
    bids[bid, _RECEIVER], bids[bid, _SENDER], bids[bid, _AMOUNT] = receiver, sender, amount
    bids[bid, _LEFT] = bids[bid, _RIGHT] = 0
    lowest, room = _merge(market, signed(book["lowest"]), bid), market.room[receiver] - amount
    while room < 0:
        bid, amount = lowest, min(bids[lowest, _AMOUNT], -room)
        room += amount
        bids[bid, _AMOUNT] -= amount
        _give_back(market, bids[bid, _SENDER], amount, sender)
        if not bids[bid, _AMOUNT]:
            lowest = _merge(market, bids[bid, _LEFT], bids[bid, _RIGHT])
            bids[bid, _RIGHT], state[_FREE] = state[_FREE], bid
    book["lowest"], market.room[receiver] = lowest, room
    if not room:
        book["charge"] = market.offers[lowest]
    if cells.demand[receiver] == 1:
        book["holder"] = sender


@kernel
def _outbid_holder(market: Market, sender: int, receiver: int, offer: float) -> None:
    """The usual bid, for a receiver that takes a single pair and has it, needs no heap."""
    book = market.books[receiver]
    market.wanted[sender] -= 1
    _give_back(market, signed(book["holder"]), 1, sender)
    book["charge"], book["holder"] = offer, sender
    market.bids[book["lowest"], _SENDER] = sender


@kernel
def _give_back(market: Market, sender: int, amount: int, bidding: int) -> None:
    """Return pairs to a sender, and queue it unless it is waiting already or is the one who is bidding."""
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


_bid_out = entry_point(
    _run_phase,
    *ROWS,
    INTEGERS,
    INTEGERS,
    *SKETCH,
    FLOATS,
    *[types.float64] * 3,
    types.int64,
)
