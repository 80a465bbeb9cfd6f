"""A lot gives each problem the answer that it would get alone, and a forgery anywhere in it is found."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tcap_solver import (
    History,
    Lot,
    Problem,
    Solutions,
    VerificationError,
    solve,
    solve_all,
    verify,
    verify_all,
)
from tcap_solver.verifier.totals import proved_totals
from tests.solver.cases import random_case


def plain_problems(rng, count):
    problems = []
    for _ in range(count):
        senders, receivers = shape = rng.integers(1, 9, 2)
        times = rng.integers(0, 20, shape).astype(float)
        options = {"partial": rng.random() < 0.5}
        options["then"] = rng.choice([None, "total"])
        if rng.random() < 0.3:
            times *= rng.choice([0.1, 1e-300])
        if rng.random() < 0.3:
            options["start"] = "hungarian"
        elif rng.random() < 0.5:
            start = rng.permutation(max(shape))[:senders]
            options["start"] = np.where(start < receivers, start, -1)
        else:
            times[rng.random(shape) < 0.6] = math.inf
        problems.append(Problem(times, **options))
    return problems


def fault(check, *arguments):
    try:
        check(*arguments)
    except VerificationError as error:
        return str(error)


def test_one_call_finds_what_many_do():
    problems = plain_problems(np.random.default_rng(0), 300)
    together, apart = solve_all(Lot(problems)), Solutions.of([*map(solve, problems)])
    assert set(together.statuses) == {"optimal", "partial", "infeasible"}
    np.testing.assert_equal(vars(together), vars(apart))
    verify_all(Lot(problems), together)


def test_the_totals_of_a_lot_are_judged_together_as_they_are_alone(monkeypatch):
    monkeypatch.setattr("tcap_solver.verifier._FEW_CELLS", 0)
    rng = np.random.default_rng(2)
    problems = [each.with_options(then="total", partial=True) for each in plain_problems(rng, 400)]
    solutions = [solve(problem) for problem in problems]
    for place, solution in enumerate(solutions):
        prices = solution.certificate.prices
        if place % 2 and len(prices.amounts):
            amounts = prices.amounts.copy()
            amounts[rng.integers(len(amounts))] += rng.choice([-1, 1])
            certificate = solution.certificate.with_prices(replace(prices, amounts=amounts))
            solutions[place] = replace(solution, certificate=certificate)
    priced = [place for place, each in enumerate(solutions) if len(each.certificate.prices.amounts)]
    sound = {place for place in priced if fault(verify, problems[place], solutions[place]) is None}
    limits = np.array([solution.bottleneck for solution in solutions])
    assert proved_totals(Lot(problems), Solutions.of(solutions), limits) == sound
    assert 100 < len(sound) < len(priced) - 100
    assert "prices" in fault(verify_all, Lot(problems), Solutions.of(solutions))


def test_a_history_that_outgrows_its_array():
    """The kernel enlarges it once less than a third is free."""
    rng, n = np.random.default_rng(0), 300
    problems = [Problem(rng.random((n, n)), start=rng.permutation(n)) for _ in range(3)]
    solutions = solve_all(Lot(problems))
    assert len(solutions.history.coming) > 2.2 * n * len(problems)
    verify_all(Lot(problems), solutions)


def forged(solution, problem, rng):
    """With one number changed, which may by chance leave it sound."""
    line, steps = int(rng.integers(-1, max(problem.shape) + 1)), [*solution.history.steps]

    def changed(items):
        items = np.array(items)
        items.flat[rng.integers(items.size)] = line
        return items

    part = rng.choice(["cols", "total", "bottleneck", "certificate", "step", "step", "step"])
    if part in ("total", "bottleneck"):
        return replace(solution, **{part: float(line)})
    if part == "cols":
        return replace(solution, cols=changed(solution.cols))
    if part == "certificate":
        name = "no_larger" if solution.certificate.no_larger else "no_faster"
        proof, side = getattr(solution.certificate, name), rng.choice(["senders", "receivers"])
        lines = getattr(proof, side)
        proof = proof._replace(**{side: lines[1:] if rng.random() < 0.5 else (*lines[1:], line)})
        return replace(solution, certificate=solution.certificate._replace(**{name: proof}))
    step = steps[number := rng.integers(len(steps))]
    name = rng.choice([name for name in step._fields[1:] if getattr(step, name) is not None])
    steps[number] = step._replace(**{name: changed(getattr(step, name)).tolist()})
    return replace(solution, history=History(problem.shape[0], steps.copy))


@pytest.mark.parametrize("names_who_leaves", [False, True])
@pytest.mark.slow
def test_a_forgery_in_the_middle_is_judged_as_it_is_alone(names_who_leaves):
    rng, cases, faults = np.random.default_rng(1), [], set()
    while len(cases) < 40:
        times, options = random_case(rng)
        problem = Problem(times, **options) if names_who_leaves else plain_problems(rng, 1)[0]
        solution = solve(problem)
        if (
            solution.certificate.no_faster
            and (solution.history.swaps.leaving is not None) == names_who_leaves
        ):
            cases.append((problem, solution))
    for _ in range(600):
        problems, solutions = map(list, zip(*(cases[k] for k in rng.choice(40, 5)), strict=True))
        assert fault(verify_all, Lot(problems), Solutions.of(solutions)) is None
        solutions[2] = forged(solutions[2], problems[2], rng)
        alone = fault(verify, problems[2], solutions[2])
        assert fault(verify_all, Lot(problems), Solutions.of(solutions)) == alone
        faults.add(alone)
    for words in (
        "outside",
        "also reaches",
        "rule out",
        "marked pair",
        "its bottleneck",
        "ends with",
        "total",
    ):
        assert any(words in each for each in faults if each)
