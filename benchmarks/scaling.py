"""Large problems, in reads of the matrix: time, extra memory, vector instructions and a second thread."""

import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

import numba
import numpy as np

from benchmarks.families import FAMILIES, family
from benchmarks.timing import reads, seconds, solve_fully
from tcap_solver.problem.times import Times
from tcap_solver.search.dense.bound import survey
from tcap_solver.search.dense.state import allocate

_PROBLEMS = {1000: 5, 4000: 3, 10_000: 2}


@numba.njit(nogil=True)
def _first_pass(times: Times) -> bool:
    graph, _, reach = allocate(times)
    return survey(graph, reach)


def main(seed: int) -> None:
    for name in FAMILIES:
        row = {n: [reads(family(name, n, seed + k)) for k in range(count)] for n, count in _PROBLEMS.items()}
        cells = "  ".join(f"n={n}: {mean(each):4.1f} (most {max(each):4.1f})" for n, each in row.items())
        growth, memory = mean(row[10_000]) / mean(row[1000]), _extra_memory(family(name, 10_000, seed))
        print(f"{name:8} {cells}  growth {growth:.2f}x, extra memory {memory:.1%}", flush=True)
    times = family("uniform", 4000, seed)
    print(f"the first pass on two threads: {_two_threads(times):.2f}x as fast")
    assembly = _first_pass.inspect_asm(_first_pass.signatures[0])
    packed = re.findall(r"\bv?(?:min|cmp\w*)pd\b.*?([xyz]mm)|\bfc?m\w+.*?(\.2d)", assembly)
    print(
        f"its packed minima and comparisons: {len(packed)}, on {sorted({''.join(kind) for kind in packed})}"
    )


def _extra_memory(times: Times) -> float:
    """The peak beside the matrix, as a share of it. Numba allocates through Python, so all of it is seen."""
    tracemalloc.start()
    solve_fully(times)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / times.nbytes


def _two_threads(times: Times) -> float:
    halves = np.array_split(times, 2)
    with ThreadPoolExecutor(2) as threads:
        return seconds(lambda: _first_pass(times)) / seconds(lambda: list(threads.map(_first_pass, halves)))
