"""One end of a search for a shortest path: the lines that it has reached, to be read nearest first."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.network import FAR, signed

# The items of `Frontier.state`.
RADIUS = 0  # Every line that is nearer has been read.
LINE, LEFT = 1, 2  # The line being read, and how many of its cells remain.
GOAL, GOAL_DISTANCE = 3, 4  # The nearest line on the other side that lacks pairs.
REACHED, _QUEUED, _SERVED, _HEAPED = range(5, 9)  # Counts.


class Frontier(NamedTuple):
    side: int  # That of the line from which it starts.
    lines: NDArray[Any]  # The network's.
    state: Indices
    reached: Indices
    queue: Indices  # The lines found at the radius itself. In their order, paths have few cells.
    heap: Indices  # The others.


@allocating_kernel
def allocate(lines: NDArray[Any], side: int) -> Frontier:
    lists = np.empty((3, len(lines)), np.int64)
    return Frontier(side, lines, np.zeros(_HEAPED + 1, np.int64), lists[0], lists[1], lists[2])


@kernel
def restart(frontier: Frontier, line: int) -> None:
    for old in frontier.reached[: frontier.state[REACHED]]:
        frontier.lines[old]["distance"][frontier.side] = FAR
    for item in range(_HEAPED + 1):
        frontier.state[item] = 0
    frontier.state[GOAL_DISTANCE] = FAR + 1
    reach(frontier, line, 0, -1)


@kernel
def distance_to(frontier: Frontier, line: int) -> int:
    return int(frontier.lines[line]["distance"][frontier.side])


@kernel
def reach(frontier: Frontier, line: int, distance: int, cell: int) -> None:
    """Note a way to the line that is shorter than any before."""
    state, marks, side = frontier.state, frontier.lines[line], frontier.side
    is_new = marks["distance"][side] == FAR
    marks["distance"][side], marks["via"][side] = distance, cell
    if is_new:
        frontier.reached[state[REACHED]] = line
        state[REACHED] += 1
        if distance == state[RADIUS]:
            frontier.queue[state[_QUEUED]] = line
            state[_QUEUED] += 1
            return
        marks["place"][side] = state[_HEAPED]
        state[_HEAPED] += 1
    _rise(frontier, line, signed(marks["place"][side]))


@kernel
def advance(frontier: Frontier) -> None:
    """Go on to the nearest line not yet read. If there is none, the radius becomes FAR."""
    state, heap = frontier.state, frontier.heap
    if state[_SERVED] < state[_QUEUED]:
        state[LINE] = frontier.queue[state[_SERVED]]
        state[_SERVED] += 1
    elif not state[_HEAPED]:
        state[RADIUS] = FAR
    else:
        state[LINE], state[RADIUS] = heap[0], distance_to(frontier, heap[0])
        state[_HEAPED] -= 1
        hole, child, last = 0, 1, state[_HEAPED]
        while child < last:
            if child + 1 < last:
                child += distance_to(frontier, heap[child + 1]) < distance_to(frontier, heap[child])
            _put(frontier, heap[child], hole)
            hole, child = child, 2 * child + 1
        _rise(frontier, heap[last], hole)


@kernel
def _rise(frontier: Frontier, line: int, hole: int) -> None:
    while hole and distance_to(frontier, frontier.heap[(hole - 1) >> 1]) > distance_to(frontier, line):
        _put(frontier, frontier.heap[(hole - 1) >> 1], hole)
        hole = (hole - 1) >> 1
    _put(frontier, line, hole)


@kernel
def _put(frontier: Frontier, line: int, place: int) -> None:
    frontier.heap[place], frontier.lines[line]["place"][frontier.side] = line, place
