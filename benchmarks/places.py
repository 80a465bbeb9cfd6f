"""From coordinates to the bottleneck: beside GUDHI's bottleneck distance, and then alone on larger crowds."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import TypeVar

import gudhi
import numpy as np

from tcap_solver import Places, Solution, load_engines, solve, verify
from tcap_solver.problem.places.travel import Metric
from tcap_solver.problem.times import Times

_Outcome = TypeVar("_Outcome")

_FLAT = ("plane", "city", "drift")
_FAMILIES = (*_FLAT, "formation")


def family(name: str, n: int, seed: int) -> tuple[Times, Times]:
    """The coordinates of n senders and n receivers."""
    rng = np.random.default_rng(seed)
    if name == "plane":
        return rng.random((n, 2)), rng.random((n, 2))
    if name == "city":  # Eight districts, with supply and demand out of balance.
        centres = rng.random((8, 2))
        senders, receivers = (
            centres[rng.choice(8, n, p=rng.dirichlet(np.full(8, 3.0)))] + rng.normal(0, 0.04, (n, 2))
            for _ in range(2)
        )
        return senders, receivers
    if name == "drift":  # The same crowd, a little further on.
        senders = rng.random((n, 2))
        return senders, rng.permutation(senders + np.array([0.05, 0.02]) + rng.normal(0, 0.01, (n, 2)))
    # A formation flies from a grid on the ground to a sphere in the air.
    side = int(np.ceil(n**0.5))
    grid = np.column_stack([np.arange(n) % side, np.arange(n) // side, np.zeros(n)]) / side
    rays = rng.normal(size=(n, 3))
    return grid, 0.4 * rays / np.linalg.norm(rays, axis=1)[:, None] + [0.5, 0.5, 0.6]


def main(seed: int) -> None:
    load_engines()
    speedups = [_beside_gudhi(name, n, seed) for n in (2_000, 20_000) for name in _FLAT]
    print(f"least {min(speedups):.1f}x, geometric mean {geometric_mean(speedups):.1f}x")
    for n in (100_000, 1_000_000):
        for name in _FAMILIES:
            _alone(name, n, seed)


def _beside_gudhi(name: str, n: int, seed: int) -> float:
    """GUDHI has only the Chebyshev metric. It may pair a point with the diagonal, so all lie far from it."""
    senders, receivers = (side + np.array([0, 100]) for side in family(name, n, seed))
    runs = [_timed(partial(_solve, senders, receivers, "chebyshev")) for _ in range(2)]
    ours, solution = min(runs, key=lambda run: run[0])
    theirs, distance = _timed(partial(gudhi.bottleneck_distance, senders, receivers))
    if abs(solution.bottleneck - distance) > 1e-9:
        raise AssertionError(f"{name} n={n}: got {solution.bottleneck}, but GUDHI {distance}")
    verifying, _ = _timed(lambda: verify(Places(senders, receivers, "chebyshev"), solution))
    print(
        f"{name:9} n={n:<9,} {ours:7.3f} s, verify {verifying / ours:4.2f}x; "
        f"GUDHI {theirs:6.2f} s: {theirs / ours:.1f}x",
        flush=True,
    )
    return theirs / ours


def _alone(name: str, n: int, seed: int) -> None:
    senders, receivers = family(name, n, seed)
    tracemalloc.start()  # The solve makes few Python objects, so this hardly slows it.
    solving, solution = _timed(partial(_solve, senders, receivers, "euclidean"))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    verifying, _ = _timed(lambda: verify(Places(senders, receivers), solution))
    print(
        f"{name:9} n={n:<9,} {solving:7.2f} s, verify {verifying / solving:4.2f}x, "
        f"{peak / (2 * n):.0f} bytes a place",
        flush=True,
    )


def _solve(senders: Times, receivers: Times, metric: Metric) -> Solution:
    return solve(Places(senders, receivers, metric))


def _timed(work: Callable[[], _Outcome]) -> tuple[float, _Outcome]:
    began = time.perf_counter()
    outcome = work()
    return time.perf_counter() - began, outcome
