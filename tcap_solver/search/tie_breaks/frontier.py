"""One end of a search for a shortest path: the lines that it has reached, to be read nearest first."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.residual import FAR, signed

# A search jumps from line to line, so what its two ends note about one lies together.
_MARKS = np.dtype(
    [
        ("distance", np.int64, 2),  # From each end. FAR if that has not reached it.
        ("via", np.int32, 2),  # The cell by which each end reached it.
        ("place", np.uint32, 2),  # In each end's heap.
    ],
    align=True,
)

# The items of `Frontier.state`.
RADIUS = 0  # Every line that is nearer has been read.
LINE, UNREAD = 1, 2  # The line being read, and how many of its slots remain.
GOAL, GOAL_DISTANCE = 3, 4  # The nearest line on the other side that lacks pairs.
REACHED, _QUEUED, _SERVED, _HEAPED = range(5, 9)  # Counts.


class Frontier(NamedTuple):
    side: int  # That of the line from which it starts.
    marks: NDArray[np.void]  # For each line. Both ends share them.
    state: Indices
    reached: Indices
    queue: Indices  # The lines found at the radius itself. In their order, paths have few cells.
    heap: Indices  # The others, in a binary heap with the nearest on top.


@allocating_kernel
def allocate_frontiers(lines: int) -> tuple[Frontier, Frontier]:
    marks, lists = np.empty(lines, _MARKS), np.empty((6, lines), np.int64)
    states = np.zeros((2, _HEAPED + 1), np.int64)
    for line in range(lines):
        marks[line]["distance"][0] = marks[line]["distance"][1] = FAR
    return (
        Frontier(signed(0), marks, states[0], lists[0], lists[1], lists[2]),
        Frontier(signed(1), marks, states[1], lists[3], lists[4], lists[5]),
    )


@kernel
def restart(frontier: Frontier, line: int) -> None:
    """Forget the last search, and begin one at this line."""
    for old in frontier.reached[: frontier.state[REACHED]]:
        frontier.marks[old]["distance"][frontier.side] = FAR
    for item in range(_HEAPED + 1):
        frontier.state[item] = 0
    frontier.state[GOAL_DISTANCE] = FAR + 1
    reach(frontier, line, 0, -1)


@kernel
def distance_to(frontier: Frontier, line: int) -> int:
    return int(frontier.marks[line]["distance"][frontier.side])


@kernel
def cell_to(frontier: Frontier, line: int) -> int:
    """The last cell of the way to a reached line, or -1 if the search began there."""
    return signed(frontier.marks[line]["via"][frontier.side])


@kernel
def reach(frontier: Frontier, line: int, distance: int, cell: int) -> None:
    """Note a way to the line that is shorter than any before."""
    state, marks, side = frontier.state, frontier.marks[line], frontier.side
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
    _sift_up(frontier, line, signed(marks["place"][side]))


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
        _sift_up(frontier, heap[last], hole)


@kernel
def _sift_up(frontier: Frontier, line: int, hole: int) -> None:
    """Put the line into the heap, at the hole or as far above it as it belongs."""
    while hole and distance_to(frontier, frontier.heap[(hole - 1) >> 1]) > distance_to(frontier, line):
        _put(frontier, frontier.heap[(hole - 1) >> 1], hole)
        hole = (hole - 1) >> 1
    _put(frontier, line, hole)


@kernel
def _put(frontier: Frontier, line: int, place: int) -> None:
    frontier.heap[place], frontier.marks[line]["place"][frontier.side] = line, place
