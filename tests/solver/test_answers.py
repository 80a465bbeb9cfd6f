"""`solve` against the paper, brute force and a second solver."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from benchmarks.families import FAMILIES, family
from benchmarks.peers import bisection
from tcap_solver import solve, verify
from tests.problems import PAPER, brute_force, small_times


def most_pairs(allowed):
    return int(allowed[linear_sum_assignment(allowed, maximize=True)].sum())


def random_start(times, rng):
    start = np.full(len(times), -1)
    for sender, receiver in zip(*(rng.permutation(side) for side in times.shape), strict=False):
        if times[sender, receiver] < math.inf:
            start[sender] = receiver
    return start


def test_the_papers_example_goes_from_x1_to_x2():
    solution = solve(PAPER, start="hungarian")
    first, last = solution.history
    assert ((first.assignment + 1).tolist(), first.bottleneck) == ([4, 3, 5, 1, 2], 6)
    assert ((last.assignment + 1).tolist(), last.bottleneck) == ([2, 4, 5, 1, 3], 5)
    assert (last.marked, last.cycle) == ((1, 2), ((1, 3), (0, 1), (4, 2)))
    verify(PAPER, solution)


def test_refinement_turns_x3_into_x2():
    solution = solve(PAPER, start=[1, 3, 0, 4, 2], then="total")
    assert ((solution.cols + 1).tolist(), solution.total) == ([2, 4, 5, 1, 3], 17)
    assert [iteration.kind for iteration in solution.history] == ["start", "refinement"]


@settings(max_examples=1500)
@given(small_times(), st.sampled_from(["auto", "hungarian", "given"]), st.booleans(), st.booleans())
@pytest.mark.slow
def test_small_problems_match_brute_force(times, start, refined, partial):
    if start == "given":
        start = random_start(times, np.random.default_rng(times.size))
    solution = solve(times, start, "total" if refined else None, partial)
    verify(times, solution)
    pairs, bottleneck, total = brute_force(times)
    if pairs < min(times.shape) and not partial:
        assert solution.status == "infeasible"
        return
    assert (len(solution.rows), solution.bottleneck) == (pairs, bottleneck)
    assert solution.total == total if refined else solution.total >= total


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(
    "shape", [(63, 63), (64, 64), (65, 65), (200, 200), (90, 131), (131, 90), (600, 600), (380, 520)]
)
def test_families_match_a_second_solver(name, shape):
    times = family(name, max(shape), seed=7)[: shape[0], : shape[1]]
    for start in ("auto", "hungarian", random_start(times, np.random.default_rng(1))):
        solution = solve(times, start)
        verify(times, solution)
        assert solution.bottleneck == bisection(times)
        assert len(solution.history) - 1 <= min(shape)


@pytest.mark.parametrize("seed", range(72))
def test_mostly_forbidden_problems_get_the_most_pairs_then_the_least_bottleneck(seed):
    rng = np.random.default_rng(seed)
    least, most = (40, 150) if seed < 60 else (380, 420)  # Only large ones have a band.
    times = family(FAMILIES[seed % 6], most, seed)
    times = times[: rng.integers(least, most), : rng.integers(least, most)].copy()
    times[rng.random(times.shape) > rng.choice([0.01, 0.02, 0.05])] = math.inf
    for start in ("auto", random_start(times, rng)):
        solution = solve(times, start, then="total" if seed % 2 else None, partial=True)
        verify(times, solution)
        assert len(solution.rows) == most_pairs(times < math.inf) > most_pairs(times < solution.bottleneck)


def test_an_infeasible_result_names_the_senders_that_compete():
    solution = solve([[1, None, None], [5, 6, 7], [2, None, None]])
    assert (solution.status, solution.bottleneck, len(solution.history)) == ("infeasible", math.inf, 0)
    assert solution.certificate.no_larger == ((0, 2), (0,))


def test_the_same_input_gives_the_same_history():
    times = family("city", 300, seed=3)
    assert solve(times).history == solve(times.copy()).history


def test_a_given_start_is_the_first_assignment():
    history = solve(PAPER, start=[4, 0, 3, 1, 2]).history
    assert history[0].assignment.tolist() == [4, 0, 3, 1, 2]
    assert [iteration.bottleneck for iteration in history[::-1]] == sorted(i.bottleneck for i in history)
    assert history[-1].assignment.tolist() == history[1:][-1].assignment.tolist()
