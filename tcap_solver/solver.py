"""`solve`: from the caller's input to a solution, by the engine that suits it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from tcap_solver.errors import InvalidProblemError, TooLargeError
from tcap_solver.limits import MAX_PAIRS
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.matrix import DenseMatrix
from tcap_solver.problem.options import DEFAULTS, Options, TieBreak
from tcap_solver.problem.plans import Indices, Plan, as_plan, exact_sum, joined, trimmed, without
from tcap_solver.problem.problem import Problem, as_problem
from tcap_solver.problem.times import as_matrix
from tcap_solver.refinement import refined
from tcap_solver.solution.history import CYCLE, NO_PAIRS, START, History, Step, Swaps
from tcap_solver.solution.prices import Prices
from tcap_solver.solution.solution import Certificate, Shortage, Solution
from tcap_solver.solution.solutions import Solutions

Capacity = int | Sequence[int] | Indices | Mapping[Any, int] | None

# A sparse matrix is filled in if it is this small, or if that takes little more memory than it has.
_FEW_CELLS, _CELLS_PER_PAIR = 2**18, 3


def solve(
    times: Any,
    start: Literal["auto", "hungarian"] | Sequence[Any] | Indices | Mapping[Any, Any] = "auto",
    then: TieBreak | None = None,
    partial: bool = False,
    *,
    sender_capacity: Capacity = None,
    receiver_capacity: Capacity = None,
    fixed: Sequence[Sequence[Any]] | Mapping[Any, Any] | None = None,
    max_pairs: int | None = None,
) -> Solution:
    """Pair senders with receivers so that the longest time in use is as short as possible.

    Args:
        times: `times[i][j]` is the time from sender i to receiver j, 0 or more: rows, an array, a
            frame or a SciPy sparse matrix. inf, None, a masked cell or an absent one forbids the pair.
            With unequal sides, all of the smaller side is paired. A `Problem` brings its own options,
            which hold wherever an argument is left at its default.
        start: "auto" is the fastest. "hungarian" starts from the least total, as the paper does. Or
            give the receiver of each sender (-1 for none, a list for several). Or, to re-plan, map sender
            labels to receiver labels; pairs that are no longer possible are dropped.
        then: Among the optimal plans, choose the least "total" time; or the "lexicographic" one, whose
            second longest time is least, then its third; or the one with the fewest "changes" from `start`.
        partial: If no plan is complete, make the most pairs possible.
        sender_capacity, receiver_capacity: How many pairs a line may be in: one number for all, a number
            for each, or `{label: number}` with 1 for the rest. It is as if the line were written that often.
        fixed: Pairs that the plan must hold, as `[sender, receiver]`. Their times count.
        max_pairs: A plan is complete with this many pairs, though more could be made.

    Raises:
        InvalidProblemError: The input is malformed. An infeasible problem is a result, not an error.

    >>> solution = solve([[4, None], [3, 8]])
    >>> solution.status, solution.bottleneck, solution.cols.tolist()
    ('optimal', 8.0, [0, 1])
    >>> solve([[4, None], [3, 8]], receiver_capacity=[2, 1]).cols.tolist()
    [0, 0]
    """
    if not (
        start is DEFAULTS.start
        and then is None
        and partial is False
        and sender_capacity is None
        and receiver_capacity is None
        and fixed is None
        and max_pairs is None
    ):
        given = start, then, partial, sender_capacity, receiver_capacity, fixed, max_pairs
        return _solve(as_problem(times, **_changed(given)))
    # Making a Problem would be a fifth of the time of a small solve.
    if type(times) is np.ndarray and times.size:
        from tcap_solver.search.dense import engine as dense

        return dense.run(as_matrix(times), None, DEFAULTS)
    return _solve(as_problem(times))


def is_plain(problem: Problem) -> bool:
    """Whether one pass of the dense engine solves it, so that it can share a call with others."""
    if (options := problem.options) is DEFAULTS and problem.matrix.listed is None:
        return 0 not in problem.shape
    return options.then is None and options.start != "hungarian" and _suits_rows(problem)


def solve_all(lot: Lot) -> Solutions:
    """Solve plain problems in one compiled call."""
    from tcap_solver.search.dense import engine as dense

    starts = {
        place: _as_assignment(problem, problem.earlier_pairs)
        for place, problem in lot.with_options
        if not isinstance(problem.options.start, str)
    }
    return dense.run_all(lot, starts)


def _changed(given: tuple[Any, ...]) -> dict[str, Any]:
    return {
        name: value
        for name, value, default in zip(Options._fields, given, DEFAULTS, strict=True)
        if value is not default and not (isinstance(value, str) and value == default)
    }


def _solve(problem: Problem) -> Solution:
    if problem.wanted_pairs > MAX_PAIRS:
        raise TooLargeError(
            f"the capacities ask for {problem.wanted_pairs:,} pairs, past the limit of {MAX_PAIRS:,}"
        )
    options, start = problem.options, None
    if not isinstance(options.start, str):
        start = problem.earlier_pairs
        if options.fixed or options.then == "changes":  # Any other start is known to have room.
            start = trimmed(start, problem.matrix.at(*start), problem.room)
    elif options.then == "changes":
        raise InvalidProblemError('then="changes" needs an earlier plan: give it as start, or as start_from')
    search = _by_rows if _suits_rows(problem) else _by_lists if all(problem.shape) else _by_nothing
    solution = search(problem, start)
    if solution.status == "infeasible":
        return solution
    if options.start == "hungarian":
        solution = search(problem, _best(problem, solution, "total", math.inf)[0])
    if options.then is None:
        return solution
    return refined(problem, solution, *_best(problem, solution, options.then, solution.bottleneck))


def _suits_rows(problem: Problem) -> bool:
    listed, cells = problem.matrix.listed, problem.shape[0] * problem.shape[1]
    return (
        cells > 0
        and problem.options.is_one_to_one
        and (listed is None or cells <= max(_FEW_CELLS, _CELLS_PER_PAIR * listed))
    )


def _by_rows(problem: Problem, start: Plan | None) -> Solution:
    """The dense engine, which knows the one-to-one problem alone."""
    from tcap_solver.search.dense import engine as dense

    assignment = None if start is None else _as_assignment(problem, start)
    return dense.run(problem.matrix.in_full(), assignment, problem.options)


def _by_nothing(problem: Problem, _: Plan | None) -> Solution:
    return _without_pairs(problem)


def _as_assignment(problem: Problem, plan: Plan) -> Indices:
    assignment = np.full(problem.shape[0], -1)
    assignment[plan[0]] = plan[1]
    return assignment


def _without_pairs(problem: Problem, no_larger: Shortage | None = None) -> Solution:
    """An empty problem has a start, and so a history; an infeasible one has none."""
    status: Any = "infeasible" if no_larger else "optimal"
    time, steps = (math.inf, []) if no_larger else (0.0, [Step("start", 0.0, None, ())])
    history, certificate = History(problem.shape[0], steps.copy), Certificate(None, no_larger)
    return Solution(status, time, time, *as_plan(()), history, certificate, problem.options)


def _by_lists(problem: Problem, start: Plan | None) -> Solution:
    """The sparse engine, on the room that the fixed pairs leave."""
    from tcap_solver.search.sparse.engine import find_optimum
    from tcap_solver.search.sparse.network import Network

    matrix, options, fixed = problem.matrix, problem.options, problem.fixed_pairs
    matrix.check_values()
    if isinstance(matrix, DenseMatrix):
        network = Network.of_dense(matrix.array, *problem.room)
    else:
        network = Network(matrix.starts, matrix.cols, matrix.values, *problem.room)
    optimum = find_optimum(network, problem.wanted_pairs - len(fixed[0]), options.partial, start)
    no_faster, no_larger = (proof and Shortage.of(*proof) for proof in (optimum.no_faster, optimum.no_larger))
    if no_larger and not options.partial:
        return _without_pairs(problem, no_larger)
    ends, coming, leaving, later = optimum.cycles
    bottlenecks = np.append(optimum.start.times.max(initial=0), later)
    first, (rows, cols, times) = optimum.start[:2], optimum.pairs
    if options.fixed:
        first, floor = joined(first, fixed), matrix.at(*fixed).max()
        if floor >= bottlenecks[-1]:
            no_faster = None
        # No cycle is worth making once a fixed pair is among the longest.
        kept = np.count_nonzero(bottlenecks[:-1] > floor) + 1
        ends, bottlenecks = ends[:kept], np.maximum(bottlenecks[:kept], floor) + 0.0
        coming, leaving = coming.at(np.arange(ends[-1])), leaving.at(np.arange(ends[-1]))
        rows, cols = without(joined(first, coming[:2]), leaving[:2])
        times = matrix.at(rows, cols)
    swaps = Swaps(np.array([(START, len(rows), 0, 0)]), bottlenecks[:1], np.column_stack(first), NO_PAIRS)
    if len(ends) > 1:
        moves = np.column_stack(coming[:2]), np.column_stack(leaving[:2])
        swaps = swaps.followed_by(CYCLE, np.diff(ends), bottlenecks[1:], *moves)
    history, certificate = History(matrix.shape[0], swaps), Certificate(no_faster, no_larger)
    status: Any = "partial" if no_larger else "optimal"
    return Solution(status, bottlenecks.item(-1), exact_sum(times), rows, cols, history, certificate, options)


def _best(problem: Problem, solution: Solution, then: TieBreak, limit: float) -> tuple[Plan, Prices]:
    """The best plan that is as large as the solution's and has no time past `limit`, less the fixed pairs."""
    from tcap_solver.search.tie_breaks import fewest_changes, least_total, lexicographic

    scope, plan = problem.scope(limit), problem.unfixed((solution.rows, solution.cols))
    if then == "changes":
        return fewest_changes(scope, plan, problem.earlier_pairs)
    return least_total(scope, plan) if then == "total" else lexicographic(scope, plan)
