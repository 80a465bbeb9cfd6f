"""From an optimum to the plan that a tie-break prefers, as further steps of the history."""

from itertools import pairwise

import numpy as np

from tcap_solver.problem.plans import Indices, Plan, exact_sum, improves, joined, without
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.times import Times
from tcap_solver.solution.history import REFINEMENT, History
from tcap_solver.solution.prices import Prices
from tcap_solver.solution.solution import Solution


def refined(problem: Problem, optimum: Solution, target: Plan, prices: Prices) -> Solution:
    """`target` is a best plan, less the fixed pairs. Its prices prove any plan that is as good."""
    refine = _cycle_by_cycle if optimum.history.swaps.leaving is None else _at_once
    (rows, cols), history = refine(problem, optimum, target)
    total, certificate = exact_sum(problem.matrix.at(rows, cols)), optimum.certificate.with_prices(prices)
    return Solution(
        optimum.status, optimum.bottleneck, total, rows, cols, history, certificate, optimum.options
    )


def _at_once(problem: Problem, optimum: Solution, target: Plan) -> tuple[Plan, History]:
    """In one step, however many cycles it is made of, so that a city's history stays short."""
    before, after = (optimum.rows, optimum.cols), joined(target, problem.fixed_pairs)
    coming, leaving = without(after, before), without(before, after)
    if not problem.is_better(before, leaving, coming):
        return before, optimum.history
    return after, _followed(problem, optimum, [len(coming[0])], *map(np.column_stack, (coming, leaving)))


def _cycle_by_cycle(problem: Problem, optimum: Solution, target: Plan) -> tuple[Plan, History]:
    """For a one-to-one plan. A cycle that gains nothing is left out, since it would only disturb the plan."""
    then = str(problem.options.then)
    old, old_costs = _by_sender(problem, (optimum.rows, optimum.cols))
    new, new_costs = _by_sender(problem, target)
    movers, ends = _differences(old, new, problem.shape[1])
    leaving, coming, is_worthwhile = old_costs[movers].tolist(), new_costs[movers].tolist(), []
    for first, end in pairwise(ends):
        is_worthwhile.append(improves(then, leaving[first:end], coming[first:end]))
    cycles = np.arange(len(is_worthwhile)).repeat(np.diff(ends))
    is_moved = np.array(is_worthwhile, np.bool_)[cycles]
    new[movers[~is_moved]] = old[movers[~is_moved]]
    rows = (new >= 0).nonzero()[0]
    if not any(is_worthwhile):
        return (rows, new[rows]), optimum.history
    is_coming = is_moved & (new[movers] >= 0)
    senders, sizes = movers[is_coming], np.bincount(cycles[is_coming], minlength=len(is_worthwhile))
    pairs = np.array((senders, new[senders])).T
    return (rows, new[rows]), _followed(problem, optimum, sizes[is_worthwhile].tolist(), pairs, None)


def _by_sender(problem: Problem, plan: Plan) -> tuple[Indices, Times]:
    """Each sender's receiver and cost, or -1 and 0."""
    receivers, costs = np.zeros(problem.shape[0], np.int64) - 1, np.zeros(problem.shape[0])
    receivers[plan[0]] = plan[1]
    if problem.options.then == "changes":
        costs[without(plan, problem.earlier_pairs)[0]] = 1
    else:
        costs[plan[0]] = problem.matrix.at(*plan)
    return receivers, costs


def _differences(old: Indices, new: Indices, receivers: int) -> tuple[Indices, list[int]]:
    """The senders along the cycles and paths in which two assignments differ, and the bounds of each."""
    moving = (old != new).nonzero()[0]
    holder, is_taken = np.zeros(receivers + 1, np.int64) - 1, np.zeros(receivers + 1, np.bool_)
    holder[old[moving]], is_taken[new[moving]] = moving, True
    holder[-1], is_taken[-1] = -1, False  # For no receiver.
    following: list[int | None] = [*holder[new].tolist(), None]
    movers, ends = [], [0]
    # A path must be walked from its head: the sender whose old receiver nobody takes.
    for sender in moving[~is_taken[old[moving]]].tolist() + moving.tolist():
        if following[sender] is not None:
            while (after := following[sender]) is not None:
                movers.append(sender)
                following[sender], sender = None, after
            ends.append(len(movers))
    return np.array(movers, np.int64), ends


def _followed(
    problem: Problem, optimum: Solution, sizes: list[int], coming: Indices, leaving: Indices | None
) -> History:
    bottlenecks = [optimum.bottleneck] * len(sizes)
    swaps = optimum.history.swaps.followed_by(REFINEMENT, sizes, bottlenecks, coming, leaving)
    return History(problem.shape[0], swaps)
