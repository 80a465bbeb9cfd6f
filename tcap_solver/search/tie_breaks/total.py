"""The least total, exactly, whatever the times.

A round cuts the times down to whole multiples of a power of two, its level, and finds the cheapest plan and
its prices in whole numbers. The next round takes the next bits, on the few cells that have little slack.
The rounds end when no time in the plan has bits left.
"""

import math

import numpy as np
from numba import types

from tcap_solver.matrix import DenseMatrix, SparseMatrix
from tcap_solver.prices import LARGEST_AMOUNT, Indices, Plan, Prices, Scope
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.tie_breaks.auction import guess
from tcap_solver.search.tie_breaks.cells import FLOATS, INTEGERS, LINES, NOTHING, Flow, Lines, gather
from tcap_solver.search.tie_breaks.repair import repair
from tcap_solver.times import Times

_LOWEST_POWER, _LOWEST_INVERTIBLE_POWER = -1074, -1022


def least_total(scope: Scope, plan: Plan) -> tuple[Plan, Prices]:
    """As many pairs as `plan`, with the least total time."""
    senders, receivers = scope.times.shape
    if senders >= min(receivers, len(plan[0])):
        return _least_total(scope, plan)
    # A sender reads its whole row for each pair that it bids for, so the side with more lines should bid.
    (cols, rows), prices = _least_total(_turned(scope), plan[::-1])
    order = rows.argsort(kind="stable")
    amounts = np.roll(prices.amounts.reshape(-1, senders + receivers + 2), senders + 1, axis=1)
    return (rows[order], cols[order]), Prices(prices.levels, amounts.reshape(-1), NOTHING, NOTHING)


def _turned(scope: Scope) -> Scope:
    times = scope.times
    if isinstance(times, DenseMatrix):
        times = DenseMatrix(np.ascontiguousarray(times.array.T))
    else:
        times = SparseMatrix.from_pairs(
            times.shape[::-1], times.cols.astype(np.int64), times.rows(), times.values
        )
    return Scope(times, scope.limit, scope.receiver_capacity, scope.sender_capacity)


def _least_total(scope: Scope, plan: Plan) -> tuple[Plan, Prices]:
    cells, flow, are_whole = gather(scope, plan)
    shape = len(cells.supply), len(cells.demand)
    # No flow lists more cells than `size`. So a round moves no price or slack by more than `reach` times
    # the plan's largest cost, and all later rounds together move none by `reach` units of this one.
    size = len(plan[0]) + 4 * sum(shape)
    reach = 8 * size
    bits = (LARGEST_AMOUNT // reach).bit_length() - 1
    powers: list[int] = []
    amounts, slack = [NOTHING], NOTHING
    while longest := cells.times[flow.cells].max(initial=0):
        lowest = 0 if are_whole else _LOWEST_POWER if powers else _LOWEST_INVERTIBLE_POWER
        power = max(math.frexp(longest)[1] - bits, lowest)
        if powers:
            with np.errstate(over="ignore", under="ignore"):
                costs, scale = (
                    np.ldexp(slack, powers[-1] - power) + np.floor(np.ldexp(cells.times, -power)),
                    1.0,
                )
        else:
            costs, scale = cells.times, 2.0**-power  # Not scaled here, since a copy could be large.
        powers.append(power)
        margin = 0 if are_whole and not power else reach

        # The plan as it is, with prices of 0, has a gap under `size * largest`. A guess must do no worse.
        largest = math.ldexp(longest, -power) + 2
        for start in (
            guess(cells._replace(times=costs), scale, largest, size),
            (flow, np.zeros(sum(shape), np.int64)),
        ):
            if (
                start
                and (gap := _price_senders(*cells[:2], costs, scale, start[1], *start[0])) <= size * largest
            ):
                flow, prices = start
                break
        amounts.append(prices)
        if not gap + margin:
            break
        kept, slack = _sift(*cells[:2], costs, scale, prices, int(gap) + margin)
        cells = cells.only(kept)
        senders, uses = cells.senders(), Flow(kept.searchsorted(flow.cells), flow.amounts).uses(len(kept))
        table = repair(senders, cells.receivers, shape, uses, NOTHING, slack, np.array([0, len(kept)]))
        moves = np.zeros(len(prices), np.int64)
        moves[table[:, 1]] = table[:, 2]
        prices += moves
        slack -= moves[senders] + moves[shape[0] :][cells.receivers]
        cells, flow = cells._replace(times=np.fmod(cells.times, 2.0**power)), Flow.of(uses)
    levels = np.array([2.0**power for power in powers])
    return cells.plan(flow), Prices(levels, np.concatenate(amounts), NOTHING, NOTHING)


def _price_rows(
    starts: Indices,
    receivers: Lines,
    costs: Times,
    scale: float,
    prices: Indices,
    used: Indices,
    amounts: Indices,
) -> float:
    """Price the senders as high as the receivers' prices allow. Returns the gap: the flow's slack in all.

    Repairing the flow moves no price and no cell's slack by more than the gap.
    """
    senders = len(starts) - 1
    receiver_prices = prices[senders:]
    for sender in range(senders):
        row, cols = costs[starts[sender] : starts[sender + 1]], receivers[starts[sender] :]
        least = 2 * LARGEST_AMOUNT if len(row) else 0
        for place in range(len(row)):
            least = min(least, _whole(row[place] * scale) - receiver_prices[cols[place]])
        prices[sender] = least
    gap = 0.0
    for place, cell in enumerate(used):
        paid = prices[_sender(starts, cell)] + receiver_prices[receivers[cell]]
        gap += float(amounts[place]) * (_whole(costs[cell] * scale) - paid)
    return gap


def _sift_rows(
    starts: Indices, receivers: Lines, costs: Times, scale: float, prices: Indices, most: int
) -> tuple[Indices, Indices]:
    """The cells that have at most that much slack, and their slack."""
    receiver_prices = prices[len(starts) - 1 :]
    count, kept, slack = 0, np.empty(0, np.int64), np.empty(0, np.int64)
    for listing in range(2):
        count, kept, slack = 0, np.empty(count, np.int64), np.empty(count, np.int64)
        for sender in range(len(starts) - 1):
            row, cols = costs[starts[sender] : starts[sender + 1]], receivers[starts[sender] :]
            for place in range(len(row)):
                left = _whole(row[place] * scale) - prices[sender] - receiver_prices[cols[place]]
                if left <= most:
                    if listing:
                        kept[count], slack[count] = starts[sender] + place, left
                    count += 1
    return kept, slack


@kernel
def _whole(cost: float) -> int:
    """No price comes near the largest amount, so a cell that costs more can pass for costing that."""
    return int(min(cost, LARGEST_AMOUNT))


@kernel
def _sender(starts: Indices, cell: int) -> int:
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if starts[middle] <= cell else (low, middle)
    return low


_ROWS = INTEGERS, LINES, FLOATS, types.float64
_price_senders = entry_point(_price_rows, *_ROWS, types.int64[::1], INTEGERS, INTEGERS)
_sift = entry_point(_sift_rows, *_ROWS, INTEGERS, types.int64)
