"""The kernels want no more senders than receivers. Other problems are turned over for them, and back."""

import functools
from dataclasses import replace
from itertools import compress

import numpy as np

from tcap_solver.solution import Certificate, History, Indices, Lines, Shortage, Solution, Step
from tcap_solver.times import Times, check_values


def turned(times: Times) -> Times:
    """In strips that fit the cache, which is several times as fast as one copy of the transpose."""
    result = np.empty(times.shape[::-1])
    height = max(2**14 // times.shape[1], 64)
    for first in range(0, len(times), height):
        strip = times[first : first + height]
        if not strip.min() >= 0:
            check_values(times)  # Now, so that the error names the cell as the caller knows it.
        result[:, first : first + height] = strip.T
    return result


def inverse(partners: Indices, size: int) -> Indices:
    result = np.full(size, -1, np.int64)
    paired = np.flatnonzero(partners >= 0)
    result[partners[paired]] = paired
    return result


def turned_back(solution: Solution, senders: int, receivers: int) -> Solution:
    order = np.argsort(solution.cols)
    shortages = (each and _opposite(each, senders, receivers) for each in solution.certificate)
    return replace(
        solution,
        rows=solution.cols[order],
        cols=solution.rows[order],
        history=History(senders, functools.partial(_steps_turned_back, solution.history)),
        certificate=Certificate(*shortages),
    )


def _steps_turned_back(history: History) -> list[Step]:
    steps = []
    for kind, bottleneck, marked, pairs, _ in history.steps:
        # Seen from the other side, a cycle runs the other way.
        mirrored = [pair[::-1] for pair in reversed(pairs)]
        ordered = sorted(mirrored) if kind == "start" else mirrored
        steps.append(Step(kind, bottleneck, marked and marked[::-1], tuple(ordered)))
    return steps


def _opposite(shortage: Shortage, senders: int, receivers: int) -> Shortage:
    """If some receivers can be reached only by some senders, the other senders reach only the rest."""
    return Shortage(_others(shortage.receivers, senders), _others(shortage.senders, receivers))


def _others(lines: Lines, count: int) -> tuple[int, ...]:
    is_other = bytearray([1]) * count
    for line in lines:
        is_other[line] = 0
    return tuple(compress(range(count), is_other))
