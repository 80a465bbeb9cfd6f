"""The least time within which the wanted pairs can be made, and the cut that proves it."""

import math
import sys
from typing import Protocol, Self, TypeVar

import numpy as np

from tcap_solver.search.sparse.leap import AnyNetwork, Bound, Cut, highest, leap
from tcap_solver.search.sparse.network import TimedPairs

_Graph = TypeVar("_Graph")

LONGEST_ALLOWED = sys.float_info.max

# After this many leaps that fail to halve the missing pairs, thresholds above the bound are tried too.
_MOST_STALLS = 3
# After this many failures in a row, the best plan may well be optimal. One threshold just under it tells.
_FAILURES_UNDER_A_CEILING = 2


class Pairing(Protocol[_Graph]):
    """A plan that can grow within a threshold. A graph is its own view of the pairs within one."""

    @property
    def network(self) -> AnyNetwork: ...

    @property
    def size(self) -> int: ...

    def pairs(self) -> TimedPairs: ...

    def graph_within(self, threshold: float) -> _Graph: ...

    def grown(self, graph: _Graph, wanted: int) -> Self:
        """With `wanted` pairs, or else with as many as the graph allows."""

    def cut_from_senders(self, graph: _Graph) -> Cut: ...

    def cut_from_receivers(self, graph: _Graph) -> Cut: ...


def fastest(empty: Pairing[_Graph], wanted: int, bound: Bound) -> tuple[TimedPairs, Cut] | None:
    """The fastest plan with that many pairs, if there is one, and the cut that rules out a faster one.

    Each threshold that is too low raises the bound past it, and each that suffices lowers the ceiling. The
    first thresholds are the bound itself. If that rises slowly, they stride ahead of it, and then bisect.
    """
    too_small, best, ceiling = empty, None, math.inf
    threshold, stalls, stride, failures = bound.time, 0, 0, 0
    while bound.time < ceiling:
        plan, higher = _attempt(too_small, threshold, wanted)
        if higher is None:
            best = plan.pairs()
            ceiling, threshold, failures = best.bottleneck(), bound.time, 0
            continue
        stalls += 2 * (wanted - plan.size) > wanted - too_small.size
        too_small, bound, failures = plan, higher, failures + 1
        low, high = rank_of(bound.time), rank_of(ceiling)
        if stalls >= _MOST_STALLS:
            stride = 4 * stride + low - rank_of(threshold)
        if best is not None and failures == _FAILURES_UNDER_A_CEILING:
            threshold = time_of_rank(high - 1)
        else:
            threshold = time_of_rank(min(low + stride, (low + high) // 2))
    return None if best is None else (best, bound.cut)


def most_pairs(empty: Pairing[_Graph], wanted: int) -> tuple[int, list[Cut]]:
    """How many pairs are possible, given that `wanted` are not, and the cuts that rule out more."""
    graph = empty.graph_within(LONGEST_ALLOWED)
    plan = empty.grown(graph, wanted)
    return plan.size, _cuts(plan, graph)


def _attempt(plan: Pairing[_Graph], threshold: float, wanted: int) -> tuple[Pairing[_Graph], Bound | None]:
    """Grow a plan within the threshold. If it stays too small, give a bound above the threshold too."""
    graph = plan.graph_within(threshold)
    plan = plan.grown(graph, wanted)
    if plan.size == wanted:
        return plan, None
    cuts = _cuts(plan, graph)
    del graph  # To lower the peak of memory.
    return plan, highest(leap(plan.network, cut, wanted - plan.size) for cut in cuts)


def _cuts(plan: Pairing[_Graph], graph: _Graph) -> list[Cut]:
    """Two cuts that a largest plan fills. The one about the smaller side is first, as it explains more."""
    cuts = [plan.cut_from_senders(graph), plan.cut_from_receivers(graph)]
    return cuts if plan.network.sender_capacity.sum() <= plan.network.receiver_capacity.sum() else cuts[::-1]


def rank_of(time: float) -> int:
    """How many floats lie below this time. Bisecting ranks ends within 64 steps, whatever the scale."""
    return int(np.float64(time + 0.0).view(np.int64))


def time_of_rank(rank: int) -> float:
    return float(np.int64(rank).view(np.float64))
