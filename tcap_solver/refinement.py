"""From an optimum to the plan that a tie-break prefers, as further steps of the history."""

from collections.abc import Iterator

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
    sizes, coming = [], []
    for movers in [*_differences(old, new)]:
        if improves(then, [old_costs[each] for each in movers], [new_costs[each] for each in movers]):
            paired = [sender for sender in movers if new[sender] >= 0]
            sizes.append(len(paired))
            coming += paired
        else:
            for sender in movers:
                new[sender] = old[sender]
    receivers, senders = np.array(new, np.int64), np.array(coming, np.int64)
    rows = (receivers >= 0).nonzero()[0]
    if not sizes:
        return (rows, receivers[rows]), optimum.history
    pairs = np.array((senders, receivers[senders])).T
    return (rows, receivers[rows]), _followed(problem, optimum, sizes, pairs, None)


def _by_sender(problem: Problem, plan: Plan) -> tuple[list[int], list[float]]:
    """Each sender's receiver and cost, or -1 and 0."""
    receivers, costs = np.zeros(problem.shape[0], np.int64) - 1, np.zeros(problem.shape[0])
    receivers[plan[0]] = plan[1]
    if problem.options.then == "changes":
        costs[without(plan, problem.earlier_pairs)[0]] = 1
    else:
        costs[plan[0]] = problem.matrix.at(*plan)
    return receivers.tolist(), costs.tolist()


def _differences(old: list[int], new: list[int]) -> Iterator[list[int]]:
    """The senders along each cycle or path in which two assignments differ."""
    moving = [sender for sender, receiver in enumerate(old) if receiver != new[sender]]
    holder = {old[sender]: sender for sender in moving if old[sender] >= 0}
    taken, waiting = {new[sender] for sender in moving} - {-1}, set(moving)
    # A path must be walked from its head: the sender whose old receiver nobody takes.
    for sender in [each for each in moving if old[each] not in taken] + moving:
        if sender in waiting:
            movers = []
            while sender in waiting:
                waiting.remove(sender)
                movers.append(sender)
                sender = holder.get(new[sender], -1)
            yield movers


def _followed(
    problem: Problem, optimum: Solution, sizes: list[int], coming: Indices, leaving: Indices | None
) -> History:
    bottlenecks = [optimum.bottleneck] * len(sizes)
    swaps = optimum.history.swaps.followed_by(REFINEMENT, sizes, bottlenecks, coming, leaving)
    return History(problem.shape[0], swaps)
