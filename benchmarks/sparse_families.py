"""Sparse problems of about n senders, with their lines shuffled."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from tcap_solver import solve

FAMILIES = ("random", "minutes", "nearby", "grid")
AWKWARD = (
    *("chain", "hill", "dead ends", "full lines", "ties"),
    *("infeasible", "partial", "max pairs", "capacities", "poor start"),
)


def family(name: str, n: int, seed: int) -> csr_array:
    """Square, with 5 to 13 allowed pairs a sender and a full assignment."""
    rng = np.random.default_rng(seed)
    match name:
        case "random" | "minutes":
            cols = np.c_[np.arange(n), rng.integers(0, n, (n, 9))]
            times = rng.random(cols.shape) if name == "random" else rng.integers(0, 60, cols.shape) + 0.0
        case "nearby":  # Each rider may take the 12 nearest cars, or one that is further off.
            cars = rng.random((n, 2)) * n**0.5
            riders = cars + rng.normal(0, 2, (n, 2))
            cols = np.c_[np.arange(n), KDTree(cars).query(riders, 12)[1]]
            times = np.round(120 * np.linalg.norm(riders[:, None] - cars[cols], axis=2))
        case "grid":  # A cell and its four neighbours: long alternating paths.
            side = round(n**0.5)
            cells = np.arange(side * side).reshape(side, side)
            moved = [np.roll(cells, step, axis).ravel() for axis in (0, 1) for step in (1, -1)]
            cols = np.column_stack([cells.ravel(), *moved])
            times = rng.random(cols.shape)
        case _:
            raise ValueError(f"no family {name!r}")
    return _shuffled(rng, np.arange(len(cols))[:, None], cols, times)


def awkward(name: str, n: int, seed: int) -> tuple[csr_array, dict[str, Any]]:
    """A problem that makes some method slow, and the options to solve it with."""
    rng, lines = np.random.default_rng(seed), np.arange(n)[:, None]
    match name:
        case "chain" | "hill":  # One path through all. On the hill, each step from its ends is slower.
            own = 1 + (rng.random((n, 1)) if name == "chain" else np.minimum(lines, n - lines))
            return _shuffled(rng, lines, np.c_[lines, (lines - 1).clip(0)], np.c_[own, 0 * own]), {}
        case "dead ends":  # Every quick cell leads a layer down, and none is of any use.
            width = max(n // 300, 1)
            below = (lines // width + 1) * width + rng.integers(0, width, (n, 6))
            times = rng.random((n, 7)) + np.eye(1, 7)
            return _shuffled(rng, lines, np.c_[lines, np.where(below < n, below, lines)], times), {}
        case "full lines":
            grid = family("grid", n, seed).tocoo()
            few, every = np.indices((3, grid.shape[0])).reshape(2, -1)
            rows, cols = np.r_[grid.row, few, every], np.r_[grid.col, every, few]
            return _shuffled(rng, rows, cols, np.r_[grid.data, rng.random(2 * len(few))]), {}
        case "ties":
            ties = family("nearby", n, seed)
            ties.data //= 300
            return ties, {}
        case "infeasible" | "partial":
            return _nearest(rng, n, n), {"partial": name == "partial"}
        case "max pairs":
            return family("nearby", n, seed), {"max_pairs": n * 9 // 10}
        case "capacities":
            return _nearest(rng, n, n // 4), {"receiver_capacity": 5, "partial": True}
        case "poor start":  # Any full assignment, whatever its times.
            grid = family("grid", n, seed)
            return grid, {"start": solve(grid.sign()).cols}
    raise ValueError(f"no awkward problem {name!r}")


def _nearest(rng: np.random.Generator, riders: int, cars: int) -> csr_array:
    """Each rider may take only the 12 nearest cars."""
    times, cols = KDTree(rng.random((cars, 2))).query(rng.random((riders, 2)), 12)
    return csr_array((times.ravel(), (np.arange(riders).repeat(12), cols.ravel())), shape=(riders, cars))


def _shuffled(rng: np.random.Generator, rows: ArrayLike, cols: ArrayLike, times: np.ndarray) -> csr_array:
    """A square matrix of these cells. Of a cell that is given twice, the first time counts."""
    n = int(np.max(rows)) + 1
    cells, first = np.unique(rng.permutation(n)[rows] * n + rng.permutation(n)[cols], return_index=True)
    starts = np.searchsorted(cells, np.arange(n + 1) * n)
    return csr_array((times.ravel()[first] + 0.0, cells % n, starts), shape=(n, n))
