"""The k-th smallest of some times."""

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import kernel


@kernel
def kth_smallest(times: Times, k: int, scratch: Times) -> float:
    """Quickselect, with no branch on a time. np.partition would add seconds of compiling."""
    count = len(times)
    while True:
        pivot, below, above = float(times[count >> 1]), 0, 0
        for place in range(count):
            below += times[place] < pivot
            above += times[place] > pivot
        if below <= k < count - above:
            return pivot
        is_low, kept = k < below, 0
        for place in range(count):
            time = scratch[kept] = times[place]
            kept += time < pivot if is_low else time > pivot
        times, count, k = scratch, kept, k if is_low else k - (count - above)
