"""From an optimum to the plan that the tie-breaks prefer, as further steps of the history."""

from dataclasses import replace

import numpy as np

from tcap_solver.problem.plans import Indices, Plan, improves, joined, with_slack, without
from tcap_solver.problem.problem import Problem
from tcap_solver.problem.times import Times
from tcap_solver.solution.history import REFINEMENT
from tcap_solver.solution.solution import Solution
from tcap_solver.stages.best_plan import best_plan
from tcap_solver.stages.optimum import after_steps

_NOBODY = -1


def break_ties(problem: Problem, optimum: Solution) -> Solution:
    """The prices of a best plan prove any plan that is as good, so a step that gains nothing is left out."""
    plan, options = (optimum.rows, optimum.cols), problem.options
    least = problem.slowest_by_class(plan).tolist() if options.has_quotas else [optimum.bottleneck]
    limits = np.array([with_slack(time, options.slack) for time in least])
    target, proofs = best_plan(problem, problem.unfixed(plan), options.tie_breaks, limits)
    optimum = replace(optimum, certificate=optimum.certificate.with_prices(*proofs))
    if optimum.history.swaps.leaving is None:
        return _cycle_by_cycle(problem, optimum, target)
    return _at_once(problem, optimum, joined(target, problem.fixed_pairs))


def _at_once(problem: Problem, optimum: Solution, target: Plan) -> Solution:
    """In one step, however many cycles it is made of, so that a city's history stays short."""
    plan = optimum.rows, optimum.cols
    coming, leaving = without(target, plan), without(plan, target)
    if not problem.is_better(plan, leaving, coming):
        return optimum
    return after_steps(problem, optimum, REFINEMENT, np.array([len(coming[0])]), coming, leaving)


def _cycle_by_cycle(problem: Problem, optimum: Solution, target: Plan) -> Solution:
    """For a history that does not name the pairs that leave, each of whose steps must be one chain."""
    old, old_times, were_new = _by_sender(problem, (optimum.rows, optimum.cols))
    new, new_times, are_new = _by_sender(problem, target)
    movers: list[int] = []
    sizes = []
    for chain in _chains(old, new):
        leaving, coming = [old_times[sender] for sender in chain], [new_times[sender] for sender in chain]
        more_changes = sum(are_new[sender] - were_new[sender] for sender in chain)
        if improves(problem.options.tie_breaks, leaving, coming, more_changes):
            movers += chain
            sizes.append(sum(new[sender] != _NOBODY for sender in chain))
    swap = _pairs_of(movers, new), _pairs_of(movers, old)
    return after_steps(problem, optimum, REFINEMENT, np.array(sizes, np.int64), *swap)


def _by_sender(problem: Problem, plan: Plan) -> tuple[list[int], list[float], list[int]]:
    """Each sender's receiver, its time, and 1 if that pair is a change. Without a pair, both are 0."""
    receivers: Indices = np.full(problem.shape[0], _NOBODY)
    times: Times = np.zeros(problem.shape[0])
    changes = np.zeros(problem.shape[0], np.int64)
    receivers[plan[0]], times[plan[0]] = plan[1], problem.matrix.at(*plan)
    if "changes" in problem.options.tie_breaks:
        changes[without(plan, problem.earlier_pairs)[0]] = 1
    return receivers.tolist(), times.tolist(), changes.tolist()


def _chains(old: list[int], new: list[int]) -> list[list[int]]:
    """The cycles and paths in which two assignments differ. Each sender takes the receiver of the next."""
    movers = [sender for sender, receiver in enumerate(old) if receiver != new[sender]]
    holder = {old[sender]: sender for sender in movers if old[sender] != _NOBODY}
    following = {sender: holder.get(new[sender], _NOBODY) for sender in movers}
    # A path must be walked from its head: the sender whose old receiver nobody takes.
    followers = set(following.values())
    heads = [sender for sender in movers if sender not in followers]
    chains = []
    for sender in heads + movers:
        chain = []
        while sender in following:
            chain.append(sender)
            sender = following.pop(sender)
        if chain:
            chains.append(chain)
    return chains


def _pairs_of(senders: list[int], assignment: list[int]) -> Plan:
    rows = np.array([sender for sender in senders if assignment[sender] != _NOBODY], np.int64)
    return rows, np.array(assignment, np.int64)[rows]
