"""The three tie-breaks and their proofs, against brute force and SciPy."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import orjson
import pytest
from scipy.optimize import linear_sum_assignment

from tcap_solver.errors import VerificationError
from tcap_solver.problem.matrix import DenseMatrix, SparseMatrix
from tcap_solver.problem.plan_set import PlanSet, Quota
from tcap_solver.problem.scope import Scope
from tcap_solver.search.tie_breaks import fewest_changes, least_total, lexicographic
from tcap_solver.solution.prices import LARGEST_AMOUNT, Prices
from tcap_solver.verifier.tie_breaks import check_tie_breaks

TIE_BREAKS = ("total", "lexicographic", "changes")
PALETTES = (
    [0, 1],
    [0, 1, 2, 3, 4, 5],
    [0.1, 0.2, 0.3, 0.1 + 0.2, 0.4, 0.7],
    [1, 1 + 2**-52, 1 + 2**-51, 2 - 2**-52, 2],
    [2**53 - 3, 2**53 - 2, 2**53 - 1, 2**52, 1, 0],
    [-0.0, 5e-324, 1e-323, 1e-300, 1e-20, 1, 1e300, 1.7e308, 1.79e308],
    [0, 5e-324, 1e-323, 1.5e-323, 3e-308],
)


def solved(then, scope, plan, earlier):
    if then == "changes":
        return fewest_changes(scope, plan, earlier)
    return (least_total if then == "total" else lexicographic)(scope, plan)


def check(then, scope, plan, prices, earlier):
    quotas = []
    for count, capacity in zip(scope.times.shape, scope[2:], strict=True):
        zeros, most = np.zeros(count, np.int64), np.full(count, 1 if capacity is None else capacity)
        quotas.append(Quota(zeros, most, zeros, np.array([len(plan[0])])))
    check_tie_breaks(PlanSet(scope.times, *quotas, np.array([scope.limit])), plan, earlier, [then], [prices])


def badness(then, times, plan, earlier):
    if then == "changes":
        return (Counter(pairs_of(plan)) - Counter(pairs_of(earlier))).total()
    used = times[plan].tolist()
    return sum(map(Fraction, used)) if then == "total" else sorted(used, reverse=True)


def pairs_of(plan):
    return list(zip(*(lines.tolist() for lines in plan), strict=True))


def plan_of(pairs):
    return tuple(np.array(pairs, np.int64).reshape(-1, 2).T)


def held(times, is_sparse):
    if not is_sparse:
        return DenseMatrix(times)
    return SparseMatrix.from_pairs(times.shape, *np.nonzero(times < math.inf), times[times < math.inf])


def fits(scope, plan):
    capacities = scope.sender_capacity, scope.receiver_capacity
    return (scope.times.at(*plan) <= scope.longest).all() and all(
        (np.bincount(lines, minlength=count) <= (1 if capacity is None else capacity)).all()
        for lines, count, capacity in zip(plan, scope.times.shape, capacities, strict=True)
    )


def small_problems(count):
    """Each with all its plans of some number of pairs, and an earlier plan that may be past the limit."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        shape, palette = rng.integers(1, 5, 2), PALETTES[seed % len(PALETTES)]
        times = rng.choice(np.array(palette, float), shape)
        times[rng.random(shape) < rng.choice([0, 0.3])] = math.inf
        capacities = (
            rng.choice([0, 1, 1, 2, 3, 2**62], side) if rng.random() < 0.5 else None for side in shape
        )
        scope = Scope(held(times, seed % 2), rng.choice([math.inf, *palette[-2:]]), *capacities)
        cells = np.argwhere(times <= scope.longest).tolist()
        for pairs in range(rng.integers(1, 5), -1, -1):
            candidates = map(plan_of, combinations_with_replacement(cells, pairs))
            if plans := [plan for plan in candidates if fits(scope, plan)]:
                break
        earlier = plan_of(rng.integers(0, shape, (rng.integers(6), 2)))
        yield times, scope, [plans[place] for place in rng.permutation(len(plans))], earlier


@pytest.fixture(scope="module")
def problems():
    return list(small_problems(400))


