"""The least total beside MUMPS followed by OR-Tools, and beside a plain solve."""

import time
import tracemalloc
from functools import partial
from statistics import geometric_mean

import numpy as np
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

from benchmarks.families import FAMILIES, family
from benchmarks.peers import MUMPS_METHODS, mumps
from benchmarks.timing import seconds, solve_fully
from tcap_solver import solve, verify
from tcap_solver.problem.times import Times

_SIZES = (1000, 2000)
_SMALL_PROBLEMS = 20


def main(seed: int) -> None:
    speedups = [_speedup(name, n, seed) for n in _SIZES for name in FAMILIES]
    print(f"total: least {min(speedups):.1f}x, geometric mean {geometric_mean(speedups):.1f}x")
    ratios = [_beside_total(name, seed) for name in FAMILIES]
    print(f"lexicographic: {geometric_mean(ratios):.1f}x the time of total, in the geometric mean")
    _memory(family("city", 5000, seed))
    for name in FAMILIES:
        _beside_plain(name, [family(name, 20, seed + number) for number in range(_SMALL_PROBLEMS)])
    for name in FAMILIES:
        _beside_plain(name, [family(name, _SIZES[0], seed)])


def _speedup(name: str, n: int, seed: int) -> float:
    times = family(name, n, seed)
    if name in ("uniform", "plane", "sum"):  # OR-Tools takes whole numbers only.
        times = np.round(1e5 * times)
    solution = solve(times, then="total")
    verify(times, solution)
    first = min(mumps(times, method)[1] for method in MUMPS_METHODS)
    total, second = _or_tools(times, solution.bottleneck)
    if total != solution.total:
        raise SystemExit(f"{name}, n={n}: OR-Tools disagrees")
    ours = _seconds(times, "total")
    print(
        f"{name:8} n={n:<5} total {ours * 1e3:7.1f} ms, MUMPS {first * 1e3:7.1f} ms "
        f"+ OR-Tools {second * 1e3:7.1f} ms: {(first + second) / ours:5.1f}x"
    )
    return (first + second) / ours


def _or_tools(times: Times, bottleneck: float) -> tuple[int, float]:
    """(least total, seconds). Finding the cells within the bottleneck and passing them is not counted."""
    rows, cols = np.nonzero(times <= bottleneck)
    peer = SimpleLinearSumAssignment()
    peer.add_arcs_with_cost(rows, cols, times[rows, cols].astype(np.int64))
    began = time.perf_counter()
    peer.solve()
    took = time.perf_counter() - began
    return peer.optimal_cost(), took


def _beside_total(name: str, seed: int) -> float:
    times = family(name, _SIZES[0], seed)
    verify(times, solve(times, then="lexicographic"))
    total, order = _seconds(times, "total"), _seconds(times, "lexicographic")
    print(
        f"{name:8} n={len(times):<5} total {total * 1e3:7.1f} ms, "
        f"lexicographic {order * 1e3:7.1f} ms: {order / total:5.1f}x the time"
    )
    return order / total


def _beside_plain(name: str, problems: list[Times]) -> None:
    """What the least total costs, from any start and from the Hungarian one, which is a job's default."""
    plain = total = from_hungarian = 0.0
    for times in problems:
        verify(times, solve(times, "hungarian", "total"))
        plain += seconds(partial(solve, times))
        total += seconds(partial(solve, times, then="total"))
        from_hungarian += seconds(partial(solve, times, "hungarian", "total"))
    print(
        f"{name:8} n={len(problems[0]):<5} plain {plain / len(problems) * 1e3:7.3f} ms, "
        f"total {total / plain:4.1f}x the time, from the Hungarian start {from_hungarian / plain:4.1f}x"
    )


def _memory(times: Times) -> None:
    tracemalloc.start()
    solution = solve(times, then="total")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    verify(times, solution)
    print(
        f"city     n={len(times):<5} total {_seconds(times, 'total', 1):.2f} s, "
        f"with {peak / times.nbytes:.2f} of the matrix's size in extra memory"
    )


def _seconds(times: Times, then: str, runs: int = 2) -> float:
    return seconds(lambda: solve_fully(times, then=then), runs)
