"""The dense engine's Hungarian start and least total, against brute force and SciPy."""

import math
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tcap_solver import InvalidProblemError, Lot, Problem, verify_all
from tcap_solver.search.dense.engine import Request, solve_dense
from tcap_solver.solution.history import CYCLE, REFINEMENT
from tests.solver.test_tie_breaks import PALETTES


def solved(matrices, start, then):
    """All in one call, and verified."""
    problems = [Problem(times, start=start, then=then, partial=True) for times in matrices]
    lot = Lot(problems)
    solutions = solve_dense(
        lot.cells, [Request(each.shape, start, True, then == "total") for each in problems]
    )
    verify_all(lot, solutions)
    return solutions


def starts_of(solutions):
    heads, coming = solutions.history.heads, solutions.history.coming
    steps = np.split(coming, heads[:, 1].cumsum()[:-1])
    return [tuple(steps[first].T) for first in solutions.step_counts.cumsum() - solutions.step_counts]


def least_total(times):
    """Of the plans with the most pairs."""
    wide = (times if len(times) <= times.shape[1] else times.T).tolist()
    plans = (
        [row[col] for row, col in zip(wide, cols, strict=True) if row[col] < math.inf]
        for cols in permutations(range(len(wide[0])), len(wide))
    )
    return min((-len(plan), sum(map(Fraction, plan))) for plan in plans)[1]


@pytest.mark.parametrize(("start", "then"), [("hungarian", "total"), ("hungarian", None), ("auto", "total")])
def test_tiny_problems_with_ties_and_extreme_times(start, then):
    rng, matrices = np.random.default_rng(0), []
    for number in range(500):
        times = rng.choice(np.array(PALETTES[number % len(PALETTES)], float), rng.integers(1, 6, 2))
        times[rng.random(times.shape) < rng.choice([0, 0.3, 0.7])] = math.inf
        matrices.append(times)
    solutions = solved(matrices, start, then)
    kinds = solutions.history.heads[:, 0]
    assert (REFINEMENT in kinds) == (start == "auto")
    if start == "hungarian":
        assert CYCLE in kinds
        for times, first in zip(matrices, starts_of(solutions), strict=True):
            assert sum(map(Fraction, times[first].tolist())) == least_total(times)


@pytest.mark.parametrize("shape", [(20, 20), (30, 70), (70, 30), (200, 200)])
def test_the_history_leads_from_the_least_total_to_the_least_among_the_optimal_plans(shape):
    rng = np.random.default_rng(shape)
    plane = np.linalg.norm(rng.random((shape[0], 1, 2)) - rng.random((shape[1], 2)), axis=2)
    matrices = [
        plane,
        np.round(30 * plane),
        rng.random(shape),
        rng.random((shape[0], 1)) * rng.random(shape[1]),
    ]
    solutions = solved(matrices, "hungarian", "total")
    assert REFINEMENT not in solutions.history.heads[:, 0]
    for times, first, bottleneck, total in zip(
        matrices, starts_of(solutions), solutions.bottlenecks, solutions.totals, strict=True
    ):
        assert times[first].sum() == pytest.approx(times[linear_sum_assignment(times)].sum())
        within = np.where(times <= bottleneck, times, math.inf)
        assert total == pytest.approx(times[linear_sum_assignment(within)].sum())


def test_a_bad_time_is_named_wherever_its_matrix_lies():
    cells = np.array([1.0, 2, 3, 4, 5, 6, -7, 8])
    with pytest.raises(InvalidProblemError, match=r"times\[1\]\[0\] is negative"):
        solve_dense(cells, [Request((2, 2)), Request((2, 2))])
