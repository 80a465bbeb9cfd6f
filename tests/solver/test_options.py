"""Every combination of options against brute force, by both engines, dense and sparse."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import orjson
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from benchmarks.families import FAMILIES, family
from benchmarks.peers import bisection
from tcap_solver import Certificate, History, InvalidProblemError, Problem, Step, solve, verify
from tcap_solver.solution.solutions import Solutions
from tcap_solver.stages import optimum
from tests.solver.cases import all_plans, as_sparse, longest, pairs_in, random_case, wanted


def cost(then, times, plan, earlier):
    used = sorted((times[pair] for pair in plan), reverse=True)
    changes = (Counter(plan) - earlier).total()
    return {None: 0, "total": sum(used), "lexicographic": used, "changes": changes}[then]


def stored(solution, senders):
    """As it comes back from JSON."""
    parts = [tuple(step) for step in solution.history.steps], *Solutions.of([solution]).certificates()
    steps, certificate = orjson.loads(orjson.dumps(parts, option=orjson.OPT_SERIALIZE_NUMPY))
    history = History(senders, lambda: [Step.from_json(*step) for step in steps])
    return replace(solution, history=history, certificate=Certificate.from_json(certificate), options=None)


def check_history(times, solution):
    plan = Counter(pairs_in(solution.history[0]))
    for number, iteration in enumerate(solution.history):
        assert not Counter(iteration.leaving) - plan
        plan = plan - Counter(iteration.leaving) + Counter(iteration.cycle)
        assert pairs_in(iteration) == pairs_in(solution.history[number]) == sorted(plan.elements())
        assert iteration.bottleneck == longest(times, plan)
        if iteration.assignment is not None:
            assert [pair for pair in enumerate(iteration.assignment) if pair[1] >= 0] == pairs_in(iteration)
    assert sorted(plan.elements()) == pairs_in(solution)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_options_combined_match_brute_force(seed, monkeypatch):
    monkeypatch.setattr(optimum, "_FEW_CELLS", 0)
    monkeypatch.setattr(optimum, "_CELLS_PER_PAIR", 0)
    rng = np.random.default_rng(seed)
    for _ in range(100):
        times, options = random_case(rng)
        plans = all_plans(times, options)
        pairs = max(map(len, plans))
        bottleneck = min(longest(times, plan) for plan in plans if len(plan) == pairs)
        optima = [plan for plan in plans if (len(plan), longest(times, plan)) == (pairs, bottleneck)]
        start, then = options["start"], options["then"]
        earlier = Counter(
            (i, j) for i, held in enumerate([] if isinstance(start, str) else start) for j in held
        )
        for source in (times, as_sparse(times)):
            solution = solve(source, **options)
            verify(source, solution)
            verify(times, solution, **options)
            verify(Problem(source, **options), stored(solution, len(times)))
            if pairs < wanted(times, options) and not options["partial"]:
                assert solution.status == "infeasible"
                continue
            assert solution.status == ("optimal" if pairs == wanted(times, options) else "partial")
            assert tuple(pairs_in(solution)) in optima
            best = min(cost(then, times, plan, earlier) for plan in optima)
            assert cost(then, times, pairs_in(solution), earlier) == best
            check_history(times, solution)


@pytest.mark.parametrize("name", FAMILIES)
def test_capacities_mean_what_copied_lines_do(name):
    rng, times = np.random.default_rng(1), np.round(family(name, 60, seed=5)[:, :25] * 1000)
    sending, taking = rng.integers(0, 4, 60), rng.integers(0, 9, 25)
    copied = times.repeat(sending, 0).repeat(taking, 1)
    solution = solve(times, then="total", sender_capacity=sending, receiver_capacity=taking)
    verify(times, solution)
    within = np.where(copied <= bisection(copied), copied, math.inf)
    assert (solution.bottleneck, solution.total) == (
        bisection(copied),
        within[linear_sum_assignment(within)].sum(),
    )


def test_a_large_history_stays_arrays_and_survives_storage():
    rng, n = np.random.default_rng(0), 30_000
    rows = np.arange(n).repeat(4)
    cols = (rows + np.tile([0, 1, 7, 500], n)) % n
    times = sparse.csr_array((rng.integers(0, 1000, 4 * n), (rows, cols)))
    solution = solve(times, np.arange(n), "total")
    assert solution.bottleneck == solve(times).bottleneck
    assert isinstance(solution.history.steps[0].pairs, np.ndarray)
    assert sum(len(step.pairs) for step in solution.history.steps) <= 3 * n
    assert stored(solution, n).history == solution.history
    assert np.array_equal(solution.history[-1].assignment, solution.cols)
    verify(times, solution)
    verify(times, stored(solution, n), then="total")


def test_the_second_longest_time_is_least_under_ties():
    times = np.array([[9, math.inf, math.inf], [math.inf, 1, 5], [math.inf, 5, 6]])
    solution = solve(times, then="lexicographic")
    assert times[solution.rows, solution.cols].tolist() == [9, 5, 5]


def test_a_replan_stops_at_a_fixed_pair_that_is_the_longest():
    solution = solve([[9, 9, 9], [9, 1, 5], [9, 5, 1]], [0, 2, 1], fixed=[(0, 0)])
    assert (solution.cols.tolist(), len(solution.history), solution.certificate.no_faster) == (
        [0, 2, 1],
        1,
        None,
    )


def test_changes_are_counted_against_a_plan_that_no_longer_has_room():
    solution = solve([[1, 5], [2, 9], [9, 5]], {0: 0, 1: 0, 2: 1}, "changes", receiver_capacity=[1, 2])
    assert solution.cols.tolist() == [1, 0, 1]


FRAME = pd.DataFrame([[4, math.inf], [3, 8]], index=["Van 1", "Van 2"], columns=["North", "South"])


def test_options_take_labels_and_a_problem_brings_its_own():
    assert solve(FRAME, receiver_capacity={"North": 2}).cols.tolist() == [0, 0]
    problem = Problem(FRAME, sender_capacity={"Van 2": 2}, fixed=[("Van 2", "North")])
    assert pairs_in(solve(problem)) == [(1, 0), (1, 1)]
    assert pairs_in(solve(problem, max_pairs=1)) == [(1, 0)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": [("Van 1", "South")]}, "the pair of 'Van 1' and 'South' is forbidden"),
        ({"fixed": [("Van 3", "South")]}, "there is no sender 'Van 3'"),
        ({"fixed": [("Van 1", "North"), ("Van 2", "North")]}, "'North' has a capacity of 1, but is in 2"),
        ({"fixed": [("Van 1", "North")], "max_pairs": 0}, "max_pairs is 0"),
        ({"fixed": ["Van 1", "North"]}, "fixed[0] must be [sender, receiver]"),
        ({"sender_capacity": {"Van 2": -1}}, "sender_capacity of 'Van 2' is -1"),
        ({"receiver_capacity": [1, 1.5]}, "receiver_capacity of 'South' is 1.5"),
        ({"receiver_capacity": [1, math.nan]}, "receiver_capacity of 'South' is nan"),
        ({"receiver_capacity": [1]}, "1 numbers for 2 receivers"),
        ({"receiver_capacity": {"East": 2}}, "there is no receiver 'East'"),
        ({"sender_capacity": True}, "not a whole number"),
        ({"sender_capacity": math.inf}, "sender_capacity is inf"),
        ({"sender_capacity": 10**9, "receiver_capacity": 10**9}, "past the limit"),
        ({"max_pairs": -1}, "max_pairs is -1"),
        ({"start": [0, [0, 1]]}, "past its capacity of 1"),
        ({"then": "changes"}, "needs an earlier plan"),
    ],
)
def test_bad_options_are_refused_in_the_users_labels(options, message):
    with pytest.raises(InvalidProblemError, match=re.escape(message)):
        solve(FRAME, **options)


def test_a_frame_is_read_as_any_table_is():
    trips = pd.DataFrame({"from": ["a", "b", "b"], "to": ["x", "x", "y"], "minutes": [4, 3, 8]})
    assert solve(trips).to_frame().values.tolist() == [["a", "x", 4], ["b", "y", 8]]
    vans = FRAME.assign(Trips=[0, 2])
    assert pairs_in(solve(vans, sender_capacity="Trips")) == [(1, 0), (1, 1)]
    assert Problem(vans, sender_capacity="Trips").options.sender_capacity == (0, 2)


def test_a_plan_without_labels_or_pairs_is_a_frame_too():
    assert solve([[4, None], [3, 8]]).to_frame().to_dict("list") == {
        "sender": [0, 1],
        "receiver": [0, 1],
        "time": [4, 8],
    }
    assert solve([[None]], max_pairs=1).to_frame().shape == (0, 3)
