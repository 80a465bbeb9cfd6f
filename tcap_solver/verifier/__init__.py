"""Check a solution from first principles. Nothing here searches, or shares code with the search.

histories   every step, checked as whole arrays
shortages   the proof of the bottleneck, and of the number of pairs
tie_breaks  the proof of the tie-break
"""

import math
from typing import Any

import numpy as np

from tcap_solver.errors import VerificationError
from tcap_solver.problem.lot import Lot
from tcap_solver.problem.matrix import Flags
from tcap_solver.problem.plans import Indices, offsets, part_sums
from tcap_solver.problem.times import Times
from tcap_solver.solution.solution import Solution, problem_solved
from tcap_solver.solution.solutions import ABSENT, Solutions
from tcap_solver.verifier.faults import first
from tcap_solver.verifier.histories import Histories
from tcap_solver.verifier.shortages import check_shortages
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
    try:
        solutions = Solutions.of([solution])
    except (TypeError, ValueError) as error:
        raise VerificationError(f"the solution is malformed: {error}") from None
    verify_all(Lot([problem]), solutions)


def verify_all(lot: Lot, solutions: Solutions) -> Times:
    """As `verify`, for a lot. Returns the time of each pair. The error does not say whose the fault is."""
    wanted, allows_partial = np.minimum(lot.senders, lot.receivers), np.zeros(len(lot.problems), np.bool_)
    for place, problem in lot.with_options:
        wanted[place], allows_partial[place] = problem.wanted_pairs, problem.options.partial
    has_plan = _check_statuses(solutions, wanted)
    histories = Histories(lot, solutions)
    times = histories.check()
    bottlenecks = _longest(times, solutions.pair_counts)
    histories.check_last(bottlenecks)
    totals = part_sums(times, solutions.pair_counts)
    for place in (~has_plan).nonzero()[0].tolist():
        bottlenecks[place] = totals[place] = math.inf
    _check_equal("bottleneck", bottlenecks.tolist(), solutions.bottlenecks)
    _check_equal("total", totals, solutions.totals)
    is_short = (solutions.pair_counts < wanted) | ~has_plan
    _check_certificates(
        lot, solutions, bottlenecks, np.where(has_plan, solutions.pair_counts + 1, wanted), is_short
    )
    for place in first(is_short & (has_plan != allows_partial)):
        raise VerificationError(
            "the plan is partial, which was not asked for"
            if has_plan[place]
            else "the result is infeasible, though a partial plan was asked for"
        )
    _check_tie_breaks(lot, solutions, has_plan)
    return times


def _check_statuses(solutions: Solutions, wanted: Indices) -> Flags:
    """Returns which are not infeasible."""
    pairs, steps = solutions.pair_counts, solutions.step_counts
    has_plan = np.ones(len(wanted), np.bool_)
    is_usual = (pairs == wanted) & (steps > 0)
    for place, (status, fits) in enumerate(zip(solutions.statuses, is_usual.tolist(), strict=True)):
        if fits and status == "optimal":
            continue
        if status == "infeasible":
            has_plan[place] = False
            has_proof = solutions.line_counts[place, 2] != ABSENT or place in solutions.prices
            is_endless = solutions.bottlenecks[place] == solutions.totals[place] == math.inf
            if pairs[place] or steps[place] or has_proof or not is_endless:
                raise VerificationError("an infeasible result has no pairs, history, bottleneck or total")
        elif pairs[place] > wanted[place] or status != (
            "partial" if pairs[place] < wanted[place] else "optimal"
        ):
            raise VerificationError(f"status {status!r} does not fit {pairs[place]} of {wanted[place]} pairs")
        elif not steps[place]:
            raise VerificationError("the history has no start")
    return has_plan


def _longest(times: Times, counts: Indices) -> Times:
    """Of each plan, and 0 for one without pairs."""
    longest, filled = np.zeros(len(counts)), counts.nonzero()[0]
    longest[filled] = np.maximum.reduceat(times, (counts.cumsum() - counts)[filled])
    return longest


def _check_equal(name: str, true: list[float], claimed: list[float]) -> None:
    if true != claimed:
        one, other = next(both for both in zip(true, claimed, strict=True) if both[0] != both[1])
        raise VerificationError(f"the {name} is {one!r}, not {other!r}")


def _check_certificates(
    lot: Lot, solutions: Solutions, bottlenecks: Times, too_many: Indices, is_short: Flags
) -> None:
    counts, lines, pairs = solutions.line_counts, solutions.lines, solutions.pair_counts
    caps, has_bound = counts[:, 0] != ABSENT, counts[:, 2] != ABSENT
    needs_bound = pairs > 0
    for place, problem in lot.with_options:
        if problem.options.fixed and problem.matrix.at(*problem.fixed_pairs).max() == bottlenecks[place]:
            needs_bound[place] = False
    if np.count_nonzero((needs_bound > has_bound) | (is_short > caps)):
        raise VerificationError("certificate: it is missing")
    if np.count_nonzero(caps):
        if np.count_nonzero(caps > is_short):
            raise VerificationError("certificate: it caps the pairs, yet the plan is complete")
        in_cap = (np.arange(counts.size) & 2 == 0).repeat(np.maximum(counts, 0).ravel())
        check_shortages(lot, counts[:, :2].ravel(), lines[in_cap], np.full(len(caps), np.inf), too_many)
        lines = lines[~in_cap]
    check_shortages(lot, counts[:, 2:].ravel(), lines, bottlenecks, pairs)


def _check_tie_breaks(lot: Lot, solutions: Solutions, has_plan: Flags) -> None:
    asked = {place for place, problem in lot.with_options if problem.options.then and has_plan[place]}
    if not (places := asked | solutions.prices.keys()):
        return
    ends = offsets(solutions.pair_counts)
    for place in sorted(places):
        problem, prices = lot.problems[place], solutions.prices.get(place)
        then = problem.options.then
        if prices is None:
            raise VerificationError(f"certificate: it has no prices to prove then={then!r}")
        scope = problem.scope(solutions.bottlenecks[place])
        pairs = slice(ends[place], ends[place + 1])
        plan = problem.unfixed((solutions.rows[pairs], solutions.cols[pairs]))
        if then == "changes":
            check_changes(scope, plan, prices, problem.earlier_pairs)
        else:
            (check_lexicographic if then == "lexicographic" else check_total)(scope, plan, prices)
