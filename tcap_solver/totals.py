"""Least total times: the Hungarian start, and the refinement of an optimum."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from tcap_solver.solution import Indices, Pair, Step
from tcap_solver.times import Times

_SAFE_TO_ADD = 2.0**900


def exact_sum(times: Iterable[float]) -> float:
    """The correctly rounded sum, which no order of adding can change."""
    try:
        return math.fsum(times)
    except OverflowError:
        return math.inf


def least_total(times: Times, pairs: int, limit: float = math.inf) -> Indices:
    """The assignment of `pairs` pairs, the most possible, with the least total of times <= limit."""
    from scipy.optimize import linear_sum_assignment  # Slow to import, and most solves do without.

    senders, receivers = times.shape
    # Spare receivers, free of cost, take the senders that SciPy would otherwise insist on pairing.
    spare = senders - pairs if pairs < min(senders, receivers) else 0
    costs = np.zeros((senders, receivers + spare))
    costs[:, :receivers] = times
    costs[costs > limit] = np.inf
    if costs.max(where=costs < np.inf, initial=0) > _SAFE_TO_ADD:
        costs *= 2.0**-100
    rows, cols = linear_sum_assignment(costs)
    assignment = np.full(senders, -1, np.int64)
    assignment[rows] = np.where(cols < receivers, cols, -1)
    return assignment


def refine(times: Times, optimum: Indices, bottleneck: float) -> tuple[Indices, list[Step]]:
    """Swap, one cycle at a time, towards the least total that keeps the bottleneck."""
    current = optimum.tolist()
    target = least_total(times, int(np.count_nonzero(optimum >= 0)), bottleneck).tolist()
    steps = []
    for cycle, leaving in _differences(optimum.tolist(), target):
        # A swap that gains nothing would only disturb the plan.
        if gain(times, leaving, cycle) > 0:
            for sender, _ in leaving:
                current[sender] = -1
            for sender, receiver in cycle:
                current[sender] = receiver
            steps.append(Step("refinement", bottleneck, None, cycle))
    return np.array(current, np.int64), steps


def gain(times: Times, leaving: Iterable[Pair], coming: Iterable[Pair]) -> float:
    """A number with the exact sign of the time saved."""
    terms = [times.item(pair) for pair in leaving] + [-times.item(pair) for pair in coming]
    scale = 2.0**-100 if max(map(abs, terms)) > _SAFE_TO_ADD else 1.0
    return math.fsum(term * scale for term in terms)


def _differences(current: list[int], target: list[int]) -> Iterator[tuple[tuple[Pair, ...], list[Pair]]]:
    """The cycles and paths in which two assignments differ: the pairs that come, and those that leave."""
    holder = {receiver: sender for sender, receiver in enumerate(current) if receiver >= 0}
    wanted = set(target) - {-1}
    movers = [sender for sender, receiver in enumerate(target) if receiver not in (-1, current[sender])]
    waiting = set(movers)
    # A path must be walked from its head: the sender whose old receiver nobody takes.
    for sender in sorted(movers, key=lambda sender: current[sender] in wanted):
        cycle, touched = [], {sender}
        while sender in waiting:
            waiting.remove(sender)
            cycle.append((sender, target[sender]))
            sender = holder.get(target[sender], sender)
            touched.add(sender)
        if cycle:
            yield tuple(cycle), [(sender, current[sender]) for sender in touched if current[sender] >= 0]
