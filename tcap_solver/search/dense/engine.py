"""One call of the kernels, and its arrays read back as a solution."""

import functools
import math

import numpy as np

from tcap_solver.options import Options
from tcap_solver.plans import exact_sum
from tcap_solver.search.dense.optimum import MALFORMED, compiled_find_optimum
from tcap_solver.search.dense.transpose import inverse, turned, turned_back
from tcap_solver.solution import Certificate, History, Indices, Shortage, Solution, Step
from tcap_solver.times import Times, check_values

_FAST_START = np.empty(0, np.int64)


def run(times: Times, start: Indices | None, options: Options) -> Solution:
    """Solve a one-to-one problem, from `start` or else from a fast start."""
    senders, receivers = times.shape
    if not senders or not receivers:
        return without_pairs(senders, [Step("start", 0.0, None, ())], Certificate(None, None), options)
    if senders > receivers:
        start = None if start is None else inverse(start, receivers)
        return turned_back(run(turned(times), start, options), senders, receivers)
    start = _FAST_START if start is None else start
    pairs, moves, durations, proofs = compiled_find_optimum(times, start, options.partial)
    if pairs == MALFORMED:
        check_values(times)
    listed, proof = durations.tolist(), tuple(proofs.tolist())
    if not listed:
        return without_pairs(senders, [], Certificate(None, _shortage(proof)), options)
    total, assignment = exact_sum(listed[:senders]), moves[:senders]
    history = History(senders, functools.partial(_steps, moves, listed, senders))
    if pairs == senders:
        certificate = Certificate(_shortage(proof), None)
        return Solution(
            "optimal", listed[-1], total, np.arange(senders), assignment, history, certificate, options
        )
    rows = np.flatnonzero(assignment >= 0)
    certificate = Certificate(_shortage(proof[proof[1] :]) if pairs else None, _shortage(proof))
    return Solution("partial", listed[-1], total, rows, assignment[rows], history, certificate, options)


def without_pairs(senders: int, steps: list[Step], certificate: Certificate, options: Options) -> Solution:
    """An empty problem has a start, and so a history; an infeasible one has none."""
    time, nobody = 0.0 if steps else math.inf, np.empty(0, np.int64)
    history = History(senders, steps.copy)
    return Solution(
        "optimal" if steps else "infeasible", time, time, nobody, nobody, history, certificate, options
    )


def _steps(all_moves: Indices, durations: list[float], senders: int) -> list[Step]:
    moves = all_moves[senders:].tolist()
    start = tuple(enumerate(moves[:senders]))
    if -1 in moves:
        start = tuple(pair for pair in start if pair[1] >= 0)
    steps, end = [Step("start", durations[senders], None, start)], senders
    for bottleneck in durations[senders + 1 :]:
        marked, first = (moves[end], moves[end + 1]), end + 3
        end = first + 2 * moves[end + 2]
        cycle = zip(moves[first:end:2], moves[first + 1 : end : 2], strict=True)
        steps.append(Step("cycle", bottleneck, marked, tuple(cycle)))
    return steps


def _shortage(proof: tuple[int, ...]) -> Shortage:
    return Shortage(proof[2 : proof[0]], proof[proof[0] : proof[1]])