@pytest.mark.slow
@pytest.mark.parametrize("then", TIE_BREAKS)
def test_the_prices_prove_every_best_plan_and_no_other(then, problems):
    refused = 0
    for times, scope, plans, earlier in problems:
        plan, prices = solved(then, scope, plans[0], earlier)
        best = min(badness(then, times, other, earlier) for other in plans)
        assert pairs_of(plan) in map(pairs_of, plans)
        assert badness(then, times, plan, earlier) == best
        assert Prices.from_json(orjson.loads(orjson.dumps(prices.to_json()))) == prices
        for other in [plan, *plans[:12]]:
            if badness(then, times, other, earlier) == best:
                check(then, scope, other, prices, earlier)
            else:
                refused += 1
                with pytest.raises(VerificationError, match="prices"):
                    check(then, scope, other, prices, earlier)
    assert refused > 500


@pytest.mark.parametrize("then", TIE_BREAKS)
def test_prices_made_to_fit_a_worse_plan_are_refused(then, problems):
    """They are the true prices of a narrower problem, in which that plan is the best."""
    refused = 0
    for times, scope, plans, earlier in problems:
        narrow = np.full_like(times, math.inf)
        narrow[plans[0]] = times[plans[0]]
        used = (np.bincount(lines, minlength=side) for lines, side in zip(plans[0], times.shape, strict=True))
        best = min(badness(then, times, other, earlier) for other in plans)
        for forged in (scope._replace(times=DenseMatrix(narrow)), Scope(scope.times, scope.limit, *used)):
            plan, prices = solved(then, forged, plans[0], earlier)
            if badness(then, times, plan, earlier) > best:
                refused += 1
                with pytest.raises(VerificationError, match="prices"):
                    check(then, scope, plan, prices, earlier)
    assert refused > 100


