"""The plan that a history begins with: a fast one, or a given one made whole."""

import numpy as np

from tcap_solver.search.compiler import kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.band import Band
from tcap_solver.search.dense.bound import admit, admit_to, raise_to, survey
from tcap_solver.search.dense.leap import leap
from tcap_solver.search.dense.log import (
    INFEASIBLE,
    MALFORMED,
    NO_LARGER,
    PARTIAL,
    STATUS,
    Log,
    set_count,
    write_shortage,
)
from tcap_solver.search.dense.matching import maximise
from tcap_solver.search.dense.paths import find_path, swap_along
from tcap_solver.search.dense.state import Graph, Indices, Matching, Reach, count_pairs, pair, unpair_all

# A leap reads part of the matrix once and serves many senders; a cycle may read as much for one.
_FEW_SENDERS = 4
# Leaps stall on long chains, where cycles, which never read a row twice, do better.
_MOST_LEAPS = 24


@kernel
def start_anyhow(graph: Graph, band: Band, matching: Matching, reach: Reach, partial: int, log: Log) -> bool:
    """Reach a first plan, and settle the status. Returns False if the problem gets no plan."""
    if not survey(graph, reach):
        set_count(log, STATUS, MALFORMED)
        return False
    senders = len(graph.times)
    if _start_fast(graph, band, matching, reach, senders) < senders:
        pairs = _pair_most(graph, matching, reach)
        write_shortage(log, graph, NO_LARGER)
        set_count(log, STATUS, PARTIAL if partial else INFEASIBLE)
        if not partial:
            return False
        _forget_bound(graph)
        _start_fast(graph, band, matching, reach, pairs)
    return True


@kernel
def start_from(graph: Graph, matching: Matching, reach: Reach, start: Indices, is_turned: bool) -> None:
    """Replace the plan by one with as many pairs, grown from `start`.

    That has a receiver for each sender or, if it is turned, a sender for each receiver. A number that names
    no line stands for none.
    """
    wanted, partners = count_pairs(matching), graph.times.shape[0 if is_turned else 1]
    unpair_all(matching)
    for sender in range(len(graph.times)):
        admit(graph, sender)  # With no cell left out, cycles are the shortest and few pairs change.
    for line in range(len(start)):
        if 0 <= start[line] < partners:
            pair(matching, start[line] if is_turned else line, line if is_turned else start[line])
    _complete(graph, matching, reach, wanted)


@kernel
def _start_fast(graph: Graph, band: Band, matching: Matching, reach: Reach, wanted: int) -> int:
    """Match within a rising bound until few senders are left, then pair those anyhow.

    Returns `wanted`, or less if that many pairs are impossible.
    """
    unpair_all(matching)
    if graph.bound[0] == np.inf:
        return 0
    reached = maximise(graph, matching, reach)
    if _admit_for_the_unpaired(graph, matching, wanted):
        reached = maximise(graph, matching, reach)
    band.starts[-1] = 0
    for _ in range(_MOST_LEAPS):
        missing = wanted - count_pairs(matching)
        if missing <= _FEW_SENDERS:
            break
        leap(graph, band, reach, reached, missing)
        if graph.bound[0] == np.inf:
            return 0
        reached = maximise(graph, matching, reach)
    return _complete(graph, matching, reach, wanted)


@kernel
def _admit_for_the_unpaired(graph: Graph, matching: Matching, wanted: int) -> bool:
    """If few are stuck, they may only lack cells that the first read left out. Says whether it looked."""
    senders, receivers = graph.times.shape
    pairs = count_pairs(matching)
    if pairs == wanted or receivers - pairs > receivers // 32:
        return False
    for sender in range(senders):
        if matching.receiver_of[sender] < 0:
            admit(graph, sender)
    for receiver in range(receivers):
        if matching.sender_of[receiver] < 0:
            admit_to(graph, receiver)
    return True


@kernel
def _complete(graph: Graph, matching: Matching, reach: Reach, wanted: int) -> int:
    """Add pairs up to `wanted`: directly where a cell is allowed, else along paths. Counts the pairs."""
    for sender in range(len(graph.times)):
        if matching.receiver_of[sender] < 0:
            _pair_with_nearest(graph, matching, sender)
    pairs = count_pairs(matching)
    while pairs < wanted:
        end = find_path(graph, matching, reach, np.inf)
        if end < 0:
            break
        swap_along(matching, reach, end)
        pairs += 1
    return pairs


@kernel
def _pair_with_nearest(graph: Graph, matching: Matching, sender: int) -> None:
    """Give the sender the nearest free receiver that it is allowed, if there is one."""
    shortest, nearest = np.inf, -1
    for receiver in range(len(matching.sender_of)):
        if bitsets.has(matching.free, receiver) and graph.times[sender, receiver] < shortest:
            shortest, nearest = graph.times[sender, receiver], receiver
    if nearest >= 0:
        pair(matching, sender, nearest)


@kernel
def _pair_most(graph: Graph, matching: Matching, reach: Reach) -> int:
    """Match over all allowed cells, leaving the shortage that rules out more pairs. Counts the pairs."""
    graph.bound[0] = np.inf
    for sender in range(len(graph.times)):
        admit(graph, sender)
    raise_to(graph, reach, maximise(graph, matching, reach), np.inf)
    return count_pairs(matching)


@kernel
def _forget_bound(graph: Graph) -> None:
    """A bound proven for pairing every sender does not hold for fewer."""
    graph.bound[0] = 0.0
    for sender in range(len(graph.times)):
        graph.admitted[sender].fill(0)
    for line in range(len(graph.shortage)):
        graph.shortage[line] = line < len(graph.times)
