"""The kernels want no more senders than receivers. Other problems are turned over for them."""

import numpy as np

from tcap_solver.plans import Indices
from tcap_solver.times import Times, check_values


def turned(times: Times) -> Times:
    """In strips that fit the cache, which is several times as fast as one copy of the transpose."""
    result = np.empty(times.shape[::-1])
    height = max(2**14 // times.shape[1], 64)
    for first in range(0, len(times), height):
        strip = times[first : first + height]
        if not strip.min() >= 0:
            check_values(times)  # Now, so that the error names the cell as the caller knows it.
        result[:, first : first + height] = strip.T
    return result


def inverse(partners: Indices, size: int) -> Indices:
    result = np.full(size, -1, np.int64)
    paired = np.flatnonzero(partners >= 0)
    result[partners[paired]] = paired
    return result
