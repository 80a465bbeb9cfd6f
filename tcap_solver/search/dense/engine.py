"""The way into the dense engine: one compiled call for any number of one-to-one problems."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from tcap_solver.problem.plans import Indices, part_sums
from tcap_solver.problem.times import Times, check_values
from tcap_solver.search.dense.hungarian import LARGEST_SIDE
from tcap_solver.search.dense.log import LEVELS, MALFORMED, NO_LARGER, PAIRS, STATUS, STEPS
from tcap_solver.search.dense.optimum import AUTO, GIVEN, HUNGARIAN, solve_lot
from tcap_solver.solution.history import Swaps
from tcap_solver.solution.prices import Prices
from tcap_solver.solution.solution import Status
from tcap_solver.solution.solutions import Solutions

_STATUSES: tuple[Status, ...] = ("optimal", "partial", "infeasible")
_NO_STARTS = np.empty(0, np.int64)
_UNLISTED = np.empty(0, np.int64)  # Prices of the least total name no counts and no lines.


class Request(NamedTuple):
    """What is asked of one matrix. A Hungarian start and the least total need one that `is_small`."""

    shape: tuple[int, int]
    """Neither side may be empty."""
    start: Literal["auto", "hungarian"] | Indices = "auto"
    """An array gives each sender's receiver, or -1."""
    partial: bool = False
    least_total: bool = False
    """Whether to end at the least total among the optimal plans, and prove it with prices."""


def is_small(shape: tuple[int, int]) -> bool:
    """Whether this engine finds least totals itself. For a larger matrix, `tie_breaks` is quicker."""
    return max(shape) <= LARGEST_SIDE


def solve_dense(cells: Times, requests: Sequence[Request]) -> Solutions:
    """Solve the matrices that lie one after another in `cells`.

    Raises:
        InvalidProblemError: A time is negative or NaN.
    """
    answers = solve_lot(cells, *_as_arrays(requests))
    counts, figures, rows, cols, durations, heads, after_steps, coming, lines, levels, amounts = answers
    statuses, (bottlenecks, totals) = counts[:, STATUS].tolist(), figures.tolist()
    if MALFORMED in statuses:
        _refuse_malformed(cells, requests)
    if math.isnan(sum(totals)):  # The kernel could not add some total exactly.
        exact = part_sums(durations, counts[:, PAIRS])
        totals = [exact[place] if math.isnan(total) else total for place, total in enumerate(totals)]
    return Solutions(
        [_STATUSES[status] for status in statuses],
        bottlenecks,
        totals,
        counts[:, PAIRS],
        rows,
        cols,
        counts[:, STEPS],
        Swaps(heads, after_steps, coming),
        counts[:, NO_LARGER:],
        lines,
        _prices(requests, counts[:, LEVELS], levels, amounts) if len(levels) else {},
    )


def _as_arrays(requests: Sequence[Request]) -> tuple[Indices, Indices]:
    """A row for each request, and the given starts one after another."""
    table, starts = [], []
    for shape, start, partial, least_total in requests:
        if isinstance(start, str):
            kind = AUTO if start == "auto" else HUNGARIAN
        else:
            kind = GIVEN
            starts.append(start)
        if (least_total or kind == HUNGARIAN) and not is_small(shape):
            raise ValueError(f"a matrix of shape {shape} is too large for this engine's least total")
        table.append((*shape, kind, partial, least_total))
    return np.array(table, np.int64), np.concatenate(starts) if starts else _NO_STARTS


def _refuse_malformed(cells: Times, requests: Sequence[Request]) -> None:
    """The kernel only notices a bad time. This finds it, and raises the error that names it."""
    for request in requests:
        size = math.prod(request.shape)
        check_values(cells[:size].reshape(request.shape))
        cells = cells[size:]


def _prices(
    requests: Sequence[Request], level_counts: Indices, levels: Times, amounts: Indices
) -> dict[int, Prices]:
    levels, amounts = levels.copy(), amounts.copy()  # So as not to keep the log's unused room alive.
    prices = {}
    level = amount = 0
    for place, (request, count) in enumerate(zip(requests, level_counts.tolist(), strict=True)):
        if count:
            size = count * (sum(request.shape) + 2)
            prices[place] = Prices(
                levels[level : level + count], amounts[amount : amount + size], _UNLISTED, _UNLISTED
            )
            level, amount = level + count, amount + size
    return prices
