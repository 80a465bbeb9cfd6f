"""How much longer each tie-break takes with five times the senders, with capacities and on sparse times."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from benchmarks.families import SCHOOL_FAMILIES, places_for, school_family
from benchmarks.sparse_families import FAMILIES, family
from benchmarks.timing import seconds
from tcap_solver import load_engines, solve, verify
from tcap_solver.problem.times import Times

_FEW, _MANY = 20_000, 100_000
_TIE_BREAKS = ("total", "changes", "lexicographic")


def main(seed: int) -> None:
    load_engines()
    for name in SCHOOL_FAMILIES:
        times = school_family(name, _MANY, seed)
        # The same schools for both sizes, since where they lie decides how many trips are within reach.
        _report(f"schools, {name}", times[:_FEW], times, seed)
        minutes = np.round(times / 60)
        _report("  in whole minutes", minutes[:_FEW], minutes, seed)
    for name in FAMILIES:
        _report(f"sparse, {name}", family(name, _FEW, seed), family(name, _MANY, seed), seed)


def _report(name: str, small: Times | csr_array, large: Times | csr_array, seed: int) -> None:
    parts = []
    for then in _TIE_BREAKS:
        short, long = _seconds(small, then, seed), _seconds(large, then, seed)
        parts.append(f"{then} {long:5.2f} s, {long / short:4.1f}x")
    print(f"{name:18}", " | ".join(parts), flush=True)


def _seconds(times: Times | csr_array, then: str, seed: int) -> float:
    options: dict[str, Any] = {} if isinstance(times, csr_array) else {"receiver_capacity": places_for(times)}
    if then == "changes":
        options["start"] = solve(_yesterday(times, seed), **options).cols
    verify(times, solve(times, then=then, **options))
    return seconds(lambda: solve(times, then=then, **options), 1)


def _yesterday(times: Times | csr_array, seed: int) -> Times | csr_array:
    """Each time up to a fifth shorter, or a quarter longer."""
    earlier = times.copy()
    values = earlier.data if isinstance(earlier, csr_array) else earlier
    values *= np.random.default_rng(seed).uniform(0.8, 1.25, values.shape)
    return earlier
