"""From an optimum to the plan that a tie-break prefers, as further steps of the history."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tcap_solver.history import History, Step
from tcap_solver.plans import Indices, Plan, exact_sum, improves, joined, without
from tcap_solver.prices import Prices
from tcap_solver.problem import Problem
from tcap_solver.solution import Solution


def refined(problem: Problem, optimum: Solution, target: Plan, prices: Prices) -> Solution:
    """`target` is a best plan, less the fixed pairs. Its prices prove any plan that is as good."""
    refine = _cycle_by_cycle if optimum.history.swaps is None else _at_once
    (rows, cols), history = refine(problem, optimum, target)
    total, certificate = exact_sum(problem.matrix.at(rows, cols)), optimum.certificate.with_prices(prices)
    return replace(optimum, total=total, rows=rows, cols=cols, history=history, certificate=certificate)


def _at_once(problem: Problem, optimum: Solution, target: Plan) -> tuple[Plan, History]:
    """In one step, however many cycles it is made of, so that a city's history stays short."""
    before, after = (optimum.rows, optimum.cols), joined(target, problem.fixed_pairs)
    coming, leaving = without(after, before), without(before, after)
    if optimum.history.swaps is None or not problem.is_better(before, leaving, coming):
        return before, optimum.history
    return after, History.of_swaps(problem.shape[0], optimum.history.swaps.refined(coming, leaving))


def _cycle_by_cycle(problem: Problem, optimum: Solution, target: Plan) -> tuple[Plan, History]:
    """For a one-to-one plan. A cycle that gains nothing is left out, since it would only disturb the plan."""
    senders, then = problem.shape[0], str(problem.options.then)
    old, old_costs = _by_sender(problem, (optimum.rows, optimum.cols))
    new, new_costs = _by_sender(problem, target)
    cycles = []
    for movers in _differences(old, new, problem.shape[1]):
        if improves(then, [old_costs[each] for each in movers], [new_costs[each] for each in movers]):
            cycles.append(movers)
        else:
            new[movers] = old[movers]
    rows = np.flatnonzero(new >= 0)
    return (rows, new[rows]), History(senders, functools.partial(_steps, optimum, cycles, new))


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


def _steps(optimum: Solution, cycles: list[list[int]], assignment: Indices) -> list[Step]:
    new = assignment.tolist()
    swaps = (tuple((sender, new[sender]) for sender in movers if new[sender] >= 0) for movers in cycles)
    return [*optimum.history.steps, *(Step("refinement", optimum.bottleneck, None, pairs) for pairs in swaps)]
