"""Priorities, minimums, slack and ordered tie-breaks: against brute force, linear programs and forgeries."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

from tcap_solver import (
    Certificate,
    History,
    InvalidProblemError,
    Problem,
    Shortage,
    Step,
    VerificationError,
    explain,
    solve,
    underfilled,
    verify,
)
from tcap_solver.solution.certificate import ClassProof
from tests.solver.cases import all_plans, as_sparse, capacities, longest, pairs_in, random_case, wanted
from tests.solver.test_options import check_history, cost, stored

SIDES = ("sender", "receiver")


def random_quota_case(rng):
    """As `random_case`, with each of the further options in use about half of the time."""
    times, options = random_case(rng)
    if rng.random() < 0.6:
        side = rng.integers(2)
        options[f"{SIDES[side]}_priority"] = rng.choice([0, 1, 5, None], times.shape[side]).tolist()
    for noun, capacity in zip(SIDES, capacities(times, options), strict=True):
        if rng.random() < 0.35:
            options[f"{noun}_minimum"] = rng.integers(capacity + 1) * (rng.random(len(capacity)) < 0.6)
    words = ["total", "lexicographic"] + ([] if isinstance(options["start"], str) else ["changes"])
    options["then"] = rng.permutation(words)[: rng.integers(4)].tolist()
    if rng.random() < 0.4:
        options["slack"] = int(rng.choice([1, 2, 10]))
    return times, options


class BruteForce:
    """The definitions, applied to a list of all plans."""

    def __init__(self, times, options):
        self.times, self.options = times, options
        self.side = int("receiver_priority" in options)
        priorities = options.get(f"{SIDES[self.side]}_priority", [0] * times.shape[self.side])
        order = sorted({math.inf if each is None else each for each in priorities}) or [0]
        self.class_of = [order.index(math.inf if each is None else each) for each in priorities]
        self.classes = range(len(order))
        self.valid = [plan for plan in all_plans(times, options) if self.meets_minimums(plan)]
        self.best = []
        if self.valid:
            counts = max(map(self.counts, self.valid))
            self.full = [plan for plan in self.valid if self.counts(plan) == counts]
            self.least = min(map(self.slowest, self.full))
            slack = options.get("slack", 0) if options["then"] else 0
            self.within = [
                plan for plan in self.full if max(np.subtract(self.slowest(plan), self.least)) <= slack
            ]
            cheapest = min(map(self.costs, self.within))
            self.best = [plan for plan in self.within if self.costs(plan) == cheapest]

    def meets_minimums(self, plan):
        return all(
            sum(pair[side] == line for pair in plan) >= least
            for side, noun in enumerate(SIDES)
            for line, least in enumerate(self.options.get(f"{noun}_minimum", ()))
        )

    def by_class(self, plan):
        return [[pair for pair in plan if self.class_of[pair[self.side]] == k] for k in self.classes]

    def counts(self, plan):
        return [len(pairs) for pairs in self.by_class(plan)]

    def slowest(self, plan):
        return [longest(self.times, pairs) for pairs in self.by_class(plan)]

    def costs(self, plan):
        start = self.options["start"]
        earlier = Counter(
            (i, j) for i, held in enumerate([] if isinstance(start, str) else start) for j in held
        )
        return [cost(then, self.times, plan, earlier) for then in self.options["then"]]

    def status(self):
        if self.best and len(self.best[0]) == wanted(self.times, self.options):
            return "optimal"
        return "partial" if self.best and self.options["partial"] else "infeasible"


@pytest.mark.parametrize("seed", range(10))
def test_all_options_combined_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    for case in range(60):
        times, options = random_quota_case(rng)
        truth, source = BruteForce(times, options), as_sparse(times) if case % 2 else times
        solution = solve(source, **options)
        assert solution.status == truth.status()
        verify(times, solution)
        verify(Problem(source, **options), stored(solution, len(times)))
        assert str(explain(source, solution))
        if solution.status == "infeasible":
            continue
        assert tuple(pairs_in(solution)) in truth.best
        check_history(times, solution)
        assert all(tuple(pairs_in(iteration)) in truth.full for iteration in solution.history)
        if options["start"] == "hungarian":
            totals = [
                sum(times[pair] for pair in plan) for plan in (pairs_in(solution.history[0]), *truth.full)
            ]
            assert totals[0] == min(totals)
            if options["then"] == ["total"] and "slack" not in options:
                assert "refinement" not in [iteration.kind for iteration in solution.history]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_certificate_proves_no_plan_but_the_best(seed):
    """Each valid plan is offered with the true certificate, and with that of a problem where it is best."""
    rng, refusals = np.random.default_rng(seed), 0
    while refusals < 200:
        times, options = random_quota_case(rng)
        options |= {"partial": True, "slack": 0}
        truth, problem = BruteForce(times, options), Problem(times, **options)
        honest = solve(problem)
        for place in rng.permutation(len(truth.valid))[:4]:
            plan = truth.valid[place]
            narrow = np.full_like(times, math.inf)
            for pair in plan:
                narrow[pair] = times[pair]
            start = "auto" if "changes" not in options["then"] else dict(enumerate(options["start"]))
            tailored = solve(narrow, **options | {"start": start})
            for certificate in (honest.certificate, tailored.certificate):
                claim = claim_of(problem, plan, certificate)
                if plan not in truth.best:
                    refusals += 1
                    with pytest.raises(VerificationError):
                        verify(problem, claim)
                elif certificate is honest.certificate:
                    verify(problem, claim)


def claim_of(problem, plan, certificate):
    pairs, bottleneck = np.array(plan, np.int64).reshape(-1, 2), float(longest(problem.times, plan))
    return replace(
        solve(problem),
        status="optimal" if len(plan) == problem.wanted_pairs else "partial",
        bottleneck=bottleneck,
        total=float(sum(problem.times[pair] for pair in plan)),
        rows=pairs[:, 0],
        cols=pairs[:, 1],
        history=History(problem.shape[0], [Step("start", bottleneck, None, plan)].copy),
        certificate=certificate,
    )


def test_no_shortage_proves_minimums_unmet_that_can_be_met():
    times = np.array([[1, math.inf, 2], [math.inf, 3, 4]])
    options = {"sender_minimum": [1, 0], "receiver_minimum": [0, 1, 0], "partial": True}
    unmet = solve(times, **options, max_pairs=1)
    assert unmet.status == "infeasible"
    verify(times, unmet)
    for flags in np.ndindex(2, 2, 2, 2, 2):
        shortage = Shortage.of(np.flatnonzero(flags[:2]), np.flatnonzero(flags[2:]))
        forged = replace(unmet, certificate=unmet.certificate._replace(unmet_minimums=shortage))
        with pytest.raises(VerificationError, match="certificate"):
            verify(times, forged, **options, max_pairs=2)


def linear_program(times, options, pairs):
    """Minimises costs in turn, each among the best plans for those before. Returns the function that does."""
    rows, cols = np.nonzero(times < math.inf)
    cells = np.arange(len(rows))
    loads = sparse.vstack(
        [
            sparse.csr_array((np.ones(len(rows)), (lines, cells)), (count, len(rows)))
            for lines, count in zip((rows, cols), times.shape, strict=True)
        ]
    )
    least = np.append(options["sender_minimum"], options["receiver_minimum"])
    matrices = [loads, -loads, sparse.csr_array(-np.ones((1, len(rows))))]
    bounds = [np.concatenate(capacities(times, options)), -least, [-pairs]]

    def minimise(costs, keep=True):
        result = linprog(costs[rows, cols], sparse.vstack(matrices), np.concatenate(bounds))
        if keep:
            matrices.append(sparse.csr_array(costs[rows, cols][None]))
            bounds.append([round(result.fun)])
        return round(result.fun)

    return minimise


@pytest.mark.parametrize("seed", range(4))
def test_larger_problems_match_a_linear_program(seed):
    rng, shape = np.random.default_rng(seed), (25, 60)
    times = rng.integers(1, 40, shape).astype(float)
    times[rng.random(shape) < 0.75] = math.inf
    classes = rng.integers(0, 3, shape[1])
    options = {
        "sender_capacity": rng.integers(1, 5, shape[0]),
        "receiver_capacity": rng.integers(1, 3, shape[1]),
        "sender_minimum": rng.integers(0, 2, shape[0]),
        "receiver_minimum": (rng.random(shape[1]) < 0.15).astype(int),
        "partial": True,
    }
    earlier = solve(times * rng.random(shape), **options)
    start = [earlier.cols[earlier.rows == sender] for sender in range(shape[0])]
    source = as_sparse(times) if seed % 2 else times
    solution = solve(source, start, ["total", "changes"], receiver_priority=classes, slack=2, **options)
    verify(source, solution)

    minimise, in_class = (
        linear_program(times, options, 0),
        [np.tile(classes == k, (shape[0], 1)) for k in range(3)],
    )
    assert np.bincount(classes[solution.cols]).tolist() == [-minimise(-1.0 * cells) for cells in in_class]
    least = [report.least for report in explain(source, solution).classes]
    limits = np.array(least)[classes] + 2
    assert minimise(1.0 * (times > limits), keep=False) == 0
    loose = linear_program(times, options, 0)
    for cells in in_class:
        loose(-1.0 * cells)
    for cells, time in zip(in_class, least, strict=True):
        assert loose(1.0 * (cells & (times >= time)), keep=False) > 0
        assert loose(1.0 * (cells & (times > time))) == 0
    minimise(1.0 * (times > limits))
    assert solution.total == minimise(times)


@pytest.mark.parametrize("then", list(permutations(["total", "lexicographic", "changes"])))
def test_times_of_every_magnitude(then):
    rng = np.random.default_rng(0)
    times = rng.choice([0, 5e-324, 1e-300, 0.1, 0.2, 0.3, 1 + 2**-52, 1e300, 1.7e308], (6, 9))
    options = {"sender_capacity": 3, "receiver_capacity": 3, "receiver_minimum": 1, "slack": 1e308}
    verify(
        times, solve(times, [[k, k] for k in range(6)], then, receiver_priority=np.arange(9) % 2, **options)
    )


CALLS = pd.DataFrame(
    [[9, 2, 3, math.inf], [7, 4, 1, math.inf]], index=["Van", "Car"], columns=["Fire", "Fall", "Cut", "Isle"]
)


def test_urgent_calls_come_first_and_a_replan_shows_its_cycles():
    solution = solve(CALLS, {"Van": "Fire", "Car": "Fall"}, receiver_priority={"Fire": 1, "Fall": 2})
    assert solution.to_frame().values.tolist() == [["Van", "Fall", 2], ["Car", "Fire", 7]]
    assert [(step.kind, step.marked) for step in solution.history] == [("start", None), ("cycle", (0, 0))]
    assert underfilled(None, 4, solution.cols) == [(2, 0, 1), (3, 0, 1)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda proofs: proofs[:1], "proofs for 1 classes, not 3"),
        (lambda proofs: (ClassProof(None, None), *proofs[1:]), "no shortage to rule out a quicker class 0"),
        (lambda proofs: (proofs[1], *proofs[1:]), "certificate"),
        (lambda proofs: (ClassProof(None, Shortage((0.0,), ())), *proofs[1:]), "outside the matrix"),
    ],
)
def test_a_changed_proof_of_a_class(change, message):
    solution = solve(CALLS, receiver_priority=[1, 2, 3, 3])
    forged = solution.certificate._replace(classes=change(solution.certificate.classes))
    with pytest.raises(VerificationError, match=message):
        verify(CALLS, replace(solution, certificate=forged))


@pytest.mark.parametrize(
    ("options", "step", "message"),
    [
        ({"receiver_priority": [1, 1, 2, 2]}, ((0, 0), (0, 2)), "changes the number of pairs in a class"),
        ({"receiver_minimum": [1, 0, 0, 0]}, ((0, 0), (0, 2)), "a receiver is under its minimum"),
        (
            {"receiver_minimum": [0, 0, 1, 0]},
            ((0, 0), (0, 2)),
            "iteration 0: receiver 2 is under its minimum",
        ),
    ],
)
def test_a_step_that_breaks_a_quota(options, step, message):
    steps = [Step("start", 9.0, None, ((0, 0), (1, 1))), Step("cycle", 4.0, step[0], step[1:], step[:1])]
    with pytest.raises(VerificationError, match=message):
        verify(CALLS, replace(solve(CALLS, **options), history=History(2, steps.copy)))


def test_a_slack_is_added_as_a_decimal_and_is_the_callers_to_state():
    times = [[0.7, 0.8], [0.1, 0.7]]
    solution = solve(times, then="total", slack=0.1)
    assert (solution.bottleneck, [step.bottleneck for step in solution.history]) == (0.8, [0.7, 0.8])
    with pytest.raises(VerificationError, match="raises the bottleneck"):
        verify(times, solution, then="total", slack=0.05)
    with pytest.raises(VerificationError, match="raises the bottleneck"):
        verify(times, solution, then="any", slack=0.1)
    with pytest.raises(VerificationError, match="prices"):
        verify(times, solve(times, then="total"), then="total", slack=0.1)


def test_each_tie_break_needs_its_prices():
    solution = solve(CALLS, [0, 1], ["changes", "total"])
    lacking = solution.certificate.with_prices(solution.certificate.prices)
    with pytest.raises(VerificationError, match="1 sets for 2 tie-breaks"):
        verify(CALLS, replace(solution, certificate=lacking))


def test_the_options_of_version_2_keep_the_form_of_their_certificate():
    assert len(solve(CALLS, then="any").certificate.to_json()) == 2
    assert len(solve(CALLS, then=["total"], receiver_priority=[1] * 4, slack=0).certificate.to_json()) == 3
    with pytest.raises(ValueError, match="last part"):
        Certificate.from_json([None, None, None, {"more": 1}])


def test_capacities_far_past_any_plan_cost_nothing():
    solution = solve(CALLS, then="total", receiver_capacity=10**9, receiver_minimum={"Fire": 1})
    assert solution.total == 9
    verify(CALLS, solution)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sender_priority": [1, 2], "receiver_priority": {"Fire": 1}}, "priorities may be on one side only"),
        ({"receiver_minimum": {"Cut": 2}}, "receiver_minimum of 'Cut' is 2, above its capacity of 1"),
        ({"sender_minimum": [0, -1]}, "sender_minimum of 'Car' is -1"),
        ({"receiver_priority": {"Fall": "high"}}, "receiver_priority of 'Fall' is 'high'"),
        ({"receiver_priority": {"Flood": 1}}, "there is no receiver 'Flood'"),
        ({"slack": -1}, "slack is -1, not a finite time of 0 or more"),
        ({"slack": math.nan}, "slack is nan"),
        ({"slack": "2"}, "slack is '2'"),
        ({"then": ["total", "total"]}, 'then names "total" twice'),
        ({"then": ["total", "any"]}, "cannot be listed with one"),
        ({"then": ["total", "sum"]}, "not 'sum'"),
        ({"then": ["total", "changes"]}, "needs an earlier plan"),
    ],
)
def test_bad_options_are_refused_in_the_users_labels(options, message):
    with pytest.raises(InvalidProblemError, match=re.escape(message)):
        solve(CALLS, **options)


def test_too_many_classes_are_refused():
    with pytest.raises(InvalidProblemError, match="101 different numbers, past the limit of 100"):
        Problem(np.ones((101, 1)), sender_priority=range(101))


@pytest.mark.parametrize("seed", range(3))
def test_the_reason_for_each_line_that_is_left_out(seed):
    rng, seen = np.random.default_rng(seed), set()
    for _ in range(80):
        times, options = random_quota_case(rng)
        truth, solution = BruteForce(times, options), solve(times, **options)
        explained = {line: group for group in explain(times, solution).left_out for line in group.lines}
        for side, capacity in enumerate(
            capacities(times, options) if solution.status != "infeasible" else ()
        ):
            for line in set(np.flatnonzero(capacity)) - {pair[side] for pair in pairs_in(solution)}:
                reason = explained.pop(f"{'ED'[side]}{line + 1}").reason
                seen.add(reason)
                can_be_served = [
                    any(pair[side] == line for plan in plans for pair in plan)
                    for plans in (truth.within, truth.full, truth.valid)
                ]
                assert can_be_served[:2] == [reason == "tied", reason in ("tied", "slower")]
                if reason in ("less urgent", "unreachable"):
                    assert can_be_served[2] == (reason == "less urgent")
        assert not explained
    assert len(seen) == 5
