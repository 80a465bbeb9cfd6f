"""The words of an explanation, and its advice, which is tested by following it."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from tcap_solver import Certificate, Problem, explain, solve
from tests.problems import PAPER
from tests.solver.cases import as_sparse, capacities, random_case, wanted

FLEET = pd.DataFrame([[4, 9, 7], [3, 8, 9], [5, 9, 9]], index=["A", "B", "C"], columns=["X", "Y", "Z"])
URGENT = {"receiver_priority": {"Y": 1}, "max_pairs": 1}


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (PAPER, {}, "E1 and E2 can both reach only D4 in under 5 min, so no plan beats 5 min."),
        (
            PAPER,
            {"then": "total"},
            "The total of 17 min is the least at that bottleneck, as the certificate's",
        ),
        (PAPER, {"then": "lexicographic"}, "They say nothing of the total."),
        (PAPER, {"then": "changes", "start": [3, 2, 4, 0, 1]}, "fewer new pairs than this one's 3"),
        (PAPER, {"max_pairs": 2}, "That leaves room for 1 pair so quick, so no plan of 2 beats 2 min."),
        (FLEET, {"fixed": [("C", "Y")]}, "Every plan holds the fixed pair C → Y, at 9 min"),
        (
            FLEET,
            {"receiver_capacity": {"X": 2}},
            "can together reach only X (with room for 2) in under 7 min",
        ),
        (FLEET, {"receiver_capacity": {"X": 2}}, "Or add one unit of capacity at X."),
        ([[1, None], [2, None]], {}, "To make more pairs\n  Allow a trip from E1 or E2 to D2."),
        (np.ones((3, 3)), {}, "No single change is enough: 3 more pairs must come under 1 min"),
        ([[0]], {}, "No plan is faster than 0 min."),
        ([[1, None]], {}, "Left out\n  No sender can reach D2."),
        (FLEET, {"then": "total", "slack": 1}, "The slack of 1 min allows trips of up to 9 min."),
        (FLEET, {"then": ["lexicographic", "total"]}, "is the least among those plans"),
        (
            FLEET,
            URGENT,
            "Priority 1 gets 1 of 1 pair, and the slowest trip takes 8 min. To beat 8 min, Y would",
        ),
        (FLEET, URGENT, "The receivers without a priority get 0 of 2 pairs."),
        (FLEET, URGENT, "X or Z could have a pair only in place of a more urgent receiver."),
        (
            [[1, None], [2, None]],
            {"sender_minimum": 1, "partial": True},
            "The minimums cannot be met: E1 and E2 must get 2 pairs between them, but they can reach only D1",
        ),
        (
            [[1, None], [None, 1]],
            {"sender_minimum": [1, 0], "receiver_minimum": [0, 1], "max_pairs": 1},
            "E1 must get 1 pair, D2 must get 1 pair, and no pair is allowed between them",
        ),
    ],
)
def test_words(times, options, words):
    problem = Problem(times, unit="min", **options)
    assert words in str(explain(problem, solve(problem)))


def test_a_total_without_prices_is_not_said_to_be_proved():
    solution = solve(PAPER, then="total")
    old = replace(solution, certificate=Certificate(*solution.certificate), options=None)
    assert "does not cover the total" in str(explain(Problem(PAPER, then="total"), old))


def lack(times, options, limit):
    """How far from complete the pairs under a limit are, and how many there are. Fixed ones always count."""
    room = capacities(times, options)
    for pair in options.get("fixed", ()):
        room[0][pair[0]], room[1][pair[1]] = room[0][pair[0]] - 1, room[1][pair[1]] - 1
    quick = np.where(times < limit, times, math.inf)
    most = len(solve(quick, partial=True, sender_capacity=room[0], receiver_capacity=room[1]).rows)
    pairs = min(most + len(options.get("fixed", ())), wanted(times, options))
    return wanted(times, options) - pairs, pairs


@pytest.mark.parametrize("seed", range(6))
def test_exactly_the_advised_changes_help(seed):
    rng = np.random.default_rng(seed)
    for _ in range(50):
        times, options = random_case(rng)
        options |= {"start": "auto", "then": None}
        solution = solve(times, **options)
        explanation = explain(times, solution)
        advice, is_complete = explanation.advice, solution.status == "optimal"
        assert explain(as_sparse(times), solution).as_json() == explanation.as_json()
        if advice is None:
            assert (is_complete, solution.bottleneck) == (True, 0)
            continue
        limit = solution.bottleneck if is_complete else math.inf
        missing, pairs = lack(times, options, limit)
        assert advice.missing == missing
        for (i, j), _ in np.ndenumerate(times):
            changed = times.copy()
            changed[i, j] = 0
            follow(
                changed,
                options,
                solution,
                advice,
                f"E{i + 1}" in advice.senders and f"D{j + 1}" in advice.receivers,
                pairs,
            )
        for side, line in product((0, 1), range(max(times.shape))):
            if line < times.shape[side]:
                name, more = ("sender_capacity", "receiver_capacity")[side], capacities(times, options)[side]
                more[line] += 1
                is_advised = f"{'ED'[side]}{line + 1}" in getattr(advice, name)
                follow(times, options | {name: more}, solution, advice, is_advised, pairs)


def follow(times, options, before, advice, is_advised, pairs):
    if before.status != "optimal":
        assert (len(solve(times, **options | {"partial": True}).rows) > pairs) == is_advised
        return
    assert (lack(times, options, before.bottleneck)[0] < advice.missing) == is_advised
    if not advice.fixed:
        after = solve(times, **options)
        is_faster = after.status == "optimal" and after.bottleneck < before.bottleneck
        if advice.missing == 1:
            assert is_faster == is_advised
        elif "No single change" in advice.sentences[-1]:
            assert not is_faster
