"""An arc's *reduced cost* is its cost under a tie-break, less the prices of its two lines.

Every plan fills every line, so a plan's cost is one fixed sum of prices plus the reduced costs of its arcs.
Only their signs matter, and those are worked out here without any rounding.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.options import TieBreak
from tcap_solver.problem.plan_set import Arcs
from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.solution.prices import Prices

Signs = Callable[[Arcs], NDArray[Any]]
"""Gives a number for each arc that has the sign of its reduced cost."""

_ABOVE_ALL_POWERS = 1024


def reduced_cost_signs(tie_break: TieBreak, prices: Prices, line_count: int) -> Signs:
    """Raises ValueError if the prices are not of the tie-break's form, or not for so many lines."""
    prices.check_form()
    if tie_break == "lexicographic":
        return _lexicographic_signs(prices, line_count)
    if len(prices.lines) or len(prices.amounts) != len(prices.levels) * line_count:
        raise ValueError("there is not one amount for each level and line")
    fractions, exponents = np.frexp(prices.levels)
    if (fractions != 0.5).any():
        raise ValueError("a level is not a power of two")
    table = prices.amounts.reshape(len(prices.levels), line_count).astype(np.float64)

    def signs(arcs: Arcs) -> Times:
        paid = (amounts[arcs.senders] + amounts[arcs.receivers] for amounts in table)
        return subtract_exactly(costs_of(arcs, tie_break), zip(exponents - 1, paid, strict=True))

    return signs


def costs_of(arcs: Arcs, tie_break: TieBreak) -> Times:
    return arcs.are_new.astype(np.float64) if tie_break == "changes" else arcs.times


def subtract_exactly(costs: Times, levels: Iterable[tuple[Any, Times]]) -> Times:
    """Numbers with the sign of `costs - sum(amounts * 2**power for power, amounts in levels)`.

    It is long subtraction, from the highest power down. A power is one for all costs, or one for each.
    Each step is exact while `owed` is under 2**53. Past that, it at least doubles at each further level,
    which the amounts are too small to undo. A result of NaN has no sign, and so proves nothing.
    """
    owed, rest, above = np.zeros(len(costs)), costs, _ABOVE_ALL_POWERS
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        for power, amounts in levels:
            digit = np.floor(np.ldexp(rest, -power))
            rest = np.where(digit < 2.0**53, rest - np.ldexp(digit, power), 0)
            owed = np.ldexp(owed, above - power) + digit - amounts
            above = power
    return np.where(owed == 0, rest, owed)


def _lexicographic_signs(prices: Prices, line_count: int) -> Signs:
    """An arc costs 1 at the level of its own time, and 0 at others. The highest difference decides."""
    if len(prices.counts) != len(prices.levels) or prices.lines.max(initial=0) >= line_count:
        raise ValueError("they do not name lines of this problem")
    # Each line's amounts in a row, from its highest level down to a closing level of 0.
    order = np.argsort(np.append(prices.lines, np.arange(line_count)), kind="stable")
    levels = np.append(np.repeat(prices.levels, prices.counts), np.zeros(line_count))[order]
    amounts = np.append(prices.amounts, np.zeros(line_count, np.int64))[order]
    heads = np.append(0, np.flatnonzero(levels == 0)[:-1] + 1)

    def signs(arcs: Arcs) -> Indices:
        found, undecided = np.zeros(len(arcs.times), np.int64), np.arange(len(arcs.times))
        sender, receiver, time = heads[arcs.senders], heads[arcs.receivers], arcs.times
        while len(undecided):
            sender_level, receiver_level = levels[sender], levels[receiver]
            level = np.maximum(np.maximum(sender_level, receiver_level), time)
            at_sender, at_receiver = sender_level == level, receiver_level == level
            at_time = (time == level) & (time > 0)
            difference = at_time - amounts[sender] * at_sender - amounts[receiver] * at_receiver
            found[undecided] = difference
            go_on = np.flatnonzero((difference == 0) & (level > 0))
            sender, receiver = (sender + at_sender)[go_on], (receiver + at_receiver)[go_on]
            time, undecided = (time * ~at_time)[go_on], undecided[go_on]
        return found

    return signs
