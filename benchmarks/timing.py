"""How the solver's benchmarks time and check."""

import timeit
from collections.abc import Callable
from typing import Any

from tcap_solver import Solution, solve, verify
from tcap_solver.problem.times import Times


def seconds(work: Callable[[], object], runs: int = 5) -> float:
    """The best of some runs, each of enough calls to last about 2 ms."""
    calls = max(int(0.002 / timeit.timeit(work, number=1)), 1)
    return min(timeit.repeat(work, number=calls, repeat=runs)) / calls


def solve_fully(times: Times, **options: Any) -> Solution:
    """With the history unpacked into Python objects, which `solve` leaves until someone looks."""
    solution = solve(times, **options)
    len(solution.history.steps)
    return solution


def reads(times: Times, **options: Any) -> float:
    """The time of a verified solve, in reads of the matrix."""
    verify(times, solve(times, **options))
    return seconds(lambda: solve_fully(times, **options), 3) / seconds(times.max)
