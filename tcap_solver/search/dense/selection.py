"""The k-th smallest of some times."""

from tcap_solver.search.compiler import kernel
from tcap_solver.times import Times


@kernel
def kth_smallest(values: Times, k: int) -> float:
    """Hoare's selection, in place. np.partition would add seconds of compiling."""
    first, last = 0, len(values) - 1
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
