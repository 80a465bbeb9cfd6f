"""A pair's *cost*, which orders the pairs as their times do and is cheaper to work out.

Without delays it is the span, such as the squared distance. With delays it is the time itself, to the last
bit. A lesser time always has a lesser cost, so the best plan by cost is a best plan by time, and its shortage
holds for the times too.
"""

import bisect
import math
import sys
from typing import NamedTuple

import numpy as np
from numba import types

from tcap_solver.problem.places.travel import Travel, arc_kilometres
from tcap_solver.search.compiler import kernel
from tcap_solver.search.sparse.threshold import rank_of, time_of_rank

_EUCLIDEAN, _GREAT_CIRCLE, _MANHATTAN, _CHEBYSHEV = range(4)
_METRICS = {
    "euclidean": _EUCLIDEAN,
    "great-circle": _GREAT_CIRCLE,
    "manhattan": _MANHATTAN,
    "chebyshev": _CHEBYSHEV,
}

_arc_kilometres = kernel(arc_kilometres)


class Costs(NamedTuple):
    metric: int
    speed: float
    has_delays: bool
    most: float
    """The greatest cost that is allowed. It is finite."""

    @classmethod
    def of(cls, travel: Travel, has_delays: bool) -> "Costs":
        most = min(travel.max_time, sys.float_info.max)
        if not has_delays and travel.max_time < math.inf:
            most = _longest_span(travel)
        return cls(_METRICS[travel.metric], travel.speed, has_delays, most)


COSTS = types.NamedTuple((types.int64, types.float64, types.boolean, types.float64), Costs)


def _longest_span(travel: Travel) -> float:
    def time_at(rank: int) -> float:
        with np.errstate(over="ignore"):
            return travel.of_span(np.array([time_of_rank(rank)])).item()

    return time_of_rank(bisect.bisect(range(rank_of(math.inf)), travel.max_time, key=time_at) - 1)


@kernel
def cost(costs: Costs, x: float, y: float, z: float, delay: float) -> float:
    """From the gaps along the axes, none of them negative, and the sum of both delays."""
    if costs.metric == _CHEBYSHEV:
        span = greater(greater(x, y), z)
    elif costs.metric == _MANHATTAN:
        span = x + y + z
    else:
        span = x * x + y * y + z * z
    return _time(costs, span) + delay if costs.has_delays else span


@kernel
def _time(costs: Costs, span: float) -> float:
    if costs.metric == _EUCLIDEAN:
        return math.sqrt(span) / costs.speed
    return (_arc_kilometres(span) if costs.metric == _GREAT_CIRCLE else span) / costs.speed


@kernel
def greater(one: float, other: float) -> float:
    """One instruction, where `max` would also look for NaN."""
    return one if one > other else other


@kernel
def lesser(one: float, other: float) -> float:
    return one if one < other else other
