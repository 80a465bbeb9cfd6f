"""The whole algorithm, as one compiled call for a lot of problems: a start, then a cycle per iteration."""

import numpy as np
from numba import types

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import allocating_kernel, any_array, entry_point, kernel
from tcap_solver.search.dense.band import allocate_band
from tcap_solver.search.dense.cycles import measure, move_to_least_total, search_cycles
from tcap_solver.search.dense.hungarian import allocate_square, find_least_total
from tcap_solver.search.dense.log import (
    NO_FASTER,
    Answers,
    Log,
    allocate_log,
    begin_problem,
    filled_parts,
    with_more_room,
    write_plan,
    write_prices,
    write_shortage,
    write_start,
)
from tcap_solver.search.dense.starts import start_anyhow, start_from
from tcap_solver.search.dense.state import Graph, Indices, Matching, Reach, allocate, count_pairs
from tcap_solver.search.dense.transpose import as_rows, turn

# The columns of `requests`, and the values of START.
_SENDERS, _RECEIVERS, _START, _PARTIAL, _LEAST_TOTAL = range(5)
AUTO, HUNGARIAN, GIVEN = range(3)


def _solve_lot(cells: Times, requests: Indices, starts: Indices) -> Answers:
    """`cells` holds the matrices one after another, and `starts` the starts that are given."""
    pairs, lines, priced_lines = _sizes(requests)
    log = allocate_log(len(requests), pairs, lines, priced_lines)
    first_cell = first_start = 0
    for problem in range(len(requests)):
        request = requests[problem]
        senders, receivers = request[_SENDERS], request[_RECEIVERS]
        start = starts[first_start : first_start + (senders if request[_START] == GIVEN else 0)]
        begin_problem(log, problem, senders > receivers)
        matrix = _wide_matrix(cells[first_cell : first_cell + senders * receivers], senders, receivers)
        log = _solve(matrix, request, start, log)
        first_cell, first_start = first_cell + senders * receivers, first_start + len(start)
    return filled_parts(log)


@kernel
def _sizes(requests: Indices) -> tuple[int, int, int]:
    """The most pairs in all, the lines, and the lines that get prices, with their spare ones."""
    pairs = lines = priced_lines = 0
    for problem in range(len(requests)):
        senders, receivers = requests[problem, _SENDERS], requests[problem, _RECEIVERS]
        pairs += min(senders, receivers)
        lines += senders + receivers
        if requests[problem, _LEAST_TOTAL]:
            priced_lines += senders + receivers + 2
    return pairs, lines, priced_lines


@allocating_kernel
def _wide_matrix(cells: Times, senders: int, receivers: int) -> Times:
    """The cells as a matrix, turned over if there are more senders than receivers."""
    matrix: Times = as_rows(cells, senders, receivers)
    if senders > receivers:
        turned = np.empty((receivers, senders))
        turn(matrix, turned)
        matrix = turned
    return matrix


@allocating_kernel
def _solve(matrix: Times, request: Indices, start: Indices, log: Log) -> Log:
    """Solve one problem. Returns the log, which may have moved to find room."""
    graph, matching, reach = allocate(matrix)
    if not start_anyhow(graph, allocate_band(matrix), matching, reach, request[_PARTIAL], log):
        return log
    if request[_START] == GIVEN:
        start_from(graph, matching, reach, start, request[_SENDERS] > request[_RECEIVERS])
    durations = reach.scratch[: len(matrix)]
    write_start(log, matching, measure(graph, matching, durations))
    log = _iterate(graph, matching, reach, durations, log)
    if request[_START] == HUNGARIAN or request[_LEAST_TOTAL]:
        log = _weigh_totals(graph, matching, reach, durations, request, log)
    write_plan(log, matching, durations)
    if count_pairs(matching):
        write_shortage(log, graph, NO_FASTER)
    return log


@allocating_kernel
def _iterate(graph: Graph, matching: Matching, reach: Reach, durations: Times, log: Log) -> Log:
    """Afterwards the plan is optimal, and the bound is its bottleneck."""
    while not search_cycles(graph, matching, reach, durations, log):
        log = with_more_room(log)
    return log


@allocating_kernel
def _weigh_totals(
    graph: Graph, matching: Matching, reach: Reach, durations: Times, request: Indices, log: Log
) -> Log:
    """With the optimum known, begin the history anew at the least total, or end it there, or both."""
    square, optimum, levels = allocate_square(graph.times, count_pairs(matching)), graph.bound[0], 0
    if request[_START] == HUNGARIAN:
        levels = find_least_total(square, graph.times, np.inf, optimum)
        start_from(graph, matching, reach, square.receiver_of[: len(durations)], False)
        bottleneck = measure(graph, matching, durations)
        write_start(log, matching, bottleneck)
        if not request[_LEAST_TOTAL]:
            return _iterate(graph, matching, reach, durations, log)
        if bottleneck > optimum:
            levels = 0  # Those prices prove a plan that is too slow.
    if not levels:
        levels = find_least_total(square, graph.times, optimum, optimum)
    move_to_least_total(graph, matching, reach, durations, square, log)
    write_prices(log, graph, square, levels)
    return log


solve_lot = entry_point(_solve_lot, any_array(types.float64, 1), types.int64[:, ::1], types.int64[::1])
