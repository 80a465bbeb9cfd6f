"""The algorithm as one compiled call: a bound, an admissible start, then one cycle per iteration."""

import numpy as np
from numba import types

from tcap_solver.search.compiler import allocating_kernel, any_array, entry_point, kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.band import Band, allocate_band
from tcap_solver.search.dense.bound import admit, admit_to, raise_to, survey
from tcap_solver.search.dense.leap import leap
from tcap_solver.search.dense.matching import maximise
from tcap_solver.search.dense.paths import find_path, swap_along
from tcap_solver.search.dense.state import (
    Graph,
    Indices,
    Matching,
    Reach,
    allocate,
    count_pairs,
    pair,
    unpair,
    unpair_all,
)
from tcap_solver.times import Times

MALFORMED = -1

# A leap reads part of the matrix once and serves many senders; a cycle may read as much for one.
_FEW_SENDERS = 4
# Leaps stall on long chains, where cycles, which never read a row twice, do better.
_MOST_LEAPS = 24


def find_optimum(times: Times, start: Indices, partial: bool) -> tuple[int, Indices, Times, Indices]:
    """Solve from `start`, or from a fast start if that is empty.

    Returns the most pairs possible (or MALFORMED), and three arrays:

    - the final assignment, the start, then for each iteration its marked sender and receiver, the
      number of pairs that come in, and those pairs;
    - each sender's final time (0 if unpaired), then the bottleneck of the start and of each iteration;
    - the shortage that caps the pairs, if they fall short, then the one that proves the bottleneck.
    """
    graph, matching, reach = allocate(times)
    senders, proofs, written = len(times), np.empty(2 * len(graph.shortage) + 4, np.int64), 0
    if not survey(graph, reach):
        return MALFORMED, proofs[:0], np.empty(0), proofs[:0]
    band = allocate_band(times)
    pairs = _start_fast(graph, band, matching, reach, senders)
    if pairs < senders:
        pairs = _pair_most(graph, matching, reach)
        written = _write_shortage(graph, proofs)
        if not partial:
            return pairs, proofs[:0], np.empty(0), proofs[:written]
        _forget_bound(graph)
        _start_fast(graph, band, matching, reach, pairs)
    if len(start):
        _start_from(graph, matching, reach, start, pairs)
    moves, durations = _iterate(graph, matching, reach)
    written += _write_shortage(graph, proofs[written:])
    return pairs, moves, durations, proofs[:written]


@allocating_kernel
def _iterate(graph: Graph, matching: Matching, reach: Reach) -> tuple[Indices, Times]:
    """The paper's loop: mark a longest pair and swap along a cycle through it, until there is none.

    Cycles bring in only cells within the bound, which are never marked. So each iteration removes one
    pair of the start for good, and there are no more iterations than senders.
    """
    senders = len(graph.times)
    moves, durations = np.empty(8 * senders, np.int64), np.empty(2 * senders + 1)
    _copy(matching.receiver_of, moves[senders:])
    for sender in range(senders):
        durations[sender] = _duration(graph, matching, sender) if matching.receiver_of[sender] >= 0 else 0.0
    written, iteration = 2 * senders, 0
    while True:
        marked = _longest(durations[:senders])
        bottleneck = durations[senders + iteration] = durations[marked]
        if bottleneck <= graph.bound[0]:
            break
        receiver = matching.receiver_of[marked]
        unpair(matching, marked, receiver)
        end = find_path(graph, matching, reach, bottleneck)
        if end < 0:
            pair(matching, marked, receiver)
            break
        length = swap_along(matching, reach, end)
        moves = _with_room(moves, written + 3 + 2 * length)
        moves[written], moves[written + 1], moves[written + 2] = marked, receiver, length
        written, iteration, durations[marked] = written + 3, iteration + 1, 0.0
        for k in range(length - 1, -1, -1):
            sender = reach.path[k]
            moves[written], moves[written + 1] = sender, matching.receiver_of[sender]
            durations[sender] = _duration(graph, matching, sender)
            written += 2
    _copy(matching.receiver_of, moves)
    return moves[:written], durations[: senders + iteration + 1]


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
def _start_from(graph: Graph, matching: Matching, reach: Reach, start: Indices, wanted: int) -> None:
    unpair_all(matching)
    for sender in range(len(start)):
        admit(graph, sender)  # With no cell left out, cycles are the shortest and few pairs change.
        if start[sender] >= 0:
            pair(matching, sender, start[sender])
    _complete(graph, matching, reach, wanted)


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
    graph.admitted.fill(0)
    graph.shortage.fill(False)
    graph.shortage[: len(graph.times)].fill(True)


@kernel
def _write_shortage(graph: Graph, proof: Indices) -> int:
    """Where its senders end and where its receivers end, then those lines. Returns the end."""
    senders, end = len(graph.times), 2
    for line in range(len(graph.shortage)):
        if line == senders:
            proof[0] = end
        proof[end] = line if line < senders else line - senders
        end += graph.shortage[line]
    proof[1] = end
    return end


@kernel
def _duration(graph: Graph, matching: Matching, sender: int) -> float:
    return float(graph.times[sender, matching.receiver_of[sender]]) + 0.0  # Turns -0 into 0.


@kernel
def _longest(durations: Times) -> int:
    longest, time = 0, durations[0]
    for sender in range(len(durations)):
        if durations[sender] > time:
            longest, time = sender, durations[sender]
    return longest


@allocating_kernel
def _with_room(moves: Indices, size: int) -> Indices:
    if size <= len(moves):
        return moves
    larger = np.empty(2 * size, np.int64)
    _copy(moves, larger)
    return larger


@kernel
def _copy(source: Indices, target: Indices) -> None:
    """target[:len(source)] = source, without the seconds that Numba takes to compile that."""
    for k in range(len(source)):
        target[k] = source[k]


compiled_find_optimum = entry_point(
    find_optimum, any_array(types.float64, 2), types.int64[::1], types.boolean
)
