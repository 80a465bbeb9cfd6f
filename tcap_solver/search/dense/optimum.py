"""The algorithm as one compiled call for a lot: a bound, an admissible start, then a cycle per iteration."""

from typing import Any

import numpy as np
from numba import types

from tcap_solver.search.compiler import allocating_kernel, any_array, entry_point, kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.band import Band, allocate_band
from tcap_solver.search.dense.bound import admit, admit_to, raise_to, survey
from tcap_solver.search.dense.leap import leap
from tcap_solver.search.dense.log import (
    COMING,
    INFEASIBLE,
    IS_TURNED,
    LINES,
    MALFORMED,
    NO_FASTER,
    NO_LARGER,
    PAIRS,
    PARTIAL,
    STEPS,
    Log,
    allocate_log,
    begin,
    set_status,
    with_room,
    write_cycle,
    write_plan,
    write_shortage,
    write_start,
)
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
from tcap_solver.search.dense.transpose import turn
from tcap_solver.times import Times

# A leap reads part of the matrix once and serves many senders; a cycle may read as much for one.
_FEW_SENDERS = 4
# Leaps stall on long chains, where cycles, which never read a row twice, do better.
_MOST_LEAPS = 24


def find_optima(cells: Times, problems: Indices, starts: Indices) -> tuple[Any, ...]:
    """Solve a lot. `cells` holds its matrices one after another, and `starts` the starts of those with one.

    `problems` has a row for each: senders, receivers, has_start, partial. Returns the arrays of
    a `Log`, and the pairs that come in.
    """
    log, coming = allocate_log(problems)
    for number in range(len(problems)):
        senders, receivers = problems[number, 0], problems[number, 1]
        size, started, is_tall = senders * receivers, senders * problems[number, 2], senders > receivers
        own = cells[:size]
        if is_tall:
            own = turned = np.empty(size)
            turn(cells, senders, receivers, turned)
        graph, matching, reach = allocate(own.reshape(min(senders, receivers), max(senders, receivers)))
        begin(log, number, is_tall)
        if _start(
            graph, allocate_band(graph.times), matching, reach, log, starts[:started], problems[number, 3]
        ):
            coming = _iterate(graph, matching, reach, log, coming)
        cells, starts = cells[size:], starts[started:]
    pairs, steps = log.ends[PAIRS], log.ends[STEPS]
    return (
        log.counts,
        log.rows[:pairs],
        log.cols[:pairs],
        log.times[:pairs],
        log.lines[: log.ends[LINES]],
        log.heads[:steps],
        log.bottlenecks[:steps],
        coming[: log.ends[COMING]],
    )


@kernel
def _start(
    graph: Graph, band: Band, matching: Matching, reach: Reach, log: Log, start: Indices, partial: int
) -> bool:
    """Reach a first plan: `start` made whole, or a fast one if that is empty. False if there is none."""
    if not survey(graph, reach):
        set_status(log, MALFORMED)
        return False
    senders = pairs = len(graph.times)
    if _start_fast(graph, band, matching, reach, senders) < senders:
        pairs = _pair_most(graph, matching, reach)
        write_shortage(log, graph, NO_LARGER)
        set_status(log, PARTIAL if partial else INFEASIBLE)
        if not partial:
            return False
        _forget_bound(graph)
        _start_fast(graph, band, matching, reach, pairs)
    if len(start):
        _start_from(graph, matching, reach, start, log.ends[IS_TURNED], pairs)
    return True


@allocating_kernel
def _iterate(graph: Graph, matching: Matching, reach: Reach, log: Log, coming: Indices) -> Indices:
    """The paper's loop: mark a longest pair and swap along a cycle through it, until there is none.

    Cycles bring in only cells within the bound, which are never marked. So each iteration removes one
    pair of the start for good, and there are no more iterations than senders.
    """
    senders = len(graph.times)
    durations = reach.scratch[:senders]
    for sender in range(senders):
        durations[sender] = _duration(graph, matching, sender) if matching.receiver_of[sender] >= 0 else 0.0
    coming = with_room(coming, log.ends[COMING] + senders)
    write_start(log, coming, matching)
    while True:
        marked = _longest(durations)
        bottleneck = log.bottlenecks[log.ends[STEPS] - 1] = durations[marked]
        if bottleneck <= graph.bound[0]:
            break
        receiver = matching.receiver_of[marked]
        unpair(matching, marked, receiver)
        end = find_path(graph, matching, reach, bottleneck)
        if end < 0:
            pair(matching, marked, receiver)
            break
        path = reach.path[: swap_along(matching, reach, end)]
        coming = with_room(coming, log.ends[COMING] + len(path))
        write_cycle(log, coming, matching, path, marked, receiver)
        durations[marked] = 0.0
        for sender in path:
            durations[sender] = _duration(graph, matching, sender)
    if write_plan(log, matching, durations):
        write_shortage(log, graph, NO_FASTER)
    return coming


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
def _start_from(
    graph: Graph, matching: Matching, reach: Reach, start: Indices, is_turned: int, wanted: int
) -> None:
    unpair_all(matching)
    for sender in range(len(graph.times)):
        admit(graph, sender)  # With no cell left out, cycles are the shortest and few pairs change.
    for line in range(len(start)):
        if start[line] >= 0:
            pair(matching, start[line] if is_turned else line, line if is_turned else start[line])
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
def _duration(graph: Graph, matching: Matching, sender: int) -> float:
    return float(graph.times[sender, matching.receiver_of[sender]]) + 0.0  # Turns -0 into 0.


@kernel
def _longest(durations: Times) -> int:
    longest, time = 0, durations[0]
    for sender in range(len(durations)):
        if durations[sender] > time:
            longest, time = sender, durations[sender]
    return longest


compiled_find_optima = entry_point(
    find_optima, any_array(types.float64, 1), types.int64[:, ::1], types.int64[::1]
)
