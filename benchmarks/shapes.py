"""A search for cliffs: awkward shapes, forbidden pairs, other starts and, if it is there, public data."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.families import family
from benchmarks.timing import reads, seconds
from tcap_solver import InvalidProblemError, read
from tcap_solver.problem.times import Times

_N = 2000


def main(seed: int) -> None:
    for name, times, options in (*_cases(seed), *_files()):
        _report(name, times, options)


def _report(name: str, times: Times, options: dict[str, Any]) -> None:
    cost, shape = reads(times, **options), "{} x {}".format(*times.shape)
    print(f"{name:34} {shape:>13} {cost * seconds(times.max) * 1e3:9.2f} ms {cost:7.1f} reads", flush=True)


def _cases(seed: int) -> Iterator[tuple[str, Times, dict[str, Any]]]:
    rng, city, plane = np.random.default_rng(seed), family("city", _N, seed), family("plane", _N, seed)
    rows, cols = np.indices((_N, _N))
    yield "wide", city[:200].copy(), {}
    yield "tall", city[:, :200].copy(), {}
    yield "very wide", rng.random((20, 100_000)), {}
    yield "very tall", rng.random((100_000, 20)), {}
    yield "one spare receiver", plane[1:].copy(), {}
    yield "99% forbidden", np.where(rng.random((_N, _N)) < 0.01, plane, np.inf), {}
    yield "99.9% forbidden, partial", np.where(rng.random((_N, _N)) < 0.001, plane, np.inf), {"partial": True}
    yield "short trips only, infeasible", np.where(city < 300, city, np.inf), {}
    yield "short trips only, partial", np.where(city < 300, city, np.inf), {"partial": True}
    yield "all equal", np.ones((_N, _N)), {}
    yield "triangular", np.where(rows + cols < _N, plane, np.inf), {}
    yield "points on a line", np.abs(np.sort(rng.random(_N))[:, None] - np.sort(rng.random(_N))), {}
    yield "product, sorted", (rows + 1.0) * (cols + 1.0), {}
    yield "a random start", city, {"start": rng.permutation(_N)}
    yield 'start="hungarian"', plane, {"start": "hungarian"}
    yield 'then="total"', plane, {"then": "total"}


def _files() -> Iterator[tuple[str, Times, dict[str, Any]]]:
    """Those in the folder that BENCH_DATA names."""
    for path in sorted(Path(folder).iterdir()) if (folder := os.environ.get("BENCH_DATA")) else ():
        try:
            yield path.name, read(path).times, {}
        except InvalidProblemError:
            print(f"{path.name}: needs flags, or is no problem")