def larger_problem(seed, kind):
    rng = np.random.default_rng(seed)
    shape = [(90, 90), (60, 130), (130, 60), (300, 12), (12, 300), (70, 70)][seed % 6]
    times = np.linalg.norm(rng.random((shape[0], 1, 2)) - rng.random((shape[1], 2)), axis=2)
    times = {
        "floats": times,
        "whole": np.round(1000 * times),
        "tenths": np.round(3 * times, 1),
        "levels": np.round(3 * times),
        "outliers": np.where(rng.random(shape) < 0.1, 1e30, times),
    }[kind]
    times[rng.random(shape) < 0.1] = math.inf
    capacities = [
        rng.integers(0, max(5, 2 * max(shape) // side), side) if side == 12 or seed % 6 == 5 else None
        for side in shape
    ]
    copies = [
        np.arange(side).repeat(1 if many is None else many)
        for side, many in zip(shape, capacities, strict=True)
    ]

    def best_plan(costs, pairs):
        """By SciPy, on copies of the lines, with free receivers for the senders that go without."""
        costs = np.where(times < math.inf, costs, math.inf)[np.ix_(*copies)]
        rows, cols = linear_sum_assignment(np.c_[costs, np.full((len(costs), len(costs) - pairs), -1e4)])
        is_pair = cols < len(copies[1])
        return copies[0][rows[is_pair]], copies[1][cols[is_pair]]

    pairs = min(map(len, copies)) * (3 if seed < 6 else 2) // 3
    start, earlier = best_plan(rng.random(shape), pairs), plan_of(rng.integers(0, shape, (pairs, 2)))
    scope = Scope(held(times, seed % 4 > 1), math.inf, *capacities)
    return times, scope, start, earlier, lambda costs: best_plan(costs, pairs)


@pytest.mark.parametrize("kind", ["floats", "whole", "tenths", "levels", "outliers"])
@pytest.mark.parametrize("then", TIE_BREAKS)
def test_larger_problems_are_proved_and_as_good_as_scipy_finds(then, kind):
    for seed in range(12):
        times, scope, start, earlier, best_plan = larger_problem(seed, kind)
        plan, prices = solved(then, scope, start, earlier)
        assert fits(scope, plan)
        assert len(plan[0]) == len(start[0])
        check(then, scope, plan, prices, earlier)
        again = solved(then, scope, start, earlier)
        assert (pairs_of(again[0]), again[1]) == (pairs_of(plan), prices)
        is_new = np.ones(times.shape)
        is_new[earlier] = 0
        costs = {"total": times, "lexicographic": 400.0 ** np.minimum(times, 4), "changes": is_new}[then]
        assert badness(then, times, plan, earlier) <= badness(then, times, best_plan(costs), earlier)


def test_ties_at_the_longest_time_do_not_mislead_the_lexicographic_order():
    times = np.array([[9, math.inf, math.inf], [math.inf, 1, 5], [math.inf, 5, 6]])
    plan, _ = lexicographic(Scope(DenseMatrix(times), 9), (np.arange(3), np.arange(3)))
    assert times[plan].tolist() == [9, 5, 5]


@pytest.mark.parametrize("then", TIE_BREAKS)
def test_a_long_chain_beside_a_crowd(then):
    """Its prices rise with every link, which an auction would take quadratic time to find."""
    n, crowd = 30_000, 300
    rng, links = np.random.default_rng(0), np.arange(crowd, n)
    rows = np.r_[np.arange(crowd).repeat(crowd), links, links[:-1]]
    cols = np.r_[np.tile(np.arange(crowd), crowd), links, links[1:]]
    values = np.r_[rng.random(crowd**2), 1 + rng.random(len(links)), np.zeros(len(links) - 1)]
    scope = Scope(SparseMatrix.from_pairs((n, n), rows, cols, values), 2.0)
    earlier = links[:-1], links[1:]
    plan, prices = solved(then, scope, (np.arange(n), np.arange(n)), earlier)
    check(then, scope, plan, prices, earlier)
    assert len(prices.amounts) < 40 * n


TOTAL = {"levels": [1.0], "amounts": [1, 2, 0, 0, 0, 0], "counts": [], "lines": []}
ORDER = {"levels": [2.0, 1.0], "amounts": [1, 1], "counts": [1, 1], "lines": [1, 0]}
SQUARE, DIAGONAL = Scope(DenseMatrix(np.array([[1.0, 3], [3, 2]])), 3.0), (np.arange(2), np.arange(2))


@pytest.mark.parametrize(
    "source",
    [
        None,
        [],
        {},
        {**TOTAL, "more": []},
        *(
            {**TOTAL, "levels": bad}
            for bad in (1.0, [], [0], [-1.0], [True], ["1"], [1, 1], [1, 2], [10**400])
        ),
        *({**TOTAL, "levels": bad} for bad in ([math.nan], [math.inf], [4, math.nan, 1], [8, 4, 2, 1])),
        *({**TOTAL, "amounts": [bad]} for bad in (1.0, None, True, [1], 2**70, -(2**63), LARGEST_AMOUNT + 1)),
        *({**ORDER, "counts": bad} for bad in ([], [2], [2, 0], [3, -1], [1, 2], [2**63 - 1, 2**63 - 1])),
        *({**ORDER, "lines": bad} for bad in ([], [1], [-1, 0])),
        {**ORDER, "amounts": [1, 0]},
        {**ORDER, "levels": [2.0], "counts": [2], "lines": [1, 1]},
    ],
)
def test_malformed_prices_are_refused(source):
    with pytest.raises(ValueError, match="price"):
        Prices.from_json(source)


def test_prices_of_another_form_or_problem_are_refused():
    total, order = Prices.from_json(TOTAL), Prices.from_json(ORDER)
    check("total", SQUARE, DIAGONAL, total, DIAGONAL)
    check("lexicographic", SQUARE, DIAGONAL, order, DIAGONAL)
    for then, prices in [
        ("total", order),
        ("total", replace(total, levels=np.array([1.5]))),
        ("total", replace(total, amounts=total.amounts[:-1])),
        ("total", replace(total, amounts=total.amounts + np.array([1, 1, 0, -1, -1, 0]) * 2**60)),
        ("total", Prices.from_json({**TOTAL, "levels": [], "amounts": []})),
        ("total", Prices.from_json({**TOTAL, "levels": [5e-324]})),
        ("lexicographic", total),
        ("lexicographic", replace(order, lines=np.array([1, 6]))),
        ("changes", order),
        ("changes", Prices.from_json({**TOTAL, "levels": [2.0], "amounts": [1] * 6})),
    ]:
        with pytest.raises(VerificationError, match="price"):
            check(then, SQUARE, DIAGONAL, prices, DIAGONAL)
