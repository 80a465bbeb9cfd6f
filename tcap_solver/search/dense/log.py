"""What the kernels write down for a lot. A problem that was turned over is written as its owner knows it.

It is kept in few arrays, since each one more adds to the time of a small solve, and of compiling.
"""

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import kernel
from tcap_solver.search.dense.state import Graph, Indices, Matching
from tcap_solver.solution.history import CYCLE, START
from tcap_solver.solution.solutions import ABSENT

# The rows of a log. HEADS is the first of four, and COUNTS has COUNTED items for each problem.
ROWS, COLS, COUNTS, ENDS, HEADS, HEIGHT = 0, 1, 2, 3, 4, 8
# The rows of its times.
DURATIONS, BOTTLENECKS = range(2)
# A problem's counts. A shortage has two: its senders and its receivers.
PAIRS, STEPS, STATUS, NO_LARGER, NO_FASTER, COUNTED = 0, 1, 2, 3, 5, 7
# With PAIRS and STEPS, the items of ENDS: how far each array is filled, and for what problem.
LINES, COMING, _PROBLEM, IS_TURNED = range(2, 6)

OPTIMAL, PARTIAL, INFEASIBLE, MALFORMED = range(4)


@kernel
def begin(log: Indices, problem: int, is_turned: bool) -> None:
    log[ENDS, _PROBLEM], log[ENDS, IS_TURNED] = problem * COUNTED, is_turned
    for item in range(COUNTED):
        set_count(log, item, 0 if item < NO_LARGER else ABSENT)


@kernel
def set_count(log: Indices, item: int, value: int) -> None:
    log[COUNTS, log[ENDS, _PROBLEM] + item] = value


@kernel
def write_start(log: Indices, coming: Indices, partners: Indices) -> None:
    """`partners` has the receiver of each of the owner's senders."""
    end = log[ENDS, COMING]
    for line in range(len(partners)):
        if partners[line] >= 0:
            coming[end, 0], coming[end, 1] = line, partners[line]
            end += 1
    _write_head(log, START, end - log[ENDS, COMING], 0, 0)


@kernel
def write_cycle(
    log: Indices, coming: Indices, matching: Matching, path: Indices, sender: int, receiver: int
) -> None:
    """`path` has the senders who moved, last first. Seen from the other side, a cycle runs the other way."""
    side = log[ENDS, IS_TURNED]
    for k in range(len(path)):
        place = log[ENDS, COMING] + (k if side else len(path) - 1 - k)
        coming[place, side], coming[place, 1 - side] = path[k], matching.receiver_of[path[k]]
    _write_head(log, CYCLE, len(path), sender, receiver)


@kernel
def _write_head(log: Indices, kind: int, size: int, sender: int, receiver: int) -> None:
    step, side = log[ENDS, STEPS], log[ENDS, IS_TURNED]
    log[HEADS, step], log[HEADS + 1, step] = kind, size
    log[HEADS + 2 + side, step], log[HEADS + 3 - side, step] = sender, receiver
    log[COUNTS, log[ENDS, _PROBLEM] + STEPS] += 1
    log[ENDS, STEPS] = step + 1
    log[ENDS, COMING] += size


@kernel
def write_plan(log: Indices, times: Times, partners: Indices, durations: Times) -> int:
    """Returns how many pairs it has."""
    first = end = log[ENDS, PAIRS]
    for line in range(len(partners)):
        if partners[line] >= 0:
            log[ROWS, end], log[COLS, end] = line, partners[line]
            times[DURATIONS, end] = durations[partners[line] if log[ENDS, IS_TURNED] else line]
            end += 1
    set_count(log, PAIRS, end - first)
    log[ENDS, PAIRS] = end
    return end - first  # type: ignore[no-any-return]


@kernel
def write_shortage(log: Indices, lines: Indices, graph: Graph, item: int) -> None:
    """If some receivers can be reached only by some senders, the other senders reach only the rest."""
    is_turned, senders, end = log[ENDS, IS_TURNED], len(graph.times), log[ENDS, LINES]
    for side in range(2):
        low, high = (0, senders) if side == is_turned else (senders, len(graph.shortage))
        first = end
        for line in range(low, high):
            lines[end] = line - low
            end += graph.shortage[line] != is_turned
        set_count(log, item + side, end - first)
    log[ENDS, LINES] = end
