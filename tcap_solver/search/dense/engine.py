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
    cells, problems = list(matrices), []
    for place, times in enumerate(matrices):
        senders, receivers = times.shape
        problems.append(_row(senders, receivers, place in starts, partial[place]))
        if senders > receivers:
            cells[place] = turned(times)
    given = [
        start if cells[place] is matrices[place] else inverse(start, len(cells[place]))
        for place, start in sorted(starts.items())
    ]
    counts, rows, cols, times, lines, *history = compiled_find_optima(
        cells[0].ravel() if len(cells) == 1 else np.frombuffer(b"".join(cells)),  # type: ignore[arg-type]
        np.concatenate(problems),
        np.concatenate(given) if given else _NO_STARTS,
    )
    swaps, statuses = Swaps(*history), counts[:, STATUS].tolist()
    if MALFORMED in statuses:
        check_values(matrices[statuses.index(MALFORMED)])
    after, totals = [math.inf, *swaps.bottlenecks.tolist()], exact_sums(times, counts[:, PAIRS])
    bottlenecks = [after[end] for end in counts[:, STEPS].cumsum().tolist()]
    for place, status in enumerate(statuses):
        if status == INFEASIBLE:
            bottlenecks[place] = totals[place] = math.inf
    named = [_STATUSES[status] for status in statuses]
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
    problems = _row(senders, receivers, start is not None, options.partial)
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


@functools.lru_cache(4096)
def _row(senders: int, receivers: int, has_start: bool, partial: bool) -> Indices:
    """A problem as the kernels are told of it."""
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
