"""The k-th smallest of some times."""

from tcap_solver.search.compiler import kernel
from tcap_solver.times import Times


@kernel
def kth_smallest(times: Times, k: int, values: Times) -> float:
    """Hoare's selection, on a copy in `values`. np.partition would add seconds of compiling."""
    for place in range(len(times)):
        values[place] = times[place]
    first, last = 0, len(times) - 1
    while first < last:
        pivot, left, right = values[k], first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < k:
            first = left
        if k < left:
            last = right
    return float(values[k])
