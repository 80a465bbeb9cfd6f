"""Problems and independent answers that several tests share."""

import math
from itertools import combinations, permutations

import numpy as np
from hypothesis import strategies as st

PAPER = [[8, 5, 7, 2, 10], [13, 9, 6, 4, 8], [1, 5, 4, 8, 3], [2, 11, 7, 4, 5], [7, 2, 3, 9, 8]]


@st.composite
def small_times(draw, side=5):
    """Any shape, with many ties and anything from no forbidden pairs to nearly all."""
    shape = draw(st.integers(0, side)), draw(st.integers(0, side))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    times = rng.integers(0, draw(st.sampled_from([2, 6, 100])), shape).astype(float)
    times[rng.random(shape) < draw(st.sampled_from([0, 0.3, 0.6, 0.9]))] = math.inf
    return times


def brute_force(times):
    """(the most pairs, their least bottleneck, the least total at that bottleneck)"""
    senders, receivers = times.shape
    for pairs in range(min(times.shape), 0, -1):
        best = min(
            (max(used), sum(used))
            for rows in combinations(range(senders), pairs)
            for cols in permutations(range(receivers), pairs)
            for used in [[times.item(pair) for pair in zip(rows, cols, strict=True)]]
        )
        if best[0] < math.inf:
            return pairs, *best
    return 0, 0, 0
