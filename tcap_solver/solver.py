"""`solve`: from the caller's input to a solution."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from tcap_solver.options import DEFAULTS, Options
from tcap_solver.problem import Problem
from tcap_solver.search.dense.engine import run, without_pairs
from tcap_solver.solution import Certificate, History, Indices, Solution, Step
from tcap_solver.times import Times, is_frame
from tcap_solver.totals import exact_sum, least_total, refine


def solve(
    times: Any,
    start: Literal["auto", "hungarian"] | Sequence[int] | Indices | Mapping[Any, Any] = "auto",
    then: Literal["total"] | None = None,
    partial: bool = False,
) -> Solution:
    """Pair senders with receivers so that the longest time in use is as short as possible.

    Args:
        times: `times[i][j]` is the time from sender i to receiver j, 0 or more: rows, an array, a
            frame or a SciPy sparse matrix. inf, None, a masked cell or an absent one forbids the pair.
            With unequal sides, all of the smaller side is paired.
        start: "auto" is the fastest. "hungarian" starts from the least total, as the paper does. Or
            give the receiver of each sender; those at -1 are paired first, as far as needed. Or, to
            re-plan, map sender labels to receiver labels; pairs that are no longer possible are dropped.
        then: "total" goes on to the least total time among the optimal assignments.
        partial: If not all of the smaller side can be paired, make the most pairs possible.

    Raises:
        InvalidProblemError: The input is malformed. An infeasible problem is a result, not an error.

    >>> solution = solve([[4, None], [3, 8]])
    >>> solution.status, solution.bottleneck, solution.cols.tolist()
    ('optimal', 8.0, [0, 1])
    """
    problem = _problem(times, Options(start, then, partial))  # type: ignore[arg-type]
    times, options = np.asarray(problem), problem.options
    partial = options.partial
    if not times.size:
        return without_pairs(len(times), [Step("start", 0.0, None, ())], Certificate(None, None))
    solution = run(
        times, None if isinstance(options.start, str) else np.array(options.start, np.int64), partial
    )
    if solution.status == "infeasible":
        return solution
    if options.start == "hungarian":
        solution = run(times, least_total(times, len(solution.rows)), partial)
    return _refined(times, solution) if options.then else solution


def _problem(times: Any, options: Options) -> Problem:
    """An option that is left at its default is the problem's own."""
    given = {
        name: value
        for name, value, default in zip(Options._fields, options, DEFAULTS, strict=True)
        if value is not default and not (isinstance(value, str) and value == default)
    }
    if not isinstance(times, Problem):
        # A frame's labels may repeat, as long as no option needs them.
        needs_labels = "fixed" in given or any(hasattr(value, "items") for value in given.values())
        times = Problem(times) if needs_labels and is_frame(times) else Problem._unscanned(times)
    problem: Problem = times
    return problem.with_options(**given) if given else problem


def _refined(times: Times, optimum: Solution) -> Solution:
    assignment, refinements = refine(times, optimum.history[-1].assignment, optimum.bottleneck)
    rows = np.flatnonzero(assignment >= 0)
    cols, steps = assignment[rows], [*optimum.history.steps, *refinements]
    total = exact_sum(times[rows, cols].tolist())
    return replace(optimum, total=total, rows=rows, cols=cols, history=History(len(times), steps.copy))
