"""Kinds of dense problem: six square ones, from easy to awkward, and four of many pupils for few schools."""

import numpy as np

from tcap_solver.problem.times import Times

FAMILIES = ("uniform", "ties", "plane", "city", "product", "sum")
SCHOOL_FAMILIES = ("plane", "line", "clusters", "apart")

_SCHOOLS = 50


def family(name: str, n: int, seed: int) -> Times:
    """An n x n matrix. `city` is the closest to real dispatch data."""
    rng = np.random.default_rng(seed)
    match name:
        case "uniform":
            return rng.random((n, n))
        case "ties":
            return rng.integers(0, 100, (n, n)).astype(float)
        case "plane":
            return _distances(rng.random((n, 2)), rng.random((n, 2)))
        case "city":  # Eight districts, supply and demand out of balance, whole seconds.
            centres = rng.random((8, 2))
            senders, receivers = (
                centres[rng.choice(8, n, p=rng.dirichlet(np.full(8, 3.0)))] + rng.normal(0, 0.04, (n, 2))
                for _ in range(2)
            )
            return np.round(3600 * _distances(senders, receivers))
        case "product":  # Machol and Wien's, shuffled.
            return np.outer(rng.permutation(n) + 1.0, rng.permutation(n) + 1.0)
        case "sum":  # Preparation time + handling time + a little noise.
            return rng.random(n)[:, None] + rng.random(n) + 0.1 * rng.random((n, n))
    raise ValueError(f"no family {name!r}")


def school_family(name: str, pupils: int, seed: int) -> Times:
    """Whole seconds from each pupil to each school."""
    rng = np.random.default_rng(seed)
    homes, sites = rng.random((pupils, 2)), rng.random((_SCHOOLS, 2))
    match name:
        case "line":
            homes[:, 1] = sites[:, 1] = 0
        case "clusters":
            centres = rng.random((8, 2))
            homes, sites = (
                centres[rng.integers(8, size=count)] + rng.normal(0, 0.02, (count, 2))
                for count in (pupils, _SCHOOLS)
            )
        case "apart":  # All schools lie far from all homes.
            sites += 1.7
    return np.round(3600 * _distances(homes, sites))


def places_for(times: Times) -> int:
    """A capacity for each school that leaves a tenth spare."""
    return len(times) * 11 // (10 * _SCHOOLS) + 1


def _distances(senders: Times, receivers: Times) -> Times:
    return np.hypot(senders[:, None, 0] - receivers[:, 0], senders[:, None, 1] - receivers[:, 1])
