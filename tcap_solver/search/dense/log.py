"""The answers for a lot of problems, as the kernels write them down.

Each array has the first problem's part, then the next one's. A problem that was turned over for the kernels
is written down as its owner knows it.
"""

from typing import NamedTuple

import numpy as np

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.dense.hungarian import MOST_LEVELS, Square
from tcap_solver.search.dense.state import Graph, Indices, Matching
from tcap_solver.solution.history import CYCLE, START
from tcap_solver.solution.solutions import ABSENT

# The columns of `Log.counts`. A shortage has two: its number of senders, and its number of receivers.
STATUS, PAIRS, STEPS, LEVELS, NO_LARGER, NO_FASTER, _COLUMNS = 0, 1, 2, 3, 4, 6, 8
OPTIMAL, PARTIAL, INFEASIBLE, MALFORMED = range(4)

# The items of `Log.cursor`: the problem in hand, and how far the arrays are filled.
_PROBLEM, _IS_TURNED, _PAIRS_END, _STEPS_END, _COMING_END, _LINES_END, _LEVELS_END, _AMOUNTS_END = range(8)

Answers = tuple[Indices, Times, Indices, Indices, Times, Indices, Times, Indices, Indices, Times, Indices]
"""A log's arrays from `counts` on, with `plans` as two. Numba hands a plain tuple to Python more quickly."""


class Log(NamedTuple):
    cursor: Indices
    counts: Indices  # A row for each problem.
    figures: Times  # Each problem's bottleneck in one row, and its total in another. inf without a plan.
    plans: Indices  # The senders of the final pairs in one row, and their receivers in another.
    durations: Times  # The times of those pairs.
    heads: Indices  # This and the next two are the histories, as in `Swaps`.
    bottlenecks: Times
    coming: Indices
    lines: Indices  # Those of the shortages.
    levels: Times  # This and the next are as in `Prices`.
    amounts: Indices


@allocating_kernel
def allocate_log(problems: int, pairs: int, lines: int, priced_lines: int) -> Log:
    """For problems that have so many pairs at most, so many lines, and so many lines that get prices."""
    steps = problems + 2 * pairs  # A start, and for each pair at most a cycle and a refinement.
    return Log(
        np.zeros(_AMOUNTS_END + 1, np.int64),
        np.empty((problems, _COLUMNS), np.int64),
        np.empty((2, problems)),
        np.empty((2, pairs), np.int64),
        np.empty(pairs),
        np.empty((steps, 4), np.int64),
        np.empty(steps),
        np.empty((6 * pairs, 2), np.int64),
        np.empty(2 * lines + 1, np.int64),
        np.empty(MOST_LEVELS * problems if priced_lines else 0),
        np.empty(MOST_LEVELS * priced_lines, np.int64),
    )


@allocating_kernel
def filled_parts(log: Log) -> Answers:
    pairs, steps = log.cursor[_PAIRS_END], log.cursor[_STEPS_END]
    return (
        log.counts,
        log.figures,
        log.plans[0][:pairs],
        log.plans[1][:pairs],
        log.durations[:pairs],
        log.heads[:steps],
        log.bottlenecks[:steps],
        log.coming[: log.cursor[_COMING_END]],
        log.lines[: log.cursor[_LINES_END]],
        log.levels[: log.cursor[_LEVELS_END]],
        log.amounts[: log.cursor[_AMOUNTS_END]],
    )


@kernel
def has_room_for_cycle(log: Log, senders: int) -> bool:
    """Only cycles have no known size. Room is kept beyond them for every start and refinement of the lot."""
    return bool(log.cursor[_COMING_END] + senders + 2 * len(log.durations) <= len(log.coming))


@allocating_kernel
def with_more_room(log: Log) -> Log:
    coming = np.empty((2 * len(log.coming), 2), np.int64)
    for k in range(log.cursor[_COMING_END]):  # Numba takes seconds to compile an assignment to a slice.
        coming[k, 0], coming[k, 1] = log.coming[k, 0], log.coming[k, 1]
    cursor, counts, figures, plans, durations, heads, bottlenecks, _, lines, levels, amounts = log
    return Log(cursor, counts, figures, plans, durations, heads, bottlenecks, coming, lines, levels, amounts)


@kernel
def begin_problem(log: Log, problem: int, is_turned: bool) -> None:
    log.cursor[_PROBLEM], log.cursor[_IS_TURNED] = problem, is_turned
    log.figures[0, problem] = log.figures[1, problem] = np.inf
    for column in range(_COLUMNS):
        set_count(log, column, 0 if column < NO_LARGER else ABSENT)


@kernel
def set_count(log: Log, column: int, value: int) -> None:
    log.counts[log.cursor[_PROBLEM], column] = value


