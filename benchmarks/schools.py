"""Many pupils for 50 schools: the least total beside OR-Tools' min-cost flow."""

import time

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from benchmarks.families import SCHOOL_FAMILIES, places_for, school_family
from benchmarks.timing import seconds
from tcap_solver import solve, verify
from tcap_solver.problem.times import Times

_PUPILS = 100_000


def main(seed: int) -> None:
    for name in SCHOOL_FAMILIES:
        _compare(name, school_family(name, _PUPILS, seed))


def _compare(name: str, times: Times) -> None:
    places = places_for(times)
    solution = solve(times, then="total", receiver_capacity=places)
    verify(times, solution)
    total, theirs = _or_tools(times, places, solution.bottleneck)
    if total != solution.total:
        raise SystemExit(f"{name}: OR-Tools disagrees")
    ours = seconds(lambda: solve(times, then="total", receiver_capacity=places), 2)
    from_hungarian = seconds(lambda: solve(times, "hungarian", "total", receiver_capacity=places), 1)
    print(
        f"{name:8} {len(times):,} pupils: total {ours:5.2f} s, OR-Tools {theirs:5.2f} s: "
        f"{theirs / ours:4.1f}x; from the Hungarian start {from_hungarian:5.2f} s",
        flush=True,
    )


def _or_tools(times: Times, places: int, bottleneck: float) -> tuple[int, float]:
    """(least total, seconds). It is told the bottleneck, and building its network is not counted."""
    (pupils, schools), (rows, cols) = times.shape, np.nonzero(times <= bottleneck)
    sink, peer = pupils + schools, SimpleMinCostFlow()
    peer.add_arcs_with_capacity_and_unit_cost(
        np.r_[rows, pupils + np.arange(schools)],
        np.r_[pupils + cols, np.full(schools, sink)],
        np.r_[np.ones(len(rows), np.int64), np.full(schools, places)],
        np.r_[times[rows, cols].astype(np.int64), np.zeros(schools, np.int64)],
    )
    peer.set_nodes_supplies(np.arange(sink + 1), np.r_[np.ones(pupils, np.int64), [0] * schools, -pupils])
    began = time.perf_counter()
    status = peer.solve()
    took = time.perf_counter() - began
    if status != peer.OPTIMAL:
        raise SystemExit("OR-Tools found no plan")
    return peer.optimal_cost(), took
