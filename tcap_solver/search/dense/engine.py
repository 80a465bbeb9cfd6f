"""One call of the kernels for a lot of one-to-one problems, and its arrays read back."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tcap_solver.history import History, Swaps
from tcap_solver.options import Options
from tcap_solver.plans import Indices, exact_sum, exact_sums
from tcap_solver.search.dense.log import INFEASIBLE, MALFORMED, NO_LARGER, PAIRS, STATUS, STEPS
from tcap_solver.search.dense.optimum import compiled_find_optima
from tcap_solver.search.dense.transpose import inverse, turned
from tcap_solver.solution import Certificate, Shortage, Solution, Status
from tcap_solver.solutions import ABSENT, Solutions
from tcap_solver.times import Times, check_values

_STATUSES: tuple[Status, ...] = ("optimal", "partial", "infeasible")
_NO_STARTS = np.empty(0, np.int64)
_new = tuple.__new__  # A named tuple's own constructor takes twice as long.


def run_all(matrices: Sequence[Times], starts: dict[int, Indices], partial: Sequence[bool]) -> Solutions:
    """No matrix may be empty. Those that have no start, by their place, get a fast one."""
    problems, cells = np.zeros((len(matrices), 5), np.int64), list(matrices)
    shapes = np.array([count for times in matrices for count in times.shape]).reshape(-1, 2)
    problems[:, :2], problems[:, 2], problems[:, 4] = np.sort(shapes), shapes[:, 0] > shapes[:, 1], partial
    problems[list(starts), 3] = 1
    starts = dict(sorted(starts.items()))
    for place in problems[:, 2].nonzero()[0].tolist():
        cells[place] = turned(cells[place])
        if place in starts:
            starts[place] = inverse(starts[place], len(cells[place]))
    counts, rows, cols, times, lines, *history = compiled_find_optima(
        cells[0].ravel() if len(cells) == 1 else np.frombuffer(b"".join(cells)),  # type: ignore[arg-type]
        problems,
        np.concatenate([_NO_STARTS, *starts.values()]),
    )
    statuses, swaps = counts[:, STATUS], Swaps(*history)
    for place in (statuses == MALFORMED).nonzero()[0].tolist():
        check_values(matrices[place])
    bottlenecks = np.append(math.inf, swaps.bottlenecks)[counts[:, STEPS].cumsum()].tolist()
    totals = exact_sums(times, counts[:, PAIRS])
    for place in (statuses == INFEASIBLE).nonzero()[0].tolist():
        bottlenecks[place] = totals[place] = math.inf
    named = [_STATUSES[status] for status in statuses.tolist()]
    plans = counts[:, PAIRS], rows, cols
    return Solutions(
        named, bottlenecks, totals, *plans, counts[:, STEPS], swaps, counts[:, NO_LARGER:], lines, {}
    )


def run(times: Times, start: Indices | None, options: Options) -> Solution:
    """The same call for a lot of one, read back as a solution of its own."""
    senders, receivers = times.shape
    cells = times
    if senders > receivers:
        cells, start = turned(times), None if start is None else inverse(start, receivers)
    problems = _lot_of_one(senders, receivers, start is not None, options.partial)
    found = compiled_find_optima(cells.ravel(), problems, _NO_STARTS if start is None else start)
    counts, rows, cols, durations, lines, heads, bottlenecks, coming = found
    [(_, _, status, *sizes)] = counts.tolist()
    if status == MALFORMED:
        check_values(times)
    if status == INFEASIBLE:
        bottleneck = total = math.inf
    else:
        bottleneck, total = bottlenecks.item(-1), exact_sum(durations.tolist())
    history = History(senders, _new(Swaps, (heads, bottlenecks, coming, None)))
    certificate = _certificate(tuple(lines.tolist()), *sizes)
    return Solution(_STATUSES[status], bottleneck, total, rows, cols, history, certificate, options)


@functools.lru_cache(256)
def _lot_of_one(senders: int, receivers: int, has_start: bool, partial: bool) -> Indices:
    return np.array([(*sorted((senders, receivers)), senders > receivers, has_start, partial)], np.int64)


def _certificate(lines: tuple[int, ...], capped: int, capping: int, senders: int, _: int) -> Certificate:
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