@kernel
def write_start(log: Log, matching: Matching, bottleneck: float) -> None:
    """Begin the problem's history. Any steps that it had are dropped."""
    cursor = log.cursor
    for _ in range(log.counts[cursor[_PROBLEM], STEPS]):
        cursor[_STEPS_END] -= 1
        cursor[_COMING_END] -= log.heads[cursor[_STEPS_END], 1]
    set_count(log, STEPS, 0)
    partners = matching.sender_of if cursor[_IS_TURNED] else matching.receiver_of
    end = cursor[_COMING_END]
    for line in range(len(partners)):
        if partners[line] >= 0:
            log.coming[end, 0], log.coming[end, 1] = line, partners[line]
            end += 1
    _write_head(log, START, end - cursor[_COMING_END], 0, 0, bottleneck)


@kernel
def write_step(
    log: Log, kind: int, matching: Matching, path: Indices, sender: int, receiver: int, bottleneck: float
) -> None:
    """A cycle that removed the pair (sender, receiver), or a refinement.

    `path` has the senders who moved, last first. Seen from the other side, a cycle runs the other way.
    """
    side = log.cursor[_IS_TURNED]
    for k in range(len(path)):
        place = log.cursor[_COMING_END] + (k if side else len(path) - 1 - k)
        log.coming[place, side], log.coming[place, 1 - side] = path[k], matching.receiver_of[path[k]]
    if kind != CYCLE:
        sender = receiver = 0
    _write_head(log, kind, len(path), sender, receiver, bottleneck)


@kernel
def _write_head(log: Log, kind: int, size: int, sender: int, receiver: int, bottleneck: float) -> None:
    step, side = log.cursor[_STEPS_END], log.cursor[_IS_TURNED]
    log.heads[step, 0], log.heads[step, 1] = kind, size
    log.heads[step, 2 + side], log.heads[step, 3 - side] = sender, receiver
    log.bottlenecks[step] = bottleneck
    log.counts[log.cursor[_PROBLEM], STEPS] += 1
    log.cursor[_STEPS_END] += 1
    log.cursor[_COMING_END] += size


@kernel
def write_plan(log: Log, matching: Matching, durations: Times) -> None:
    """`durations` has the time of each sender's pair."""
    partners = matching.sender_of if log.cursor[_IS_TURNED] else matching.receiver_of
    first = end = log.cursor[_PAIRS_END]
    for line in range(len(partners)):
        if partners[line] >= 0:
            log.plans[0, end], log.plans[1, end] = line, partners[line]
            log.durations[end] = durations[partners[line] if log.cursor[_IS_TURNED] else line]
            end += 1
    set_count(log, PAIRS, end - first)
    log.cursor[_PAIRS_END] = end
    log.figures[0, log.cursor[_PROBLEM]] = log.bottlenecks[log.cursor[_STEPS_END] - 1]
    log.figures[1, log.cursor[_PROBLEM]] = _rounded_sum(durations)


@kernel
def _rounded_sum(times: Times) -> float:
    """What `math.fsum` gives, if two floats hold the exact sum, as they nearly always do. Otherwise NaN."""
    high = low = 0.0
    for time in times:
        high, error = _two_sum(high, time)
        low, error = _two_sum(low, error)
        if error != 0:
            return np.nan
    return high + low


@kernel
def _two_sum(one: float, other: float) -> tuple[float, float]:
    """The rounded sum, and exactly what the rounding lost (Knuth)."""
    total = one + other
    part = total - one
    return total, (one - (total - part)) + (other - part)


@kernel
def write_shortage(log: Log, graph: Graph, column: int) -> None:
    """The graph's shortage, as the problem's NO_LARGER or NO_FASTER.

    A turned one is written as its complement: if some receivers can be reached only by some senders, the
    other senders reach only the other receivers.
    """
    is_turned, senders, end = log.cursor[_IS_TURNED], len(graph.times), log.cursor[_LINES_END]
    for side in range(2):
        low, high = (0, senders) if side == is_turned else (senders, len(graph.shortage))
        first = end
        for line in range(low, high):
            log.lines[end] = line - low
            end += graph.shortage[line] != is_turned
        set_count(log, column + side, end - first)
    log.cursor[_LINES_END] = end


@kernel
def write_prices(log: Log, graph: Graph, square: Square, levels: int) -> None:
    """The first stand-in of each side of the square gives the price of that side's spare line."""
    cursor = log.cursor
    for level in range(levels):
        log.levels[cursor[_LEVELS_END]] = square.levels[level]
        cursor[_LEVELS_END] += 1
        for owners_side in range(2):
            side = owners_side ^ cursor[_IS_TURNED]
            for line in range(graph.times.shape[side] + 1):
                is_in_square = line < len(square.costs)
                log.amounts[cursor[_AMOUNTS_END]] = (
                    square.prices[2 * level + side, line] if is_in_square else 0
                )
                cursor[_AMOUNTS_END] += 1
    set_count(log, LEVELS, levels)
