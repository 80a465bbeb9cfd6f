"""The auction only guesses, so a fault in it would show as nothing but a slow solve."""

import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from benchmarks.sparse_families import awkward
from tcap_solver import solve, verify
from tcap_solver.problem.matrix import DenseMatrix
from tcap_solver.problem.scope import Scope
from tcap_solver.search.tie_breaks import sketch
from tcap_solver.search.tie_breaks.auction import auction
from tcap_solver.search.tie_breaks.cells import gather
from tcap_solver.search.tie_breaks.components import by_components
from tcap_solver.search.tie_breaks.rounds import Round


def long_rows(kind, shape, rng):
    senders, receivers = rng.random((shape[0], 1)), rng.random(shape[1])
    times = {
        "uniform": 1e6 * rng.random(shape),
        "product": 1e6 * senders * receivers,
        "sum": 1e6 * (senders + receivers) + 1e3 * rng.random(shape),
        "ties": rng.integers(1, 4, shape),
        "one way": np.where(senders > 0.9, 1e6 * (receivers > 0.02), 1e3 * rng.random(shape)),
    }[kind]
    return np.where(rng.random(shape) < 0.2, math.inf, np.round(times))


@pytest.mark.parametrize("kind", ["uniform", "product", "sum", "ties", "one way"])
@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((127, 127), {}),
        ((128, 128), {}),
        ((200, 130), {}),
        ((150, 150), {"max_pairs": 149}),
        ((300, 110), {"receiver_capacity": np.arange(110) % 7}),
        ((140, 140), {"sender_capacity": np.arange(140) % 3, "receiver_capacity": 2}),
    ],
)
def test_bids_made_from_a_sketch_leave_little_slack(kind, shape, options):
    times = long_rows(kind, shape, np.random.default_rng(shape[0]))
    solution = solve(times, then="total", **options)
    verify(times, solution, **options)
    plan = solution.rows, solution.cols
    room = (
        np.broadcast_to(options.get(f"{side}_capacity", 1), n)
        for side, n in zip(("sender", "receiver"), shape, strict=True)
    )
    cells, _, _ = gather(Scope(DenseMatrix(times), math.inf, *room), plan, may_share=True)
    assert bool(cells.width) == (shape[0] == shape[1] and not options)
    assert sketch.pays(cells)
    this = Round(cells, cells.times, 1.0)

    flow, prices, step = auction(this, times[plan].max() + 2, 0.25, 10 * sum(shape))

    assert step == 0.25
    senders, receivers = cells.senders()[flow.cells], cells.receivers[flow.cells]
    assert np.array_equal(np.bincount(senders, flow.amounts, len(cells.supply)), cells.supply)
    assert np.array_equal(np.bincount(receivers, flow.amounts, len(cells.demand)), cells.demand)
    slack = cells.times_of(flow.cells) - this.priced(flow, prices).prices[senders] - prices[receivers]
    assert 0 <= slack.min() <= slack.max() <= 2 * step + 2


@pytest.mark.parametrize("spare_receivers", [0, 3])
def test_quick_cells_that_lead_nowhere_are_priced_without_being_searched(spare_receivers):
    """Blocks of three lines a side. Each sender has quick cells to the next block, which no plan can use."""
    rng, n = np.random.default_rng(0), 300
    ahead = np.arange(n + spare_receivers) // 3 - np.arange(n)[:, None] // 3
    times = np.where(ahead == 0, 100, np.where(ahead == 1, 0, math.inf)) + rng.integers(50, size=ahead.shape)
    times[:, n:] = math.inf
    times[:3, n:] = 120
    cells, flow, _ = gather(Scope(DenseMatrix(times), math.inf), (np.arange(n), np.arange(n)))
    this = Round(cells, cells.times, 1.0)

    def solve_exactly(inner):
        assert len(inner.values) < 0.7 * len(this.values)
        start = inner.priced(*auction(inner, 152, 0.25, 10 * n)[:2])
        best, prices, _, _ = inner.repaired(start, int(start.gap))
        return inner.priced(best, prices[n + 1 :])

    best = by_components(this, flow, solve_exactly)

    assert best.gap == 0
    assert times[cells.plan(best.flow)].sum() == times[linear_sum_assignment(times)].sum()


def test_a_problem_on_which_the_auction_gives_up():
    times, _ = awkward("dead ends", 3000, 0)
    verify(times, solve(times, "hungarian", "total"))
