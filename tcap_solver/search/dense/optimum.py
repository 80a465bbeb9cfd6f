"""The algorithm as one compiled call for a lot: a bound, an admissible start, then a cycle per iteration."""

import numpy as np
from numba import types

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import allocating_kernel, any_array, entry_point, kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.band import Band, allocate_band
from tcap_solver.search.dense.bound import admit, admit_to, raise_to, survey
from tcap_solver.search.dense.leap import leap
from tcap_solver.search.dense.log import (
    BOTTLENECKS,
    COMING,
    COUNTED,
    ENDS,
    HEIGHT,
    INFEASIBLE,
    IS_TURNED,
    LINES,
    MALFORMED,
    NO_FASTER,
    NO_LARGER,
    PARTIAL,
    STATUS,
    STEPS,
    begin,
    set_count,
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
from tcap_solver.search.dense.transpose import as_rows, turn

# A leap reads part of the matrix once and serves many senders; a cycle may read as much for one.
_FEW_SENDERS = 4
# Leaps stall on long chains, where cycles, which never read a row twice, do better.
_MOST_LEAPS = 24


def find_optima(cells: Times, problems: Indices, starts: Indices) -> tuple[Indices, Times, Indices, Indices]:
    """Solve a lot. `cells` holds its matrices one after another, and `starts` the starts of those with one.

    `problems` has a row for each: senders, receivers, has_start, partial. Returns the log, its times, the
    lines of the shortages, and the pairs that come in.
    """
    width, sides = _measure(problems)
    log, times = np.empty((HEIGHT, width), np.int64), np.empty((2, width))
    lines, coming = np.empty(2 * sides + 1, np.int64), np.empty((3 * width, 2), np.int64)
    for item in range(COUNTED):
        log[ENDS, item] = 0
    cell = started = 0
    for number in range(len(problems)):
        senders, receivers = problems[number, 0], problems[number, 1]
        start = starts[started : started + senders * problems[number, 2]]
        begin(log, number, senders > receivers)
        matrix = _matrix(cells[cell : cell + senders * receivers], senders, receivers)
        coming = _solve(matrix, start, problems[number, 3], log, times, lines, coming)
        cell, started = cell + senders * receivers, started + len(start)
    return log, times, lines[: log[ENDS, LINES]], coming


@kernel
def _measure(problems: Indices) -> tuple[int, int]:
    """The width of the log, and the number of lines."""
    width = lines = 0
    for number in range(len(problems)):
        senders, receivers = problems[number, 0], problems[number, 1]
        width += COUNTED + (senders if senders < receivers else receivers)
        lines += senders + receivers
    return width, lines


@allocating_kernel
def _matrix(cells: Times, senders: int, receivers: int) -> Times:
    matrix: Times = as_rows(cells, senders, receivers)
    if senders > receivers:
        turned = np.empty((receivers, senders))
        turn(matrix, turned)
        matrix = turned
    return matrix


@allocating_kernel
def _solve(
    matrix: Times, start: Indices, partial: int, log: Indices, times: Times, lines: Indices, coming: Indices
) -> Indices:
    """Returns `coming`, or a larger copy of it."""
    graph, matching, reach = allocate(matrix)
    if _start(graph, allocate_band(matrix), matching, reach, start, partial, log, lines):
        is_begun = False
        while not _iterate(graph, matching, reach, is_begun, log, times, lines, coming):
            is_begun, larger = True, np.empty((2 * len(coming), 2), np.int64)
            _copy(coming, larger)
            coming = larger
    return coming


@kernel
def _start(
    graph: Graph,
    band: Band,
    matching: Matching,
    reach: Reach,
    start: Indices,
    partial: int,
    log: Indices,
    lines: Indices,
) -> bool:
    """Reach a first plan: `start` made whole, or a fast one if that is empty. False if there is none."""
    if not survey(graph, reach):
        set_count(log, STATUS, MALFORMED)
        return False
    senders = pairs = len(graph.times)
    if _start_fast(graph, band, matching, reach, senders) < senders:
        pairs = _pair_most(graph, matching, reach)
        write_shortage(log, lines, graph, NO_LARGER)
        set_count(log, STATUS, PARTIAL if partial else INFEASIBLE)
        if not partial:
            return False
        _forget_bound(graph)
        _start_fast(graph, band, matching, reach, pairs)
    if len(start):
        _start_from(graph, matching, reach, start, log[ENDS, IS_TURNED], pairs)
    return True


@kernel
def _iterate(
    graph: Graph,
    matching: Matching,
    reach: Reach,
    is_begun: bool,
    log: Indices,
    times: Times,
    lines: Indices,
    coming: Indices,
) -> bool:
    """The paper's loop: mark a longest pair and swap along a cycle through it, until there is none.

    Cycles bring in only cells within the bound, which are never marked. So each iteration removes one
    pair of the start for good, and there are no more iterations than senders. Returns False, to be called
    again, when `coming` has no room for another cycle.
    """
    senders = len(graph.times)
    durations = reach.scratch[:senders]
    partners = matching.sender_of if log[ENDS, IS_TURNED] else matching.receiver_of
    for sender in range(senders):
        durations[sender] = _duration(graph, matching, sender) if matching.receiver_of[sender] >= 0 else 0.0
    if not is_begun:
        write_start(log, coming, partners)
    while True:
        marked = _longest(durations)
        bottleneck = times[BOTTLENECKS, log[ENDS, STEPS] - 1] = durations[marked]
        if bottleneck <= graph.bound[0]:
            break
        # A row of the log is as long as all starts together, so those to come have room too.
        if log[ENDS, COMING] + senders + log.shape[1] > len(coming):
            return False
        receiver = matching.receiver_of[marked]
        unpair(matching, marked, receiver)
        end = find_path(graph, matching, reach, bottleneck)
        if end < 0:
            pair(matching, marked, receiver)
            break
        path = reach.path[: swap_along(matching, reach, end)]
        write_cycle(log, coming, matching, path, marked, receiver)
        durations[marked] = 0.0
        for k in range(len(path)):
            durations[path[k]] = _duration(graph, matching, path[k])
    if write_plan(log, times, partners, durations):
        write_shortage(log, lines, graph, NO_FASTER)
    return True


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
    for sender in range(len(graph.times)):
        graph.admitted[sender].fill(0)
    for line in range(len(graph.shortage)):
        graph.shortage[line] = line < len(graph.times)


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


@kernel
def _copy(pairs: Indices, target: Indices) -> None:
    """target[:len(pairs)] = pairs, without the seconds that Numba takes to compile that."""
    for k in range(len(pairs)):
        target[k, 0], target[k, 1] = pairs[k, 0], pairs[k, 1]


compiled_find_optima = entry_point(
    find_optima, any_array(types.float64, 1), types.int64[:, ::1], types.int64[::1]
)
