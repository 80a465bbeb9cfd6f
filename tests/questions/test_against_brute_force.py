"""The trade-off and one line's choices, against a list of all plans."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from tcap_solver import Places, Problem, solve
from tests.solver.cases import as_sparse, capacities
from tests.solver.test_quotas import SIDES, BruteForce, random_quota_case
from worker.questions import what_if
from worker.questions.about import about_line
from worker.questions.tradeoff import trace

pytestmark = pytest.mark.slow


def total(times, plan):
    return math.fsum(times[pair] for pair in plan)


def true_curve(times, options):
    truth = BruteForce(times, options | {"then": []})
    curve = []
    for slack, cost in sorted((needed_slack(truth, plan), total(times, plan)) for plan in truth.full):
        if not curve or cost < curve[-1][1]:
            curve.append((float(slack), cost))
    return curve


def needed_slack(truth, plan):
    times = zip(truth.slowest(plan), truth.least, strict=True)
    return max(
        0, *(Fraction(repr(float(slowest))) - Fraction(repr(float(least))) for slowest, least in times)
    )


def curve_of(points):
    return [(point.slack, point.plan.total) for point in points]


def cases(seed, count):
    """Every other one is sparse. Wide times make for curves with several points."""
    rng = np.random.default_rng(seed)
    for number in range(count):
        times, options = random_quota_case(rng)
        times = np.where(times < math.inf, rng.integers(0, rng.choice([4, 60]), times.shape) / 4, math.inf)
        yield times, options, Problem(as_sparse(times) if number % 2 else times, **options)


def test_the_curve_is_the_least_total_for_each_slack():
    with_a_saving = 0
    for times, options, problem in cases(1, 700):
        if not len(solve(problem).rows):
            continue
        points, complete = trace(problem)
        assert (curve_of(points), complete) == (true_curve(times, options), True)
        with_a_saving += len(points) > 1
    assert with_a_saving >= 20


def long_curve(seed, side=6):
    """A quick plan's trips all take about as long, and a cheap one has a slow trip and some free ones."""
    rng = np.random.default_rng(seed)
    return np.where(rng.random((side, side)) < 0.2, 0, 10 + 20 * rng.random((side, side)))


@pytest.mark.parametrize("decimals", [1, 17])
def test_a_replan_with_a_points_slack_gets_that_point_and_no_less_slack_does(decimals):
    lengths = []
    for seed in range(40):
        times = long_curve(seed, 10).round(decimals)
        points, complete = trace(Problem(times))
        assert complete
        lengths.append(len(points))
        for before, point in pairwise(points):
            assert solve(times, then="total", slack=point.slack).total == point.plan.total
            assert solve(times, then="total", slack=point.slack * (1 - 1e-9)).total == before.plan.total
    assert max(lengths) >= 4


def test_a_limit_keeps_both_ends_and_only_true_points():
    times = np.full((12, 12), math.inf)
    for block in range(6):  # Each saves 1, with a trip that is slower than that of the block before.
        times[2 * block : 2 * block + 2, 2 * block : 2 * block + 2] = [[8 - block, 10], [10, 11 + block]]
    whole, _ = trace(Problem(times))
    some, complete = trace(Problem(times), 3)
    assert curve_of(whole) == [(slack, 120 - slack) for slack in range(7)]
    assert (len(some), complete) == (3, False)
    assert (some[0], some[-1]) == (whole[0], whole[-1])
    assert some[1] in whole
    assert trace(Problem(times), len(whole)) == (whole, True)


def test_when_time_runs_out_the_answer_says_that_it_is_not_whole(monkeypatch):
    monkeypatch.setattr(what_if, "MAX_SECONDS", 0)
    problem = Problem([[0, 6], [6, 10]])
    points, complete = trace(problem)
    assert (curve_of(points), complete) == ([(0, 12), (4, 10)], False)
    answer = about_line("id", problem, solve(problem), "E1")
    assert (answer.choices, answer.choice_count) == ([], 1)


def test_places_answer_as_their_matrix_does():
    rng = np.random.default_rng(3)
    for _ in range(10):
        places = Problem(Places(rng.random((7, 2)), rng.random((4, 2))), receiver_capacity=2)
        table = Problem(np.asarray(places), receiver_capacity=2)
        assert trace(places) == trace(table)
        first, second = (about_line("id", each, solve(table), "D2") for each in (places, table))
        assert first == second


def best_figures(times, options):
    """Pairs and total, and by class the pairs and the slowest trip, which slack leaves open."""
    truth = BruteForce(times, options)
    if not truth.best:
        return None
    plan = truth.best[0]
    slowest = None if options.get("slack") else max(truth.slowest(plan))
    return len(plan), total(times, plan), slowest


def as_figures(plan, options):
    return plan and (plan.pairs, plan.total or 0, None if options.get("slack") else plan.bottleneck or 0)


def test_each_choice_and_the_plan_without_a_line_are_the_best_possible():
    rng, outcomes = np.random.default_rng(5), set()
    for times, options, problem in cases(2, 250):
        side = int(rng.integers(2))
        if not times.shape[side]:
            continue
        line = int(rng.integers(times.shape[side]))
        solution = solve(problem)
        answer = about_line("id", problem, solution, problem.sides[side].name(line))

        rules = options | {"then": [*options["then"], "total"], "partial": True}
        rules["slack"] = options.get("slack", 0) if options["then"] else 0
        fixed = list(options.get("fixed", ()))
        assert as_figures(answer.best, rules) == best_figures(times, rules)

        room = capacities(times, options)
        plan = solution.rows, solution.cols
        own_times = times[:, line] if side else times[line]
        possible = set(np.flatnonzero((own_times < math.inf) & (room[1 - side] > 0) & (room[side][line] > 0)))
        tried = [problem.sides[1 - side].find(choice.name) for choice in answer.choices]
        assert set(tried) == possible - set(plan[1 - side][plan[side] == line])
        assert [choice.time for choice in answer.choices] == sorted(own_times[tried])
        for other, choice in zip(tried, answer.choices, strict=True):
            pair = (other, line) if side else (line, other)
            forced = rules | {"fixed": fixed if pair in fixed else [*fixed, pair]}
            assert as_figures(choice.consequence.plan, rules) == best_figures(times, forced)
            outcomes.add((choice.consequence.obstacle or "possible").split()[-1])

        is_other = np.arange(times.shape[side]) != line
        absent = rules | {
            f"{SIDES[side]}_capacity": room[side] * is_other,
            f"{SIDES[side]}_minimum": options.get(f"{SIDES[side]}_minimum", 0) * is_other,
            "fixed": [pair for pair in fixed if pair[side] != line],
        }
        assert as_figures(answer.without.plan, rules) == best_figures(times, absent)
    assert {"possible", "pair", "met"} <= outcomes
