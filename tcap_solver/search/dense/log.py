"""What the kernels write down for a lot, laid out as in `Solutions`.

A problem that was turned over is written as its owner knows it.
"""

from typing import NamedTuple

import numpy as np

from tcap_solver.history import CYCLE, START
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.dense.state import Graph, Indices, Matching
from tcap_solver.solutions import ABSENT
from tcap_solver.times import Times

OPTIMAL, PARTIAL, INFEASIBLE, MALFORMED = range(4)
PAIRS, STEPS, STATUS, NO_LARGER, NO_FASTER, _WIDTH = 0, 1, 2, 3, 5, 7  # The columns of `Log.counts`.
LINES, COMING, _PROBLEM, IS_TURNED = range(2, 6)  # With PAIRS and STEPS, the items of `Log.ends`.


class Log(NamedTuple):
    counts: Indices  # A row for each problem.
    rows: Indices
    cols: Indices
    times: Times
    lines: Indices
    heads: Indices
    bottlenecks: Times
    ends: Indices  # How far each array is filled, and for which problem.


@allocating_kernel
def allocate_log(problems: Indices) -> tuple[Log, Indices]:
    """And the array for the pairs that come in, which alone may have to grow."""
    count, pairs, lines = len(problems), 0, 1
    for number in range(count):
        pairs += min(problems[number, 0], problems[number, 1])
        lines += 2 * (problems[number, 0] + problems[number, 1])
    plans, floats = np.empty((2, pairs), np.int64), np.empty((2, pairs + count))
    log = Log(
        np.empty((count, _WIDTH), np.int64),
        plans[0],
        plans[1],
        floats[0],
        np.empty(lines, np.int64),
        np.empty((pairs + count, 4), np.int64),
        floats[1],
        np.empty(6, np.int64),
    )
    log.ends.fill(0)
    return log, np.empty((3 * pairs, 2), np.int64)


@allocating_kernel
def with_room(coming: Indices, size: int) -> Indices:
    if size <= len(coming):
        return coming
    larger = np.empty((2 * size, 2), np.int64)
    for k in range(len(coming)):  # Numba takes seconds to compile the assignment of a slice.
        larger[k, 0], larger[k, 1] = coming[k, 0], coming[k, 1]
    return larger


@kernel
def begin(log: Log, problem: int, is_turned: bool) -> None:
    log.ends[_PROBLEM], log.ends[IS_TURNED] = problem, is_turned
    counts = log.counts[problem]
    counts.fill(ABSENT)
    counts[PAIRS], counts[STEPS], counts[STATUS] = 0, 0, OPTIMAL


@kernel
def set_status(log: Log, status: int) -> None:
    log.counts[log.ends[_PROBLEM], STATUS] = status


@kernel
def write_start(log: Log, coming: Indices, matching: Matching) -> None:
    partners, end = matching.sender_of if log.ends[IS_TURNED] else matching.receiver_of, log.ends[COMING]
    for line in range(len(partners)):
        if partners[line] >= 0:
            coming[end, 0], coming[end, 1] = line, partners[line]
            end += 1
    _write_head(log, START, end - log.ends[COMING], 0, 0)


@kernel
def write_cycle(
    log: Log, coming: Indices, matching: Matching, path: Indices, sender: int, receiver: int
) -> None:
    """`path` has the senders who moved, last first. Seen from the other side, a cycle runs the other way."""
    side = log.ends[IS_TURNED]
    for k in range(len(path)):
        place = log.ends[COMING] + (k if side else len(path) - 1 - k)
        coming[place, side], coming[place, 1 - side] = path[k], matching.receiver_of[path[k]]
    _write_head(log, CYCLE, len(path), receiver if side else sender, sender if side else receiver)


@kernel
def _write_head(log: Log, kind: int, size: int, sender: int, receiver: int) -> None:
    head = log.heads[log.ends[STEPS]]
    head[0], head[1], head[2], head[3] = kind, size, sender, receiver
    log.counts[log.ends[_PROBLEM], STEPS] += 1
    log.ends[STEPS] += 1
    log.ends[COMING] += size


@kernel
def write_plan(log: Log, matching: Matching, durations: Times) -> int:
    """Returns how many pairs it has."""
    is_turned, end = log.ends[IS_TURNED], log.ends[PAIRS]
    partners = matching.sender_of if is_turned else matching.receiver_of
    for line in range(len(partners)):
        if partners[line] >= 0:
            log.rows[end], log.cols[end] = line, partners[line]
            log.times[end] = durations[partners[line] if is_turned else line]
            end += 1
    pairs = log.counts[log.ends[_PROBLEM], PAIRS] = end - log.ends[PAIRS]
    log.ends[PAIRS] = end
    return int(pairs)


@kernel
def write_shortage(log: Log, graph: Graph, column: int) -> None:
    """If some receivers can be reached only by some senders, the other senders reach only the rest."""
    is_turned, senders, end = log.ends[IS_TURNED], len(graph.times), log.ends[LINES]
    for side in range(2):
        flags, first = graph.shortage[:senders] if side == is_turned else graph.shortage[senders:], end
        for line in range(len(flags)):
            log.lines[end] = line
            end += flags[line] != is_turned
        log.counts[log.ends[_PROBLEM], column + side] = end - first
    log.ends[LINES] = end
