"""Many senders for few receivers: each tie-break against SciPy's linear programs, and its proof."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from tcap_solver import solve, verify
from tcap_solver.problem.matrix import DenseMatrix
from tcap_solver.problem.scope import Scope
from tcap_solver.search.tie_breaks import few_receivers
from tcap_solver.search.tie_breaks.cells import gather
from tcap_solver.search.tie_breaks.rounds import Round

KINDS = ("floats", "seconds", "ties", "line", "outliers")
SEEDS = range(8)


def problem(kind, seed):
    """The seed also chooses whether senders have capacities, and whether pairs are forbidden or left out."""
    rng = np.random.default_rng(seed)
    senders, receivers = rng.integers(300, 500), rng.integers(4, 12)
    homes, sites = rng.random((senders, 1, 2)), rng.random((receivers, 2))
    distances = np.linalg.norm(homes - sites, axis=2)
    times = {
        "floats": distances,
        "seconds": np.round(3600 * distances),
        "ties": np.round(3 * distances),
        "line": np.round(1000 * np.abs(np.sort(homes[..., 0], axis=0) - sites[:, 0])),
        "outliers": np.where(rng.random(distances.shape) < 0.2, 1e30, distances),
    }[kind]
    times[rng.random(times.shape) < (0.4 if seed & 1 else 0)] = math.inf
    supply = rng.integers(0, 30, senders) if seed & 2 else np.ones(senders, np.int64)
    demand = rng.multinomial(
        int(supply.sum() * rng.choice([0.8, 1, 1.1, 3])), np.full(receivers, 1 / receivers)
    )
    options = {"sender_capacity": supply, "receiver_capacity": demand, "partial": True}
    if seed & 4:
        options["max_pairs"] = int(supply.sum()) // 2
    return times, options


def least_cost(costs, is_allowed, options, pairs):
    rows, cols = np.nonzero(is_allowed)
    cells, ones = np.arange(len(rows)), np.ones(len(rows))
    loads = sparse.vstack(
        [
            sparse.coo_array((ones, (lines, cells)), (count, len(cells)))
            for lines, count in zip((rows, cols), costs.shape, strict=True)
        ]
    )
    capacities = np.append(options["sender_capacity"], options["receiver_capacity"])
    return linprog(costs[rows, cols], loads, capacities, [ones], [pairs]).fun


@pytest.mark.parametrize("kind", KINDS)
def test_the_least_total_from_the_hungarian_start(kind):
    for seed in SEEDS:
        times, options = problem(kind, seed)
        solution = solve(times, "hungarian", "total", **options)
        verify(times, solution)
        assert "refinement" not in [step.kind for step in solution.history.steps]
        if kind != "outliers":  # Too large for a linear program in floats.
            first, pairs = solution.history[0], len(solution.rows)
            least = least_cost(times, times < math.inf, options, pairs)
            assert times[first.rows, first.cols].sum() == pytest.approx(least)
            least = least_cost(times, times <= solution.bottleneck, options, pairs)
            assert solution.total == pytest.approx(least)


@pytest.mark.parametrize("kind", KINDS)
def test_the_fewest_changes(kind):
    for seed in SEEDS:
        times, options = problem(kind, seed)
        earlier = solve(times * np.random.default_rng(seed).uniform(0.5, 2, times.shape), **options)
        start = [earlier.cols[earlier.rows == sender].tolist() for sender in range(len(times))]
        solution = solve(times, start, "changes", **options)
        verify(times, solution)
        if options["sender_capacity"].max() == 1:
            is_new = np.ones(times.shape)
            is_new[earlier.rows, earlier.cols] = 0
            least = least_cost(is_new, times <= solution.bottleneck, options, len(solution.rows))
            assert is_new[solution.rows, solution.cols].sum() == pytest.approx(least)


@pytest.mark.parametrize("kind", KINDS)
def test_the_lexicographic_order(kind):
    for seed in SEEDS:
        times, options = problem(kind, seed)
        solution = solve(times, then="lexicographic", **options)
        verify(times, solution)
        if kind == "ties":  # A cycle has fewer than 20 pairs, so one at a time outweighs all quicker ones.
            costs = 20**times - 1
            least = least_cost(costs, times <= solution.bottleneck, options, len(solution.rows))
            assert costs[solution.rows, solution.cols].sum() == pytest.approx(least)


@pytest.mark.parametrize("kind", ["seconds", "ties", "line"])
def test_the_head_start_leaves_nothing_to_repair(kind):
    """A fault in it would otherwise show as nothing but a slow solve."""
    for seed in SEEDS:
        times, options = problem(kind, seed)
        plan = solve(times, **options)
        scope = Scope(
            DenseMatrix(times), plan.bottleneck, options["sender_capacity"], options["receiver_capacity"]
        )
        cells, _, _ = gather(scope, (plan.rows, plan.cols))
        assert few_receivers.has_few_receivers(cells)
        assert few_receivers.balanced(Round(cells, cells.times, 1.0), plan.bottleneck + 2).gap == 0


def test_a_head_start_that_gives_up_leaves_the_work_to_the_auction(monkeypatch):
    times, options = problem("seconds", 2)
    total = solve(times, then="total", **options).total
    monkeypatch.setattr(few_receivers, "_even_out", lambda *_: (False, None))
    solution = solve(times, then="total", **options)
    verify(times, solution)
    assert solution.total == total
