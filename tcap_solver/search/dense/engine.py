"""One call of the kernels for a lot of one-to-one problems, and its arrays read back."""

import functools
import math
from typing import Any

import numpy as np

from tcap_solver.problem.lot import Lot
from tcap_solver.problem.options import Options
from tcap_solver.problem.plans import Indices, exact_sum, exact_sums
from tcap_solver.problem.times import Times, check_values
from tcap_solver.search.dense.log import (
    BOTTLENECKS,
    COLS,
    COMING,
    COUNTED,
    COUNTS,
    DURATIONS,
    ENDS,
    HEADS,
    INFEASIBLE,
    MALFORMED,
    NO_LARGER,
    PAIRS,
    ROWS,
    STATUS,
    STEPS,
)
from tcap_solver.search.dense.optimum import compiled_find_optima
from tcap_solver.solution.history import History, Swaps
from tcap_solver.solution.solution import Certificate, Shortage, Solution, Status
from tcap_solver.solution.solutions import ABSENT, Solutions

_STATUSES: tuple[Status, ...] = ("optimal", "partial", "infeasible")
_NO_STARTS = np.empty(0, np.int64)
_new = tuple.__new__  # A named tuple's own constructor takes twice as long.


def run_all(lot: Lot, starts: dict[int, Indices]) -> Solutions:
    """No matrix may be empty. Those that have no start, by their place, get a fast one."""
    problems = np.zeros((len(lot.problems), 4), np.int64)
    problems[:, :2] = lot.sides.reshape(-1, 2)
    for place, problem in lot.with_options:
        problems[place, 2:] = place in starts, problem.options.partial
    given = np.concatenate([*starts.values()]) if starts else _NO_STARTS
    log, times, lines, coming = compiled_find_optima(lot.cells, problems, given)
    counts, pairs = log[COUNTS, : COUNTED * len(problems)].reshape(-1, COUNTED), log.item(ENDS, PAIRS)
    swaps, statuses = _swaps(log, times, coming), counts[:, STATUS].tolist()
    if MALFORMED in statuses:
        lot.problems[statuses.index(MALFORMED)].matrix.check_values()
    after, totals = (
        [math.inf, *swaps.bottlenecks.tolist()],
        exact_sums(times[DURATIONS, :pairs], counts[:, PAIRS]),
    )
    bottlenecks = [after[end] for end in counts[:, STEPS].cumsum().tolist()]
    for place, status in enumerate(statuses):
        if status == INFEASIBLE:
            bottlenecks[place] = totals[place] = math.inf
    named = [_STATUSES[status] for status in statuses]
    plans = counts[:, PAIRS], log[ROWS, :pairs], log[COLS, :pairs]
    return Solutions(
        named, bottlenecks, totals, *plans, counts[:, STEPS], swaps, counts[:, NO_LARGER:], lines, {}
    )


def run(times: Times, start: Indices | None, options: Options) -> Solution:
    """The same call for a lot of one, read back as a solution of its own."""
    problems = _lot_of_one(times.shape, start is not None, options.partial)
    given = _NO_STARTS if start is None else start
    log, found, lines, coming = compiled_find_optima(times.ravel(), problems, given)
    pairs, steps, status, capped, capping, senders, _ = log[COUNTS, :COUNTED].tolist()
    if status == MALFORMED:
        check_values(times)
    if status == INFEASIBLE:
        bottleneck = total = math.inf
    else:
        bottleneck, total = found.item(BOTTLENECKS, steps - 1), exact_sum(found[DURATIONS, :pairs].tolist())
    history = History(len(times), functools.partial(_swaps, log, found, coming))
    certificate = _certificate(tuple(lines.tolist()), capped, capping, senders)
    rows, cols = log[ROWS, :pairs], log[COLS, :pairs]
    return Solution(_STATUSES[status], bottleneck, total, rows, cols, history, certificate, options)


def _swaps(log: Indices, times: Times, coming: Indices) -> Swaps:
    steps = log.item(ENDS, STEPS)
    return Swaps(log[HEADS:, :steps].T, times[BOTTLENECKS, :steps], coming[: log.item(ENDS, COMING)])


@functools.lru_cache(256)
def _lot_of_one(shape: tuple[int, int], has_start: bool, partial: bool) -> Indices:
    return np.array([(*shape, has_start, partial)], np.int64)


def _certificate(lines: tuple[int, ...], capped: int, capping: int, senders: int) -> Certificate:
    no_faster: Any = None
    no_larger: Any = None
    if capped != ABSENT:
        no_larger, lines = (
            Shortage(lines[:capped], lines[capped : capped + capping]),
            lines[capped + capping :],
        )
    if senders != ABSENT:
        no_faster = _new(Shortage, (lines[:senders], lines[senders:]))
    return _new(Certificate, (no_faster, no_larger))
