"""Check the least totals of a lot's one-to-one problems together, as whole arrays.

It is the rule of `tie_breaks.py`, whose many small calls would cost a small job more than its solve. A proof
that does not pass here is left to that module, which names the fault.
"""

import numpy as np

from tcap_solver.problem.lot import Lot
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.solution.prices import LARGEST_AMOUNT, Prices
from tcap_solver.solution.reduced_costs import subtract_exactly
from tcap_solver.solution.solutions import Solutions


def proved_totals(lot: Lot, solutions: Solutions, limits: Times) -> set[int]:
    """The indices of the problems whose prices prove the least total within their limit."""
    line_counts = lot.senders + lot.receivers + 2
    proofs = _proofs_of_totals(lot, solutions, line_counts.tolist())
    if not proofs:
        return set()
    is_proved = np.zeros(len(lot.problems), np.bool_)
    is_proved[list(proofs)] = True
    levels = _Levels(proofs, line_counts)
    if not levels.are_well_formed():
        return set()

    # Lines are numbered through the lot, each problem's as in its prices.
    first_sender = line_counts.cumsum() - line_counts
    first_receiver = first_sender + lot.senders + 1
    spare_sender, spare_receiver = first_receiver - 1, first_receiver + lot.receivers
    pair_problems = lot.indices.repeat(solutions.pair_counts)
    pair_senders = first_sender[pair_problems] + solutions.rows
    partner = np.full(line_counts.sum(), -1)
    partner[pair_senders] = first_receiver[pair_problems] + solutions.cols
    partner[first_receiver[pair_problems] + solutions.cols] = pair_senders

    cells = np.flatnonzero(lot.cells <= np.where(is_proved, limits, -1).repeat(lot.cell_counts))
    indices = lot.indices.repeat(np.diff(cells.searchsorted(np.append(lot.first_cell, len(lot.cells)))))
    rows, cols = np.divmod(cells - lot.first_cell[indices], lot.receivers[indices])
    senders, receivers = first_sender[indices] + rows, first_receiver[indices] + cols
    reduced = levels.reduced_costs(indices, senders, receivers, lot.cells[cells])
    holds = np.where(partner[senders] == receivers, reduced == 0, reduced >= 0)
    is_proved[indices[~holds]] = False

    # Spare arcs count only on a side that the plan does not fill.
    for counts, first, spare in (
        (lot.senders, first_sender, spare_receiver),
        (lot.receivers, first_receiver, spare_sender),
    ):
        counts = counts * (is_proved & (solutions.pair_counts < counts))
        indices = lot.indices.repeat(counts)
        lines = np.arange(len(indices)) + (first - counts.cumsum() + counts)[indices]
        reduced = levels.reduced_costs(indices, lines, spare[indices], np.zeros(len(indices)))
        holds = np.where(partner[lines] < 0, reduced <= 0, reduced >= 0)
        is_proved[indices[~holds]] = False
    return set(np.flatnonzero(is_proved).tolist())


def _proofs_of_totals(lot: Lot, solutions: Solutions, line_counts: list[int]) -> dict[int, Prices]:
    """By index, in order: the prices that claim a least total alone, and have the size for that."""
    others = solutions.extended.keys() | {index for index, _ in lot.not_one_to_one}
    return {
        index: prices
        for index, prices in sorted(solutions.prices.items())
        if lot.problems[index].options.then == "total"
        and index not in others
        and len(prices.amounts) == len(prices.levels) * line_counts[index] > 0
        and len(prices.lines) == len(prices.counts) == 0
    }


class _Levels:
    """The prices of many problems. One with fewer levels than another repeats its last, with amounts of 0."""

    def __init__(self, proofs: dict[int, Prices], line_counts: Indices) -> None:
        self.line_counts = line_counts
        self.depths = np.zeros(len(line_counts), np.int64)
        self.depths[list(proofs)] = [len(prices.levels) for prices in proofs.values()]
        self.levels = np.concatenate([prices.levels for prices in proofs.values()])
        self.amounts = np.concatenate([prices.amounts for prices in proofs.values()])
        self.first_level = self.depths.cumsum() - self.depths

    def are_well_formed(self) -> bool:
        falls = np.append(True, self.levels[1:] < self.levels[:-1])
        falls[self.first_level[self.depths > 0]] = True
        are_small = -LARGEST_AMOUNT <= self.amounts.min() <= self.amounts.max() <= LARGEST_AMOUNT
        return bool(are_small and falls.all() and (np.frexp(self.levels)[0] == 0.5).all())

    def reduced_costs(self, indices: Indices, lines: Indices, others: Indices, times: Times) -> Times:
        """Numbers with their signs, for the arcs between `lines` and `others`."""
        if not len(indices):
            return times
        powers, sizes = np.frexp(self.levels)[1] - 1, self.depths * self.line_counts
        # From a line's number in the lot to the index of its amount at its problem's first level.
        shifts = (sizes.cumsum() - sizes) - (self.line_counts.cumsum() - self.line_counts)
        levels = []
        for depth in range(self.depths.max()):
            own_depth = np.minimum(depth, self.depths - 1)
            shift = (shifts + own_depth * self.line_counts)[indices]
            paid = self.amounts[lines + shift] + self.amounts[others + shift]
            paid = np.where((depth < self.depths)[indices], paid, 0.0)
            levels.append((powers[(self.first_level + own_depth)[indices]], paid))
        return subtract_exactly(times, levels)
