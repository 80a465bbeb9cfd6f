"""The least bottleneck of a problem without quotas, by the engine that suits it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcap_solver.problem.matrix import AnyMatrix, DenseMatrix, PlaceMatrix
from tcap_solver.problem.plans import EMPTY_PLAN, Indices, Plan, exact_sum, joined, trimmed, without
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.times import Times
from tcap_solver.search.dense.engine import Request, is_small, solve_dense
from tcap_solver.search.sparse.engine import Optimum, find_optimum
from tcap_solver.search.sparse.network import Network
from tcap_solver.solution.certificate import Certificate, Shortage
from tcap_solver.solution.history import CYCLE, History, Swaps
from tcap_solver.solution.solution import Legend, Solution, Status
from tcap_solver.solution.solutions import Solutions

# A sparse matrix is filled in if it is this small, or if that takes little more memory than it has.
_FEW_CELLS, _CELLS_PER_PAIR = 2**18, 3


def is_plain(problem: Problem) -> bool:
    """Whether the dense engine solves it from start to end. It finds least totals only in small problems."""
    options = problem.options
    if not _suits_dense_engine(problem):
        return False
    if options.start != "hungarian" and not options.tie_breaks:
        return True
    return options.then in (None, "any", "total") and not options.slack and is_small(problem.shape)


def _suits_dense_engine(problem: Problem) -> bool:
    listed, cells = problem.matrix.listed, problem.shape[0] * problem.shape[1]
    if not cells or not problem.options.is_one_to_one:
        return False
    if isinstance(problem.matrix, PlaceMatrix):
        return cells <= min(_FEW_CELLS, problem.matrix.max_cells)
    return listed is None or cells <= max(_FEW_CELLS, _CELLS_PER_PAIR * listed)


def solve_plain(cells: Times, problems: Sequence[Problem]) -> Solutions:
    """`cells` has their matrices in full, one after another."""
    requests = []
    for problem in problems:
        options = problem.options
        start = (
            options.start if isinstance(options.start, str) else _assignment(problem, problem.earlier_pairs)
        )
        requests.append(Request(problem.shape, start, options.partial, options.then == "total"))
    return solve_dense(cells, requests)


def least_bottleneck(problem: Problem, start: Plan | None = None) -> Solution:
    """From this start, which lacks the fixed pairs, or else from the problem's own, or else from any."""
    if start is None and not isinstance(problem.options.start, str):
        # The fixed pairs may have taken its room, and a start that changes are counted from need not fit.
        start = trimmed(problem.earlier_pairs, problem.matrix.at(*problem.earlier_pairs), problem.room)
    if _suits_dense_engine(problem):
        return _solve_dense(problem, start)
    if 0 in problem.shape:
        return solution_from(problem, problem.fixed_pairs, Certificate(None, None))
    return _solve_sparse(problem, start)


def network_of(times: AnyMatrix, sending: Indices, taking: Indices) -> Network:
    """What the sparse engine takes, with these capacities."""
    matrix = times.as_table()
    if isinstance(matrix, DenseMatrix):
        return Network.of_dense(matrix.array, sending, taking)
    return Network(matrix.starts, matrix.cols, matrix.values, sending, taking)


def infeasible(problem: Problem, certificate: Certificate) -> Solution:
    history = History(problem.shape[0], Swaps.of_steps([]))
    legend = Legend(np.empty(0), problem.senders, problem.receivers)
    return Solution(
        "infeasible", math.inf, math.inf, *EMPTY_PLAN, history, certificate, problem.options, legend
    )


def solution_from(problem: Problem, plan: Plan, certificate: Certificate) -> Solution:
    """The solution whose history is just a start: this plan, which is sorted and has the fixed pairs."""
    times = problem.matrix.at(*plan)
    bottleneck = float(times.max(initial=0)) + 0.0
    history = History(problem.shape[0], Swaps.starting_with(plan, bottleneck))
    status: Status = "optimal" if certificate.no_larger is None else "partial"
    legend = Legend(times, problem.senders, problem.receivers)
    return Solution(
        status, bottleneck, exact_sum(times), *plan, history, certificate, problem.options, legend
    )


def after_steps(
    problem: Problem, solution: Solution, kind: int, sizes: Indices, coming: Plan, leaving: Plan
) -> Solution:
    """The solution after more steps of one kind, in which no pair changes twice.

    The steps' pairs lie one after another, and `sizes` says how many come and leave in each.
    """
    if not len(sizes):
        return solution
    staying = without((solution.rows, solution.cols), leaving)
    stay, come, leave = (problem.matrix.at(*pairs) for pairs in (staying, coming, leaving))
    ends = sizes.cumsum()
    has_come = np.maximum.accumulate(come)[ends - 1]
    yet_to_leave = np.maximum.accumulate(np.append(leave, 0)[::-1])[::-1][ends]
    bottlenecks = np.maximum(np.maximum(has_come, yet_to_leave), stay.max(initial=0)) + 0.0
    swaps = solution.history.swaps.followed_by(
        kind, sizes, bottlenecks, np.column_stack(coming), np.column_stack(leaving)
    )
    rows, cols = joined(staying, coming)
    times = problem.matrix.at(rows, cols)
    return replace(
        solution,
        bottleneck=bottlenecks.item(-1),
        total=exact_sum(times),
        rows=rows,
        cols=cols,
        history=History(problem.shape[0], swaps),
        _legend=Legend(times, problem.senders, problem.receivers),
    )


def _solve_dense(problem: Problem, start: Plan | None) -> Solution:
    request = Request(
        problem.shape, "auto" if start is None else _assignment(problem, start), problem.options.partial
    )
    return solve_dense(problem.matrix.in_full().ravel(), [request]).only(problem)


def _assignment(problem: Problem, plan: Plan) -> Indices:
    assignment = np.full(problem.shape[0], -1)
    assignment[plan[0]] = plan[1]
    return assignment


def _solve_sparse(problem: Problem, start: Plan | None) -> Solution:
    """On the room that the fixed pairs leave."""
    problem.matrix.check_values()
    network = network_of(problem.matrix, *problem.room)
    wanted = problem.wanted_pairs - len(problem.fixed_pairs[0])
    return with_fixed_pairs(problem, find_optimum(network, wanted, problem.options.partial, start))


def with_fixed_pairs(problem: Problem, optimum: Optimum) -> Solution:
    """The whole solution, from the optimum on the room that the fixed pairs leave."""
    options, fixed = problem.options, problem.fixed_pairs
    no_larger = None if optimum.no_larger is None else Shortage.of(*optimum.no_larger)
    if no_larger is not None and not options.partial:
        return infeasible(problem, Certificate(None, no_larger))

    # Once a fixed pair is among the longest, there is nothing to prove and no cycle is worth making.
    slowest_fixed = problem.matrix.at(*fixed).max(initial=-1)
    no_faster = None
    if optimum.no_faster is not None and optimum.pairs.bottleneck() > slowest_fixed:
        no_faster = Shortage.of(*optimum.no_faster)
    starts, coming, leaving, _ = optimum.cycles
    starts = starts[: np.count_nonzero(leaving.times[starts[:-1]] > slowest_fixed) + 1]
    made = np.arange(starts[-1])
    first = joined(optimum.start[:2], fixed) if options.fixed else optimum.start[:2]
    solution = solution_from(problem, first, Certificate(no_faster, no_larger))
    return after_steps(problem, solution, CYCLE, np.diff(starts), coming.at(made)[:2], leaving.at(made)[:2])
