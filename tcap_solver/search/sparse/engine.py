"""The algorithm as one call: the optimum with its proof, and the cycles that lead to it from a start."""

from typing import NamedTuple, TypeVar

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point
from tcap_solver.search.sparse.cycles import NO_CYCLES, Cycles, cycles_between
from tcap_solver.search.sparse.flow import Flow
from tcap_solver.search.sparse.graph import Graph
from tcap_solver.search.sparse.leap import bound_for_the_most, first_bound, highest
from tcap_solver.search.sparse.matching import Matching
from tcap_solver.search.sparse.network import (
    CELLS,
    NO_PAIRS,
    Columns,
    Indices,
    Network,
    ShortageLines,
    TimedPairs,
    Times,
    cell,
    keys,
)
from tcap_solver.search.sparse.threshold import LONGEST_ALLOWED, Pairing, fastest, most_pairs

_Graph = TypeVar("_Graph")


class Optimum(NamedTuple):
    """Both plans are sorted by sender, then by receiver. An infeasible problem has no pairs."""

    pairs: TimedPairs
    start: TimedPairs
    cycles: Cycles
    no_faster: ShortageLines | None  # None if there are no pairs.
    no_larger: ShortageLines | None  # None if the wanted pairs are possible.


def find_optimum(
    network: Network, wanted: int, partial: bool, start: tuple[Indices, Indices] | None = None
) -> Optimum:
    """Make `wanted` pairs, or with `partial` as many of them as possible, with the least bottleneck.

    `start` gives the senders and receivers of a valid plan of any size. Without it, the optimum is its own
    start.
    """
    network = network.clipped(wanted)
    optimum = optimum_from(_pairing_of(network, NO_PAIRS), wanted, partial)
    pairs, bottleneck = len(optimum.pairs.times), optimum.pairs.bottleneck()
    if start is None or not pairs:
        return optimum
    first = _resized(network, network.sorted_pairs(keys(*start)), pairs)
    optimum = optimum._replace(pairs=first, start=first)
    if first.bottleneck() == bottleneck:
        return optimum
    # A plan that is grown from the start's quick pairs differs little from the start.
    target = _completed(network, first.at(first.times <= bottleneck), pairs, bottleneck)
    cycles, last = cycles_between(first, target, bottleneck)
    return optimum._replace(pairs=last, cycles=cycles)


def optimum_from(empty: Pairing[_Graph], wanted: int, partial: bool) -> Optimum:
    """As `find_optimum` without a start, for any kind of network. `empty` has no pairs yet."""
    network = empty.network
    if not wanted:
        return Optimum(NO_PAIRS, NO_PAIRS, NO_CYCLES, None, None)
    found, no_larger = fastest(empty, wanted, first_bound(network, wanted)), None
    if not found:
        most, cuts = most_pairs(empty, wanted)
        no_larger = cuts[0].shortage()
        if most and partial:
            found = fastest(empty, most, highest(bound_for_the_most(network, cut) for cut in cuts))
    if not found:
        return Optimum(NO_PAIRS, NO_PAIRS, NO_CYCLES, None, no_larger)
    pairs, cut = found
    return Optimum(pairs, pairs, NO_CYCLES, cut.shortage(), no_larger)


def _pairing_of(network: Network, pairs: TimedPairs) -> Pairing[Graph]:
    if (network.sender_capacity == 1).all() and (network.receiver_capacity == 1).all():
        return Matching.of(network, pairs)
    return Flow.of(network, pairs)


def _resized(network: Network, start: TimedPairs, wanted: int) -> TimedPairs:
    """Drop a start's longest pairs, or add some: directly where both lines have room, else along paths."""
    if len(start.times) >= wanted:
        return start.at(np.sort(np.argsort(start.times, kind="stable")[:wanted]))
    unsent, room = network.room(start)
    senders = np.flatnonzero(unsent)
    nearest = np.full(len(senders), -1)
    _compiled_take_nearest(*network.cells, senders, room, nearest)
    added = keys(senders, nearest)[nearest >= 0][: wanted - len(start.times)]
    start = network.sorted_pairs(np.append(keys(start.senders, start.receivers), added))
    return _completed(network, start, wanted, LONGEST_ALLOWED)


def _completed(network: Network, pairs: TimedPairs, wanted: int, threshold: float) -> TimedPairs:
    """Grow a plan to `wanted` pairs along paths within the threshold."""
    if len(pairs.times) == wanted:
        return pairs
    return _pairing_of(network, pairs).grown(Graph(network, threshold), wanted).pairs()


def _take_nearest(
    starts: Indices, cols: Columns, values: Times, senders: Indices, room: Indices, nearest: Indices
) -> None:
    """Give each of these senders in turn its nearest receiver that has room."""
    for place, sender in enumerate(senders):
        least = np.inf
        for k in range(starts[sender + 1] - starts[sender]):
            receiver, time = cell(starts, cols, values, sender, k)
            if time < least and room[receiver]:
                least, nearest[place] = time, receiver
        if least < np.inf:
            room[nearest[place]] -= 1


_compiled_take_nearest = entry_point(_take_nearest, *CELLS, *[types.int64[::1]] * 3)
