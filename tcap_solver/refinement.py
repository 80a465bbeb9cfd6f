"""From an optimum to the plan that a tie-break prefers, as further steps of the history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tcap_solver.history import REFINEMENT, History
from tcap_solver.plans import Indices, Plan, exact_sum, improves, joined, without
from tcap_solver.prices import Prices
from tcap_solver.problem import Problem
from tcap_solver.solution import Solution


def refined(problem: Problem, optimum: Solution, target: Plan, prices: Prices) -> Solution:
    """`target` is a best plan, less the fixed pairs. Its prices prove any plan that is as good."""
    refine = _cycle_by_cycle if optimum.history.swaps.leaving is None else _at_once
    (rows, cols), history = refine(problem, optimum, target)
    total, certificate = exact_sum(problem.matrix.at(rows, cols)), optimum.certificate.with_prices(prices)
    return replace(optimum, total=total, rows=rows, cols=cols, history=history, certificate=certificate)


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
    cycles = []
    for movers in _differences(old, new, problem.shape[1]):
        if improves(then, [old_costs[each] for each in movers], [new_costs[each] for each in movers]):
            cycles.append(movers)
        else:
            new[movers] = old[movers]
    rows = np.flatnonzero(new >= 0)
    if not cycles:
        return (rows, new[rows]), optimum.history
    receivers = new.tolist()
    swaps = [
        [(sender, receivers[sender]) for sender in movers if receivers[sender] >= 0] for movers in cycles
    ]
    coming = np.array([line for pairs in swaps for pair in pairs for line in pair]).reshape(-1, 2)
    return (rows, new[rows]), _followed(problem, optimum, [*map(len, swaps)], coming, None)


def _by_sender(problem: Problem, plan: Plan) -> tuple[Indices, list[float]]:
    """Each sender's receiver and cost, or -1 and 0."""
    receivers, costs = np.full(problem.shape[0], -1), np.zeros(problem.shape[0])
    receivers[plan[0]] = plan[1]
    if problem.options.then == "changes":
        costs[without(plan, problem.earlier_pairs)[0]] = 1
    else:
        costs[plan[0]] = problem.matrix.at(*plan)
    return receivers, costs.tolist()


def _differences(old: Indices, new: Indices, receivers: int) -> Iterator[list[int]]:
    """The senders along each cycle or path in which two assignments differ."""
    holder, is_taken = np.full(receivers + 1, -1), np.zeros(receivers + 1, np.bool_)
    holder[old], is_taken[new] = np.arange(len(old)), True
    holder[-1], is_taken[-1] = -1, False
    following, moves = holder[new].tolist(), old != new
    waiting = [*moves.tolist(), False]
    # A path must be walked from its head: the sender whose old receiver nobody takes.
    for sender in np.append(np.flatnonzero(moves & ~is_taken[old]), np.flatnonzero(moves)).tolist():
        if waiting[sender]:
            movers = []
            while waiting[sender]:
                waiting[sender] = False
                movers.append(sender)
                sender = following[sender]
            yield movers


def _followed(
    problem: Problem, optimum: Solution, sizes: list[int], coming: Indices, leaving: Indices | None
) -> History:
    bottlenecks = [optimum.bottleneck] * len(sizes)
    swaps = optimum.history.swaps.followed_by(REFINEMENT, sizes, bottlenecks, coming, leaving)
    return History(problem.shape[0], swaps)
