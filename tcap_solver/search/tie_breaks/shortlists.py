"""For each two receivers, the senders who could move from one to the other at the least cost.

A *holding* is some pairs between one sender and one receiver. Its *gap* to another receiver is what a pair
would cost there, less what it costs here. Prices play no part in a gap, so the order of gaps never changes.

Invariant: a shortlist is sorted by gap, its first holding has pairs, and no holding with pairs that is
missing from it has a gap under its *horizon*. So its first gap is the least of all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.cells import Cells, cell_of, cells_of
from tcap_solver.search.tie_breaks.residual import FAR, signed
from tcap_solver.search.tie_breaks.rounds import whole_cost

# The columns of `Shortlists.holdings`. A sender's holdings are linked in a list, and a receiver's in a ring.
SENDER, CELL, AMOUNT, _NEXT_OF_SENDER, _NEXT_OF_RECEIVER = range(5)
_NONE = -1


class Shortlists(NamedTuple):
    cells: Cells
    scale: float  # As in a `Round`.
    holdings: Indices
    used_rows: Indices  # One element: how many rows of `holdings` are in use.
    of_sender: Indices  # Each sender's first holding.
    of_receiver: Indices  # One of each receiver's holdings.
    # These are indexed by the receiver that a sender would leave, and the one that it would go to.
    least_gaps: Indices  # FAR if nobody can move.
    horizons: Indices
    lengths: Indices
    cursors: Indices  # The holding after which the next refill begins.
    gaps: Indices  # This and the next are the shortlists themselves.
    movers: NDArray[np.int32]


@allocating_kernel
def allocate_shortlists(cells: Cells, scale: float, most_holdings: int, length: int) -> Shortlists:
    senders, receivers = len(cells.supply), len(cells.demand)
    tables, firsts = np.zeros((4, receivers, receivers), np.int64), np.full(senders + receivers, _NONE)
    tables[0].fill(FAR)
    tables[1].fill(FAR)
    tables[3].fill(_NONE)
    return Shortlists(
        cells,
        scale,
        np.empty((most_holdings, 5), np.int64),
        np.zeros(1, np.int64),
        firsts[:senders],
        firsts[senders:],
        tables[0],
        tables[1],
        tables[2],
        tables[3],
        np.empty((receivers, receivers, length), np.int64),
        np.empty((receivers, receivers, length), np.int32),
    )


@kernel
def cost_of(lists: Shortlists, cell: int) -> int:
    return whole_cost(lists.cells.times[cell] * lists.scale)


@kernel
def add_pairs(lists: Shortlists, sender: int, cell: int, amount: int) -> None:
    holdings, receivers = lists.holdings, lists.cells.receivers
    holding, here = lists.of_sender[sender], signed(receivers[cell])
    while holding != _NONE and holdings[holding, CELL] != cell:
        holding = holdings[holding, _NEXT_OF_SENDER]
    if holding == _NONE:
        holding = _new_holding(lists, sender, cell, here)
    holdings[holding, AMOUNT] += amount
    if holdings[holding, AMOUNT] == amount:
        cost, horizons = cost_of(lists, cell), lists.horizons[here]
        for other in cells_of(lists.cells.starts, sender):
            gap = cost_of(lists, signed(other)) - cost
            if gap < horizons[receivers[other]] and receivers[other] != here:
                _insert(lists, here, signed(receivers[other]), holding, gap)


@kernel
def remove_pairs(lists: Shortlists, holding: int, amount: int) -> None:
    holdings, receivers = lists.holdings, lists.cells.receivers
    holdings[holding, AMOUNT] -= amount
    if holdings[holding, AMOUNT] == 0:
        here = signed(receivers[holdings[holding, CELL]])
        for other in cells_of(lists.cells.starts, holdings[holding, SENDER]):
            there = signed(receivers[other])
            if lists.lengths[here, there] and lists.movers[here, there, 0] == holding:
                _drop_empty_holdings(lists, here, there)


@kernel
def _new_holding(lists: Shortlists, sender: int, cell: int, receiver: int) -> int:
    holdings, holding = lists.holdings, int(lists.used_rows[0])
    lists.used_rows[0] += 1
    holdings[holding, SENDER], holdings[holding, CELL], holdings[holding, AMOUNT] = sender, cell, 0
    holdings[holding, _NEXT_OF_SENDER], lists.of_sender[sender] = lists.of_sender[sender], holding
    previous, lists.of_receiver[receiver] = lists.of_receiver[receiver], holding
    if previous == _NONE:
        holdings[holding, _NEXT_OF_RECEIVER] = holding
    else:
        holdings[holding, _NEXT_OF_RECEIVER] = holdings[previous, _NEXT_OF_RECEIVER]
        holdings[previous, _NEXT_OF_RECEIVER] = holding
    return holding


@kernel
def _insert(lists: Shortlists, here: int, there: int, holding: int, gap: int) -> None:
    """Add a holding whose gap is under the horizon. A full shortlist's horizon is its last gap."""
    gaps, movers = lists.gaps[here, there], lists.movers[here, there]
    place = min(lists.lengths[here, there], len(gaps) - 1)
    length = lists.lengths[here, there] = place + 1
    while place > 0 and gaps[np.uint64(place - 1)] > gap:
        above, below = np.uint64(place), np.uint64(place - 1)
        gaps[above], movers[above] = gaps[below], movers[below]
        place -= 1
    gaps[place], movers[place] = gap, holding
    lists.least_gaps[here, there] = gaps[0]
    if length == len(gaps):
        lists.horizons[here, there] = gaps[-1]


@kernel
def _drop_empty_holdings(lists: Shortlists, here: int, there: int) -> None:
    """Drop those at the head of a shortlist. The others wait until they get there."""
    gaps, movers, length = lists.gaps[here, there], lists.movers[here, there], lists.lengths[here, there]
    dropped = 0
    while dropped < length and lists.holdings[movers[dropped], AMOUNT] == 0:
        dropped += 1
    for place in range(length - dropped):
        gaps[place], movers[place] = gaps[place + dropped], movers[place + dropped]
    lists.lengths[here, there] = length - dropped
    lists.least_gaps[here, there] = gaps[0] if dropped < length else FAR
    if dropped == length and lists.horizons[here, there] < FAR:
        _refill(lists, here, there)


@kernel
def _refill(lists: Shortlists, here: int, there: int) -> None:
    """Go round the receiver's holdings. With many ties, it can stop early, full of the least gap possible."""
    holdings, cells, least_possible = lists.holdings, lists.cells, lists.horizons[here, there]
    lists.horizons[here, there] = FAR
    cursor = lists.cursors[here, there]
    holding = last = lists.of_receiver[here] if cursor == _NONE else cursor
    while lists.horizons[here, there] > least_possible:
        holding = holdings[holding, _NEXT_OF_RECEIVER]
        if holdings[holding, AMOUNT]:
            other = cell_of(cells.starts, cells.receivers, holdings[holding, SENDER], there)
            if other >= 0:
                gap = cost_of(lists, other) - cost_of(lists, holdings[holding, CELL])
                if gap < lists.horizons[here, there]:
                    _insert(lists, here, there, holding, gap)
        if holding == last:
            break
    lists.cursors[here, there] = holding
