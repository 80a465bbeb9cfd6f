"""The least time within which the wanted pairs can be made, and the shortage that proves it."""

import math
import sys

import numpy as np

from tcap_solver.search.sparse.flow import Flow
from tcap_solver.search.sparse.graph import Graph, graph_within
from tcap_solver.search.sparse.leap import Cut, leap
from tcap_solver.search.sparse.matching import Matching
from tcap_solver.search.sparse.network import NO_PAIRS, Network, Pairs

Plan = Matching | Flow

LONGEST_ALLOWED = sys.float_info.max

# After this many leaps that fail to halve the missing pairs, thresholds above the bound are tried too.
_MOST_STALLS = 3


def plan_of(network: Network, pairs: Pairs) -> Plan:
    one_each = (network.sender_capacity == 1).all() and (network.receiver_capacity == 1).all()
    return (Matching if one_each else Flow).of(network, pairs)


def fastest(network: Network, wanted: int) -> tuple[Pairs | None, Cut]:
    """The fastest plan with that many pairs, if there is one, and the cut that rules out a faster one."""
    bound = leap(network, Cut(network.sender_capacity > 0, network.receiver_capacity == 0), wanted)
    short, best, ceiling = plan_of(network, NO_PAIRS), None, math.inf
    threshold, stalls, stride = bound.time, 0, 0
    while bound.time < ceiling:
        graph = graph_within(network, threshold)
        plan = short.grown(graph, wanted)
        if plan.size == wanted:
            del graph
            best = plan.pairs()
            ceiling, threshold = best.bottleneck(), bound.time
            continue
        missing = wanted - plan.size
        stalls += 2 * missing > wanted - short.size
        short = plan
        bound = max((leap(network, cut, missing) for cut in cuts(plan, graph)), key=lambda bound: bound.time)
        del graph
        stride = 4 * stride + _rank(bound.time) - _rank(threshold) if stalls >= _MOST_STALLS else 0
        threshold = _time(_rank(bound.time) + min(stride, (_rank(ceiling) - _rank(bound.time)) // 2))
    return best, bound.cut


def most_pairs(network: Network, wanted: int) -> tuple[int, Cut]:
    """How many pairs are possible, given that `wanted` are not, and the cut that rules out more."""
    graph = graph_within(network, LONGEST_ALLOWED)
    plan = plan_of(network, NO_PAIRS).grown(graph, wanted)
    return plan.size, cuts(plan, graph)[0]


def cuts(plan: Plan, graph: Graph) -> list[Cut]:
    """Two cuts that a largest plan fills. The first is the easier to explain: it is about the smaller side."""
    found = [plan.cut_from_senders(graph), plan.cut_from_receivers(graph)]
    return (
        found if plan.network.sender_capacity.sum() <= plan.network.receiver_capacity.sum() else found[::-1]
    )


def _rank(time: float) -> int:
    """How many floats lie below this time. Halving ranks ends within 64 steps, whatever the times' scale."""
    return int(np.float64(time + 0.0).view(np.int64))


def _time(rank: int) -> float:
    return float(np.int64(rank).view(np.float64))
