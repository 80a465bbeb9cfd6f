"""Arithmetic on plans, for the solver and the verifier alike. With capacities a pair may come many times."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.times import Times

Indices = NDArray[np.int64]
Pair = tuple[int, int]
Plan = tuple[Indices, Indices]
"""The sender and the receiver of each pair."""


class Underfilled(NamedTuple):
    """A line that is in fewer pairs than its capacity allows."""

    line: int
    pairs: int
    capacity: int


def as_plan(pairs: Sequence[Pair] | Indices) -> Plan:
    rows, cols = np.asarray(pairs, np.int64).reshape(-1, 2).T
    return rows, cols


EMPTY_PLAN = as_plan(())


def keys(plan: Plan) -> Indices:
    """One number for each pair, rising by sender and then by receiver."""
    return plan[0] << 32 | plan[1]


def from_keys(pair_keys: Indices) -> Plan:
    return pair_keys >> 32, pair_keys & 0xFFFFFFFF


def joined(*plans: Plan) -> Plan:
    """The pairs of them all, in order of sender and then of receiver."""
    return from_keys(np.sort(np.concatenate([keys(plan) for plan in plans])))


def without(plan: Plan, other: Plan) -> Plan:
    """The pairs that `other` lacks, in order. Each pair of `other` cancels one copy."""
    these, those = np.sort(keys(plan)), np.sort(keys(other))
    places = these.searchsorted(those) + copies_before(those)
    return from_keys(np.delete(these, places[places < these.searchsorted(those, "right")]))


def trimmed(plan: Plan, times: Times, capacities: tuple[Indices, Indices]) -> Plan:
    """The plan, less the longest pairs of each line that is past its capacity."""
    for side, capacity in enumerate(capacities):
        if (np.bincount(plan[side], minlength=len(capacity)) > capacity).any():
            order = np.lexsort((times, plan[side]))
            lines = plan[side][order]
            kept = np.sort(order[copies_before(lines) < capacity[lines]])
            plan, times = (plan[0][kept], plan[1][kept]), times[kept]
    return plan


def underfilled(
    capacity: int | Sequence[int] | None, count: int, lines: Sequence[int] | Indices
) -> list[Underfilled]:
    """Those of one side's `count` lines that a plan does not fill. `lines` has that side of each pair."""
    capacities = np.full(count, 1 if capacity is None else capacity, np.int64)
    pairs = np.bincount(np.asarray(lines, np.int64), minlength=count)
    short = np.flatnonzero(pairs < capacities)
    return [Underfilled(*row) for row in np.column_stack((short, pairs[short], capacities[short])).tolist()]


def copies_before(ordered: Indices) -> Indices:
    """For each number of a sorted array, how many equal ones come before it."""
    return np.arange(len(ordered)) - ordered.searchsorted(ordered)


def offsets(counts: Indices) -> list[int]:
    """Part k of a flat array lies between items k and k + 1, given how long the parts are."""
    return [0, *counts.cumsum().tolist()]


def exact_sum(times: list[float] | Times) -> float:
    """The correctly rounded sum, which no order of adding can change."""
    try:
        return math.fsum(times if isinstance(times, list) else times.tolist())
    except OverflowError:
        return math.inf


def part_sums(times: Times, counts: Indices) -> list[float]:
    """The exact sum of each part of these times, given how long the parts are."""
    listed = times.tolist()
    return [exact_sum(listed[first:end]) for first, end in pairwise(offsets(counts))]


def with_slack(bottleneck: float, slack: float | None) -> float:
    """The longest time that a tie-break may use. They are added as decimals, so 0.7 and 0.1 make 0.8."""
    if not slack:
        return bottleneck
    try:
        return float(Fraction(repr(float(bottleneck))) + Fraction(repr(slack)))
    except OverflowError:
        return math.inf


def improves(tie_breaks: Sequence[str], leaving: list[float], coming: list[float], more_changes: int) -> bool:
    """Whether the first tie-break that a swap matters to prefers it.

    The swap is given by the times of its pairs, and by how many more new pairs the plan has after it.
    """
    for tie_break in tie_breaks:
        if tie_break == "changes":
            if more_changes:
                return more_changes < 0
        elif tie_break == "total":
            gain = _exact_difference(leaving, coming)
            if gain:
                return gain > 0
        else:
            old, new = sorted(leaving, reverse=True), sorted(coming, reverse=True)
            if old != new:
                return new < old
    return False


def _exact_difference(these: list[float], those: list[float]) -> float | Fraction:
    terms = these + [-time for time in those]
    try:
        return math.fsum(terms)
    except OverflowError:
        return sum(Fraction(term) for term in terms)
