"""Check a solution from first principles. Nothing here searches, or shares code with the search.

steps       a one-to-one history, replayed pair by pair
swaps       any other history, checked as whole arrays
shortages   the proof of the bottleneck, and of the number of pairs
tie_breaks  the proof of the tie-break
"""

import math
from typing import Any

from tcap_solver.errors import VerificationError
from tcap_solver.problem import Problem
from tcap_solver.solution import Solution, problem_solved
from tcap_solver.verifier.shortages import check_shortage
from tcap_solver.verifier.steps import are_implied, check_steps
from tcap_solver.verifier.swaps import check_swaps
from tcap_solver.verifier.tie_breaks import check_changes, check_lexicographic, check_total


def verify(times: Any, solution: Solution, **options: Any) -> None:
    """Check the plan, the certificate and every step of the history.

    This proves the status, the number of pairs, the bottleneck and the tie-break. Bare times are taken with
    the options that the solution was solved under. To hold it to options of your own, give them as
    `solve` takes them, or in a `Problem`.

    Raises:
        VerificationError: Something does not hold. The message names it.
    """
    problem = problem_solved(times, solution, options)
    if solution.status == "infeasible":
        _check_infeasible(problem, solution)
        return
    pairs, wanted = len(solution.rows), problem.wanted_pairs
    if pairs > wanted or solution.status != ("optimal" if pairs == wanted else "partial"):
        raise VerificationError(f"status {solution.status!r} does not fit {pairs} of {wanted} pairs")
    check_history = check_steps if are_implied(problem, solution.history) else check_swaps
    bottleneck, total = check_history(problem, solution)
    if solution.bottleneck != bottleneck:
        raise VerificationError(f"the bottleneck is {bottleneck!r}, not {solution.bottleneck!r}")
    if solution.total != total:
        raise VerificationError(f"the total is {total!r}, not {solution.total!r}")
    _check_certificate(problem, solution)


def _check_certificate(problem: Problem, solution: Solution) -> None:
    no_faster, no_larger = solution.certificate
    pairs, fixed = len(solution.rows), problem.options.fixed
    is_forced = problem.matrix.at(*problem.fixed_pairs).max() == solution.bottleneck if fixed else not pairs
    if no_faster is not None or not is_forced:
        check_shortage(problem, no_faster, solution.bottleneck, pairs)
    if solution.status == "partial":
        check_shortage(problem, no_larger, math.inf, pairs + 1)
        if not problem.options.partial:
            raise VerificationError("the plan is partial, which was not asked for")
    elif no_larger is not None:
        raise VerificationError("certificate: it caps the pairs, yet the plan is complete")
    if problem.options.then is not None or solution.certificate.prices is not None:
        _check_tie_break(problem, solution)


def _check_tie_break(problem: Problem, solution: Solution) -> None:
    then, prices = problem.options.then, solution.certificate.prices
    if prices is None:
        if then == "total" and solution.options is None and problem.options.is_one_to_one:
            return  # Release 1 stored no prices.
        raise VerificationError(f"certificate: it has no prices to prove then={then!r}")
    scope, plan = problem.scope(solution.bottleneck), problem.unfixed((solution.rows, solution.cols))
    if then == "changes":
        check_changes(scope, plan, prices, problem.earlier_pairs)
    else:
        (check_lexicographic if then == "lexicographic" else check_total)(scope, plan, prices)


def _check_infeasible(problem: Problem, solution: Solution) -> None:
    no_faster, no_larger = solution.certificate
    has_plan = len(solution.rows) or len(solution.cols) or len(solution.history)
    has_proof = no_faster is not None or solution.certificate.prices is not None
    if has_plan or has_proof or not solution.bottleneck == solution.total == math.inf:
        raise VerificationError("an infeasible result has no pairs, history, bottleneck or total")
    check_shortage(problem, no_larger, math.inf, problem.wanted_pairs)
    if problem.options.partial:
        raise VerificationError("the result is infeasible, though a partial plan was asked for")
