"""Check that prices prove a tie-break, exactly. The plan is already known to be valid within the scope.

A cell's slack is its cost less the prices of its two lines. Every plan fills every line, the spare ones
included, so its cost is one fixed sum of prices plus the slack of its cells. If no cell's slack is
negative, a plan whose cells have none is the best.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import VerificationError
from tcap_solver.problem.matrix import DenseMatrix
from tcap_solver.problem.plans import Indices, Plan
from tcap_solver.problem.scope import Scope
from tcap_solver.problem.times import Times
from tcap_solver.solution.prices import Prices

_CELLS_AT_ONCE, _FEW_CELLS = 1 << 16, 1 << 12


class _Cells(NamedTuple):
    """Their lines are numbered as in `Prices`. A spare line's cells have the time 0."""

    senders: Indices
    receivers: Indices
    times: Times


def check_total(scope: Scope, plan: Plan, prices: Prices) -> None:
    """That no plan with as many pairs has a smaller total, the times being added without rounding."""
    table = _table(scope, prices).astype(np.float64)
    powers = [math.frexp(level) for level in prices.levels.tolist()]
    if any(fraction != 0.5 for fraction, _ in powers):
        raise VerificationError("prices: a level is not a power of two")

    def slack(cells: _Cells) -> Times:
        # Long subtraction, from the highest level down. Each step is exact while `owed` is under 2**53.
        # Past that it at least doubles each time, which amounts are too small to undo.
        owed, rest, above = np.zeros(len(cells.times)), cells.times, 1025
        for (_, power), amounts in zip(powers, table, strict=True):
            digit = np.floor(np.ldexp(rest, 1 - power))
            rest = np.where(digit < 2.0**53, rest - np.ldexp(digit, power - 1), 0)
            owed = np.ldexp(owed, above - power) + digit - (amounts[cells.senders] + amounts[cells.receivers])
            above = power
            if owed.min(initial=0) < 0:
                return np.where(owed < 0, owed, 0.0)
        return owed + rest

    with np.errstate(over="ignore", under="ignore"):
        _Lines(scope, plan).check(slack, "total")


def check_lexicographic(scope: Scope, plan: Plan, prices: Prices) -> None:
    """That no plan with as many pairs has fewer at some time, and as few at each longer time."""
    _check_form(prices)
    count = sum(scope.times.shape) + 2
    if len(prices.counts) != len(prices.levels) or prices.lines.max(initial=0) >= count:
        raise VerificationError("prices: they do not name lines of this problem")
    # Each line's amounts in a row, from its highest level down to a closing level of 0.
    order = np.argsort(np.concatenate((prices.lines, np.arange(count))), kind="stable")
    levels = np.concatenate((np.repeat(prices.levels, prices.counts), np.zeros(count)))[order]
    amounts = np.concatenate((prices.amounts, np.zeros(count, np.int64)))[order]
    heads = np.concatenate(([0], np.flatnonzero(levels == 0)[:-1] + 1))

    def slack(cells: _Cells) -> Indices:
        """At the highest level at which there is any. A cell costs 1 at its own time, and 0 at others."""
        found, undecided = np.zeros(len(cells.times), np.int64), np.arange(len(cells.times))
        one, other, own = heads[cells.senders], heads[cells.receivers], cells.times
        while len(undecided):
            one_level, other_level = levels[one], levels[other]
            level = np.maximum(np.maximum(one_level, other_level), own)
            at_one, at_other, at_own = one_level == level, other_level == level, (own == level) & (own > 0)
            found[undecided] = here = at_own - amounts[one] * at_one - amounts[other] * at_other
            go_on = np.flatnonzero((here == 0) & (level > 0))
            one, other = (one + at_one)[go_on], (other + at_other)[go_on]
            own, undecided = (own * ~at_own)[go_on], undecided[go_on]
        return found

    _Lines(scope, plan).check(slack, "order of times")


def check_changes(scope: Scope, plan: Plan, prices: Prices, earlier: Plan) -> None:
    """That no plan with as many pairs has fewer that `earlier` lacks."""
    table, lines = _table(scope, prices), _Lines(scope, plan)
    if prices.levels.tolist() != [1.0]:
        raise VerificationError("prices: changes are priced at the one level 1")

    def paid(cells: _Cells) -> Indices:
        amounts: Indices = table[0]
        return amounts[cells.senders] + amounts[cells.receivers]

    for cells in lines.allowed():
        is_pair = (cells.senders != lines.spare_sender) & (cells.receivers != lines.spare_receiver)
        lines.refuse(cells, paid(cells) > is_pair, _BARGAIN, "changes")
    lines.refuse(lines.unused, paid(lines.unused) != 0, _OVERPAID, "changes")
    # A cell is free as often as `earlier` has it, so one more use and one fewer can differ in cost.
    senders, receivers = np.concatenate((plan, earlier), axis=1)
    _, first, cell = np.unique(
        senders * scope.times.shape[1] + receivers, return_index=True, return_inverse=True
    )
    now, before = (np.bincount(part, minlength=len(first)) for part in np.split(cell, [len(plan[0])]))
    cells = lines.cells(senders[first], receivers[first])
    is_allowed = (
        (cells.times <= scope.longest) & lines.is_open[cells.senders] & lines.is_open[cells.receivers]
    )
    lines.refuse(cells, is_allowed & (now < before) & (paid(cells) > 0), _BARGAIN, "changes")
    lines.refuse(cells, (now > 0) & (paid(cells) < (now > before)), _OVERPAID, "changes")


