"""One half of a search for a shortest path: the lines that it has reached, to be read nearest first."""

from typing import NamedTuple

import numpy as np

from tcap_solver.prices import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel

FAR = 1 << 61

# The items of `Frontier.state`.
RADIUS = 0  # Every line that is nearer has been read.
LINE, LEFT = 1, 2  # The line being read, and how many of its cells remain.
GOAL, GOAL_DISTANCE = 3, 4  # The nearest line on the other side that lacks pairs.
REACHED, _QUEUED, _SERVED, _HEAPED = range(5, 9)  # Counts.


class Frontier(NamedTuple):
    state: Indices
    distance: Indices  # FAR for a line not reached.
    via: Indices  # The cell by which a line was reached.
    cursor: Indices  # Where reading a line last stopped. Going on from there spares a long line's head.
    reached: Indices
    queue: Indices  # The lines found at the radius itself. In their order, paths have few cells.
    heap: Indices  # The others.
    place: Indices  # A line's place in the heap.


@allocating_kernel
def allocate(lines: int) -> Frontier:
    rows = np.empty((8, max(lines, _HEAPED + 1)), np.int64)
    for line in range(rows.shape[1]):
        rows[0, line], rows[1, line], rows[3, line] = 0, FAR, 0
    return Frontier(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])


@kernel
def restart(frontier: Frontier, line: int) -> None:
    for old in frontier.reached[: frontier.state[REACHED]]:
        frontier.distance[old] = FAR
    for item in range(_HEAPED + 1):
        frontier.state[item] = 0
    frontier.state[GOAL_DISTANCE] = FAR + 1
    reach(frontier, line, 0, -1)


@kernel
def reach(frontier: Frontier, line: int, distance: int, cell: int) -> None:
    """Note a way to the line that is shorter than any before."""
    state, is_new = frontier.state, frontier.distance[line] == FAR
    frontier.distance[line], frontier.via[line] = distance, cell
    if is_new:
        frontier.reached[state[REACHED]] = line
        state[REACHED] += 1
        if distance == state[RADIUS]:
            frontier.queue[state[_QUEUED]] = line
            state[_QUEUED] += 1
            return
        frontier.place[line] = state[_HEAPED]
        state[_HEAPED] += 1
    _rise(frontier, line, frontier.place[line])


@kernel
def advance(frontier: Frontier) -> bool:
    """Go on to the nearest line not yet read, if there is one."""
    state, heap = frontier.state, frontier.heap
    if state[_SERVED] < state[_QUEUED]:
        state[LINE] = frontier.queue[state[_SERVED]]
        state[_SERVED] += 1
        return True
    if not state[_HEAPED]:
        state[RADIUS] = FAR
        return False
    state[LINE], state[RADIUS] = heap[0], frontier.distance[heap[0]]
    state[_HEAPED] -= 1
    hole, child = 0, 1
    while child < state[_HEAPED]:
        child += (
            frontier.distance[heap[child + 1]] < frontier.distance[heap[child]] and child + 1 < state[_HEAPED]
        )
        heap[hole] = heap[child]
        frontier.place[heap[hole]] = hole
        hole, child = child, 2 * child + 1
    _rise(frontier, heap[state[_HEAPED]], hole)
    return True


@kernel
def _rise(frontier: Frontier, line: int, hole: int) -> None:
    heap = frontier.heap
    while hole and frontier.distance[heap[(hole - 1) >> 1]] > frontier.distance[line]:
        heap[hole] = heap[(hole - 1) >> 1]
        frontier.place[heap[hole]] = hole
        hole = (hole - 1) >> 1
    heap[hole], frontier.place[line] = line, hole
