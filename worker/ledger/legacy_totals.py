"""tcap 0.1 found the least total, but stored no prices to prove it. Its records must still verify.

Anyone can write "0.1.0" into an export, so that claim has to gain nothing. It holds only for a record that
0.1 could have made, and the verdict says that the total is not proved.
"""

import math

import numpy as np

from tcap_solver import Problem, Solution, VerificationError
from worker.jobs.row import JobRow

UNPROVED = "that the total is the least, since the record says that tcap 0.1 made it, which stored no prices"

_ROUNDING = 1e-9
"""The share of a total by which 0.1's floating-point search may have missed the least."""


def lacks_prices(row: JobRow) -> bool:
    """Whether it is a plan with `then="total"`, in just the form that 0.1 stored."""
    later_columns = row.options, row.listed_pairs, row.earlier_plan, row.default_then, row.metric
    return (
        row.version == "0.1.0"
        and row.then == "total"
        and row.bottleneck is not None
        and len(row.certificate or ()) == 2  # Prices would be the third part.
        and all(value is None for value in later_columns)
    )


def refute_false_total(problem: Problem, solution: Solution) -> None:
    """Raises VerificationError if SciPy finds a lower total, which 0.1 would have found too.

    Finding none is no proof: it rests on a search, and not on a certificate that anyone can check.
    """
    from scipy.optimize import linear_sum_assignment  # Slow to import, and only these records need it.

    if solution.bottleneck == 0:
        return
    times = problem.matrix.in_full()
    costs = np.where(times <= solution.bottleneck, times, np.inf) / solution.bottleneck  # No sum overflows.
    claimed = math.fsum(costs[solution.rows, solution.cols])
    if costs.shape[0] > costs.shape[1]:
        costs = costs.T
    # SciPy pairs every row. Free spare columns take those that a partial plan leaves out.
    costs = np.hstack([costs, np.zeros((len(costs), len(costs) - len(solution.rows)))])
    least = math.fsum(costs[linear_sum_assignment(costs)])
    if least < claimed * (1 - _ROUNDING):
        raise VerificationError(
            f"the total is not the least: a plan with the same bottleneck has {least * solution.bottleneck:g}"
        )