_BARGAIN, _OVERPAID = "costs less than its prices", "is in the plan, and costs more than its prices"


class _Lines:
    """The problem with its two spare lines."""

    def __init__(self, scope: Scope, plan: Plan) -> None:
        self.scope, self.plan = scope, plan
        senders, receivers = scope.times.shape
        self.spare_sender, self.spare_receiver = senders, senders + receivers + 1
        capacity = np.ones(senders + receivers + 2, np.int64)
        capacity[senders] = capacity[-1] = 0
        if scope.sender_capacity is not None:
            capacity[:senders] = scope.sender_capacity
        if scope.receiver_capacity is not None:
            capacity[senders + 1 : -1] = scope.receiver_capacity
        self.is_open = capacity > 0
        self.pairs = self.cells(*plan)
        used = np.bincount(np.concatenate(self.pairs[:2]), minlength=len(capacity))
        self.unused = self._spare_cells((used < capacity).nonzero()[0])

    def cells(self, senders: Indices, receivers: Indices) -> _Cells:
        return _Cells(senders, receivers + (self.spare_sender + 1), self.scope.times.at(senders, receivers))

    def check(self, slack: Callable[[_Cells], NDArray[Any]], goal: str) -> None:
        """The plan's cells go with a few of the others, since a small problem's cost is in the calls."""
        few: list[_Cells] = []
        for cells in self.allowed():
            if len(cells.times) > _FEW_CELLS or len(few) > 1:
                self.refuse(cells, slack(cells) < 0, _BARGAIN, goal)
            else:
                few.append(cells)
        cells = _Cells(*map(np.concatenate, zip(*few, self.pairs, self.unused, strict=True)))
        left = slack(cells)
        self.refuse(cells, left < 0, _BARGAIN, goal)
        left[: sum(len(each.times) for each in few)] = 0
        self.refuse(cells, left != 0, _OVERPAID, goal)

    def refuse(self, cells: _Cells, is_wrong: NDArray[np.bool_], fault: str, goal: str) -> None:
        if np.count_nonzero(is_wrong):
            place = is_wrong.argmax()
            sender, receiver = cells.senders.item(place), cells.receivers.item(place) - self.spare_sender - 1
            what = f"pair {sender, receiver}"
            if sender == self.spare_sender:
                what = f"an unused place of receiver {receiver}"
            elif receiver == self.scope.times.shape[1]:
                what = f"an unused place of sender {sender}"
            raise VerificationError(f"prices: they do not prove the {goal}, since {what} {fault}")

    def allowed(self) -> Iterator[_Cells]:
        """Every cell that some plan might use, a few at a time."""
        times, longest = self.scope.times, self.scope.longest
        values = times.array.reshape(-1) if isinstance(times, DenseMatrix) else times.values
        has_capacities = self.scope.sender_capacity is not None or self.scope.receiver_capacity is not None
        for first in range(0, len(values), _CELLS_AT_ONCE):
            places = (values[first : first + _CELLS_AT_ONCE] <= longest).nonzero()[0] + first
            if isinstance(times, DenseMatrix):
                senders = places // times.shape[1]
                receivers = places - senders * times.shape[1]
            else:
                senders = times.starts.searchsorted(places, "right") - 1
                receivers = times.cols[places].astype(np.int64)
            cells = _Cells(senders, receivers + (self.spare_sender + 1), values[places])
            if has_capacities:
                are_open = self.is_open[cells.senders] & self.is_open[cells.receivers]
                cells = _Cells._make(part[are_open] for part in cells)
            yield cells
        if len(self.unused.times):
            # A side that this plan fills is filled by every plan with as many pairs.
            has_room = self.is_open.copy()
            has_room[: self.spare_sender] &= self.spare_receiver in self.unused.receivers
            has_room[self.spare_sender :] &= self.spare_sender in self.unused.senders
            yield self._spare_cells(has_room.nonzero()[0])

    def _spare_cells(self, lines: Indices) -> _Cells:
        receivers = np.where(lines < self.spare_sender, self.spare_receiver, lines)
        return _Cells(np.minimum(lines, self.spare_sender), receivers, np.zeros(len(lines)))


def _table(scope: Scope, prices: Prices) -> Indices:
    """The amounts by level and line."""
    _check_form(prices)
    shape = len(prices.levels), sum(scope.times.shape) + 2
    if len(prices.lines) or len(prices.amounts) != math.prod(shape):
        raise VerificationError("prices: there is not one amount for each level and line")
    return prices.amounts.reshape(shape)


def _check_form(prices: Prices) -> None:
    try:
        prices.check_form()
    except ValueError as error:
        raise VerificationError(f"prices: {error}") from None
