"""Sparse problems beside the faster MUMPS routine, awkward shapes, and capacities beside copied lines."""

import multiprocessing
import signal
import time
import tracemalloc
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from benchmarks.peers import MUMPS_METHODS, mumps
from benchmarks.sparse_families import AWKWARD, FAMILIES, awkward, family
from tcap_solver import Solution, solve, verify

_SIZES = (100_000, 1_000_000)
_PATIENCE = 15.0  # Seconds after which a peer is stopped. It then counts as having taken that long.
_PUPILS, _SCHOOLS, _PLACES = 20_000, 200, 120


class Run(NamedTuple):
    solution: Solution
    seconds: float
    verifying: float  # As a share of `seconds`.
    memory: float  # The peak beside the input, as a share of it.

    def __str__(self) -> str:
        return (
            f"{self.seconds * 1e3:7.1f} ms, verify {self.verifying:4.2f}x, extra memory {self.memory:4.2f}x"
        )


def main(seed: int) -> None:
    runs = {n: _beside_mumps(n, seed) for n in _SIZES}
    for name in FAMILIES:
        small, large = (runs[n][name] for n in _SIZES)
        print(
            f"{name:8} with ten times the senders: time {large.seconds / small.seconds:.1f}x, "
            f"pairs in the history {_recorded(large.solution) / _recorded(small.solution):.1f}x"
        )
    usual = geometric_mean(run.seconds for run in runs[_SIZES[0]].values())
    for name in AWKWARD:
        times, options = awkward(name, _SIZES[0], seed)
        run = _run(times, options)
        print(
            f"{name:11} {run}, {run.seconds / usual:4.1f}x the families' time; {run.solution.status}, "
            f"history of {len(run.solution.history):,} with {_recorded(run.solution):,} pairs in all",
            flush=True,
        )
    _pupils(seed)


def _beside_mumps(n: int, seed: int) -> dict[str, Run]:
    runs, speedups = {}, []
    for name in FAMILIES:
        times = family(name, n, seed)
        run = runs[name] = _run(times, {})
        theirs, report = _faster_mumps(times, run.solution.bottleneck)
        speedups.append(theirs / run.seconds)
        print(f"{name:8} n={n:<9,} {run}; MUMPS {report}: {speedups[-1]:.1f}x", flush=True)
    print(f"least {min(speedups):.1f}x, geometric mean {geometric_mean(speedups):.1f}x")
    return runs


def _faster_mumps(times: csr_array, optimum: float) -> tuple[float, str]:
    """The faster routine's seconds, and what became of each. The second may run only as long as the first."""
    fastest, reports = _PATIENCE, []
    for method in MUMPS_METHODS:
        result = _within(fastest + 1, times, method)  # Preparing the input takes under a second, uncounted.
        if result is None:
            reports.append(f"{method} stopped at {fastest:.2f} s")
            continue
        answer, seconds = result
        if answer != optimum:
            raise SystemExit(f"MUMPS ({method}) finds {answer}, not {optimum}")
        if seconds < min(fastest, 1):  # The best of three, as for `solve`, where that is quick.
            seconds = min(seconds, *(mumps(times, method)[1] for _ in range(2)))
        fastest = min(fastest, seconds)
        reports.append(f"{method} {seconds:.2f} s")
    return fastest, ", ".join(reports)


def _within(seconds: float, times: csr_array, method: str) -> tuple[float, float] | None:
    """What MUMPS returns, if it needs no more processor time than this."""

    def run() -> None:
        signal.setitimer(signal.ITIMER_PROF, seconds)
        results.put(mumps(times, method))

    context = multiprocessing.get_context("fork")
    results, peer = context.SimpleQueue(), context.Process(target=run)
    peer.start()
    peer.join()
    if peer.exitcode not in (0, -signal.SIGPROF):
        raise SystemExit(f"MUMPS ({method}) failed")
    return None if results.empty() else results.get()


def _pupils(seed: int) -> None:
    rng = np.random.default_rng(seed)
    times = np.linalg.norm(rng.random((_PUPILS, 1, 2)) - rng.random((_SCHOOLS, 2)), axis=2)
    run = _run(times, {"receiver_capacity": _PLACES})
    copies = times.repeat(_PLACES, axis=1)
    solve(copies[:100, :100])  # Loads the dense engine.
    expanded, seconds = _timed(lambda: solve(copies), 1)
    if expanded.bottleneck != run.solution.bottleneck:
        raise SystemExit("pupils: the engines disagree")
    print(
        f"{_PUPILS:,} pupils for {_SCHOOLS} schools of {_PLACES}: {run}; "
        f"{run.seconds / seconds:.3f} of the {seconds:.2f} s that the expanded matrix takes"
    )


def _run(times: Any, options: dict[str, Any]) -> Run:
    solve(times, **options)  # Loads the kernels that it needs.
    solution, seconds = _timed(lambda: solve(times, **options), 3)
    _, verifying = _timed(lambda: verify(times, solution), 2)
    tracemalloc.start()
    solve(times, **options)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    arrays = (times.data, times.indices, times.indptr) if isinstance(times, csr_array) else (times,)
    return Run(solution, seconds, verifying / seconds, peak / sum(array.nbytes for array in arrays))


def _timed(work: Callable[[], Any], runs: int) -> tuple[Any, float]:
    """The result, and the best time of some runs."""
    best = np.inf
    for _ in range(runs):
        began = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - began)
    return result, best


def _recorded(solution: Solution) -> int:
    """How many pairs the history holds, which is what the size of a stored record follows."""
    return sum(len(step.pairs) for step in solution.history.steps)
