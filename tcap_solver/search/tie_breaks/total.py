"""The least total, exactly, whatever the times.

A round cuts the times down to whole multiples of a power of two, its level, and finds the cheapest plan and
its prices in whole numbers. The next round takes the next bits, on the few cells that have little slack.
The rounds end when no time in the plan has bits left.
"""

import math

import numpy as np

from tcap_solver.problem.matrix import DenseMatrix, SparseMatrix
from tcap_solver.problem.plans import Plan, joined
from tcap_solver.problem.scope import Scope
from tcap_solver.search.tie_breaks.auction import auction
from tcap_solver.search.tie_breaks.cells import NOTHING, Flow, gather
from tcap_solver.search.tie_breaks.components import by_components
from tcap_solver.search.tie_breaks.few_receivers import balanced, has_few_receivers
from tcap_solver.search.tie_breaks.rounds import Priced, Round
from tcap_solver.solution.prices import LARGEST_AMOUNT, Prices

_LOWEST_POWER, _LOWEST_INVERTIBLE_POWER = -1074, -1022
_FEWEST_CELLS, _FEWEST_CELLS_A_LINE = 1000, 1.5  # With fewer, an auction saves no time.


def least_total(scope: Scope, plan: Plan) -> tuple[Plan, Prices]:
    """As many pairs as `plan`, with the least total time."""
    if not scope.limit:
        return joined(plan), Prices(np.empty(0), NOTHING, NOTHING, NOTHING)
    senders, receivers = scope.times.shape
    if senders >= min(receivers, len(plan[0])):
        return _least_total(scope, plan)
    # A sender reads its whole row for each pair that it bids for, so the side with more lines should bid.
    (cols, rows), prices = _least_total(_turned(scope), plan[::-1])
    amounts = np.roll(prices.amounts.reshape(-1, senders + receivers + 2), senders + 1, axis=1)
    return joined((rows, cols)), Prices(prices.levels, amounts.reshape(-1), NOTHING, NOTHING)


def _turned(scope: Scope) -> Scope:
    """The same problem with its sides exchanged."""
    times = scope.times
    if isinstance(times, DenseMatrix):
        times = DenseMatrix(np.ascontiguousarray(times.array.T))
    else:
        times = SparseMatrix.from_pairs(
            times.shape[::-1], times.cols.astype(np.int64), times.rows(), times.values
        )
    return Scope(times, scope.limit, scope.receiver_capacity, scope.sender_capacity)


def _least_total(scope: Scope, plan: Plan) -> tuple[Plan, Prices]:
    cells, flow, are_whole = gather(scope, plan, may_share=True)
    # A round starts with its gap and prices within `size` times the plan's largest cost. So it moves nothing
    # by `reach` times that cost, and all later rounds together move nothing by `reach` units of this one.
    size = len(plan[0]) + 4 * sum(cells.shape)
    reach = 8 * size
    bits = (LARGEST_AMOUNT // reach).bit_length() - 1
    powers: list[int] = []
    amounts, slack = [NOTHING], NOTHING
    # From here on, `cells.times` has only the bits that no round has taken.
    longest = cells.times_of(flow.cells).max(initial=0)
    while longest > 0:
        power = max(math.frexp(longest)[1] - bits, 0 if are_whole else _LOWEST_POWER)
        if powers:
            with np.errstate(over="ignore", under="ignore"):
                costs = np.ldexp(slack, powers[-1] - power) + np.floor(np.ldexp(cells.times, -power))
            this = Round(cells, costs, 1.0)
        else:
            power = max(power, _LOWEST_INVERTIBLE_POWER)
            this = Round(cells, cells.times, 2.0**-power)
        is_last = are_whole and power == 0
        start = _head_start(this, flow, math.ldexp(longest, -power) + 2, size, is_last)
        if start is None:
            start = this.priced(flow, np.zeros_like(cells.demand))
        powers.append(power)
        if is_last and start.gap == 0:
            flow, prices = start.flow, start.prices
        else:
            flow, prices, kept, slack = this.repaired(start, int(start.gap) + (0 if is_last else reach))
        amounts.append(prices)
        if is_last:
            break
        cells, flow = cells.only(kept), Flow(kept.searchsorted(flow.cells), flow.amounts)
        np.fmod(cells.times, 2.0**power, out=cells.times)
        longest = cells.times_of(flow.cells).max(initial=0)
    levels = np.array([2.0**power for power in powers])
    return cells.plan(flow), Prices(levels, np.concatenate(amounts), NOTHING, NOTHING)


def _head_start(this: Round, flow: Flow, largest: float, size: int, is_last: bool) -> Priced | None:
    """Nearly the cheapest flow, if that is worth seeking and can be had. `largest` is as in `auction`."""
    senders, lines = this.cells.shape[0], sum(this.cells.shape)
    if len(this.cells.receivers) < max(_FEWEST_CELLS, _FEWEST_CELLS_A_LINE * lines):
        return None
    start = balanced(this, largest) if has_few_receivers(this.cells) else None
    if start is None:
        start = _by_auction(this, largest, size, is_last)
    if start is None:
        start = by_components(this, flow, lambda inner: _by_auction(inner, largest, size, is_last))
    if start is None or max(start.gap, np.abs(start.prices[senders:]).max()) > size * largest:
        return None
    return start


def _by_auction(this: Round, largest: float, size: int, is_last: bool) -> Priced | None:
    """None if the auction gives up before it has a plan."""
    senders, lines = this.cells.shape[0], sum(this.cells.shape)
    # Fine enough to tell most cells apart. Where costs are few, that takes fractions of a unit.
    step = max(min(largest / 2**13, 0.3), 1 / min(lines, 100), largest / 2**22)
    flow, prices, step = auction(this, largest, step, size)
    if step == math.inf:
        return None
    start, near = this.priced(flow, prices), int(3 * step) + 2
    if is_last and 4 * near < start.gap <= size * largest:
        # The gap allows for far more than is likely, so try the nearest cells first.
        flow, prices, _, _ = this.repaired(start, near)
        start = min(start, this.priced(flow, prices[senders:]), key=lambda each: each.gap)
    return start
