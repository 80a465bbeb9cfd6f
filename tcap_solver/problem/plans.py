"""Arithmetic on plans, for the solver and the verifier alike. With capacities a pair may come many times."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.times import Times

Indices = NDArray[np.int64]
Pair = tuple[int, int]
Plan = tuple[Indices, Indices]
"""The sender and the receiver of each pair."""

_SAFE_TO_ADD = 2.0**900


def as_plan(pairs: Sequence[Pair] | Indices) -> Plan:
    rows, cols = np.asarray(pairs, np.int64).reshape(-1, 2).T
    return rows, cols


def joined(*plans: Plan) -> Plan:
    """The pairs of them all, in order of sender and then of receiver."""
    return _from_keys(np.sort(np.concatenate([keys(plan) for plan in plans])))


def without(plan: Plan, other: Plan) -> Plan:
    """The pairs that `other` lacks, in order. Each pair of `other` cancels one copy."""
    these, those = np.sort(keys(plan)), np.sort(keys(other))
    places = these.searchsorted(those) + _ranks(those)
    return _from_keys(np.delete(these, places[places < these.searchsorted(those, "right")]))


def keys(plan: Plan) -> Indices:
    """One number for each pair, rising by sender and then by receiver."""
    return plan[0] << 32 | plan[1]


def trimmed(plan: Plan, times: Times, capacities: tuple[Indices, Indices]) -> Plan:
    """The plan, less the longest pairs of each line that is past its capacity."""
    for side, capacity in enumerate(capacities):
        if (np.bincount(plan[side], minlength=len(capacity)) > capacity).any():
            order = np.lexsort((times, plan[side]))
            kept = np.sort(order[_ranks(plan[side][order]) < capacity[plan[side][order]]])
            plan, times = (plan[0][kept], plan[1][kept]), times[kept]
    return plan


def exact_sum(times: list[float] | Times) -> float:
    """The correctly rounded sum, which no order of adding can change."""
    try:
        return math.fsum(times if isinstance(times, list) else _few_terms(times))
    except OverflowError:
        return math.inf


def offsets(counts: Indices) -> list[int]:
    """Part k of a flat array lies between items k and k + 1, given how long the parts are."""
    return [0, *counts.cumsum().tolist()]


def exact_sums(times: Times, counts: Indices) -> list[float]:
    """As `exact_sum`, of each part of these times."""
    if len(counts) == 1:
        return [exact_sum(times)]
    owners, rest = np.arange(len(counts)).repeat(counts), times
    sums = np.zeros(len(counts))
    if times.max(initial=0) < _SAFE_TO_ADD:
        # Two exact sums nearly always hold every bit, and adding those rounds only once.
        for _ in range(2):
            rounded = _rounded(rest, np.abs(rest).max(initial=0), int(counts.max()))
            sums += np.bincount(owners, rounded, len(counts))
            rest = rest - rounded
    totals: list[float] = sums.tolist()
    ends = offsets(counts)
    for part in set(owners[rest != 0].tolist()):
        totals[part] = exact_sum(times[ends[part] : ends[part + 1]])
    return totals


def improves(then: str, leaving: list[float], coming: list[float]) -> bool:
    """Whether a swap is strictly better under the tie-break, given the costs of its pairs.

    A pair's cost is its time or, for the fewest changes, 1 if it is new.
    """
    if then == "lexicographic":
        return sorted(coming, reverse=True) < sorted(leaving, reverse=True)
    terms = leaving + [-cost for cost in coming]
    try:
        return math.fsum(terms) > 0
    except OverflowError:
        return sum(map(Fraction, terms)) > 0


def _few_terms(times: Times) -> list[float]:
    """Numbers with exactly the same sum (Rump, Ogita and Oishi's extraction), a few where there were many."""
    terms = []
    while len(times) > 1000 and (largest := max(times.max(), -times.min())) < _SAFE_TO_ADD:
        rounded = _rounded(times, largest, len(times))
        terms.append(rounded.sum().item())
        times = times - rounded
        if 2 * np.count_nonzero(inexact := times != 0) < len(times):
            times = times[inexact]
    rest: list[float] = times.tolist()
    return terms + rest


def _rounded(times: Times, largest: float, count: int) -> Times:
    """To a grid on which any `count` of them add up without error, by adding a large number."""
    large = math.ldexp(1.0, math.frexp(largest)[1] + count.bit_length() + 1)
    rounded = times + large
    rounded -= large
    return rounded


def _ranks(ordered: Indices) -> Indices:
    """For each number, how many equal ones come before it."""
    return np.arange(len(ordered)) - ordered.searchsorted(ordered)


def _from_keys(keys: Indices) -> Plan:
    return keys >> 32, keys & 0xFFFFFFFF
