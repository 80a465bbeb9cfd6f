"""One shortest path from a sender that lacks pairs to a receiver that does, with slacks for lengths.

It is Dijkstra's search from both ends, which take turns. It is over when no shorter path can be found than
one on which they have met, or than one by which either has reached a lacking line of the other side. The
prices then move so that the path becomes tight, and no slack becomes negative.
"""

from typing import NamedTuple

import numpy as np

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.frontier import (
    GOAL,
    GOAL_DISTANCE,
    LINE,
    RADIUS,
    REACHED,
    UNREAD,
    Frontier,
    advance,
    allocate_frontiers,
    cell_to,
    distance_to,
    reach,
    restart,
)
from tcap_solver.search.tie_breaks.residual import (
    CELL,
    FAR,
    FIRST,
    IN_USE,
    LACKS_PAIRS,
    NEIGHBOUR,
    OPEN,
    Residual,
    cost,
    is_full,
    reprice,
    signed,
    swap,
)

_LEAD = 16  # An end has its turn until it has read this many more slots than the other.

# The items of `Search.best`. The best path so far is the way by which each end reached the meeting, or only
# the way of the lone end, if that is not -1.
_LENGTH, _MEETING, _LONE_END = range(3)


class Search(NamedTuple):
    ends: tuple[Frontier, Frontier]  # From the sender, and from the receiver.
    best: Indices
    path: Indices


@allocating_kernel
def allocate_search(residual: Residual) -> Search:
    lines = len(residual.prices)
    return Search(allocate_frontiers(lines), np.empty(3, np.int64), np.empty(2 * lines, np.int64))


@kernel
def pair_by_shortest_path(residual: Residual, search: Search, sender: int, receiver: int) -> None:
    """Make at least one pair for this sender or this receiver. A path must exist."""
    (own, facing), best = search.ends, search.best
    restart(own, sender)
    restart(facing, receiver)
    best[_LENGTH], best[_MEETING], best[_LONE_END] = FAR, -1, -1
    lead = 0
    while _may_improve(own, facing, best) and _may_improve(facing, own, best):
        lead = _read(residual, own, facing, best, lead + _LEAD) - lead
        own, facing = facing, own
    for side in range(2):
        state = search.ends[side].state
        if state[GOAL_DISTANCE] <= min(state[RADIUS], best[_LENGTH]):
            best[_LENGTH], best[_MEETING], best[_LONE_END] = state[GOAL_DISTANCE], state[GOAL], side
    _move_prices(residual, search)
    length, sender = _trace(residual, search, 0, 0)
    length, receiver = _trace(residual, search, 1, length)
    swap(residual, search.path[:length], sender, receiver)


@kernel
def _may_improve(own: Frontier, facing: Frontier, best: Indices) -> bool:
    return bool(own.state[RADIUS] < min(own.state[GOAL_DISTANCE], best[_LENGTH] - facing.state[RADIUS]))


@kernel
def _read(residual: Residual, own: Frontier, facing: Frontier, best: Indices, turn: int) -> int:
    """Read about `turn` slots, and count them. A line on this end's side takes a cell; others give one up."""
    state, work = own.state, 0
    while work < turn:
        is_fresh = not state[UNREAD]
        if is_fresh:
            advance(own)
        if not _may_improve(own, facing, best):
            break
        line, radius = state[LINE], state[RADIUS]
        takes = (line >= residual.first_receiver) == own.side
        end = signed(residual.bounds[line, OPEN if takes else IN_USE])
        first = signed(residual.bounds[line, FIRST]) if is_fresh else end - state[UNREAD]
        count = min(end - first, _LEAD)
        state[UNREAD] = end - first - count
        work += count + 1
        for slot in range(first, first + count):
            cell, neighbour = signed(residual.slots[slot, CELL]), signed(residual.slots[slot, NEIGHBOUR])
            if distance_to(own, neighbour) <= radius or (takes and is_full(residual, cell)):
                continue
            slack = cost(residual, cell) - residual.prices[line] - residual.prices[neighbour]
            distance, rest = radius + (slack if takes else -slack), distance_to(facing, neighbour)
            if distance >= min(distance_to(own, neighbour), best[_LENGTH]):
                continue
            if distance >= state[GOAL_DISTANCE] and rest == FAR:
                continue  # Past the goal, a line matters only as a meeting place.
            reach(own, neighbour, distance, cell)
            if takes and residual.flags[neighbour] & LACKS_PAIRS and distance < state[GOAL_DISTANCE]:
                state[GOAL_DISTANCE], state[GOAL] = distance, neighbour
            if distance + rest < best[_LENGTH]:
                best[_LENGTH], best[_MEETING] = distance + rest, neighbour
    return work


@kernel
def _move_prices(residual: Residual, search: Search) -> None:
    """The ends share the path's length, and each takes that much slack off its ways."""
    best = search.best
    share = 0 if best[_LONE_END] == 1 else min(search.ends[0].state[RADIUS], best[_LENGTH])
    for side in range(2):
        end = search.ends[side]
        for line in end.reached[: end.state[REACHED]]:
            move = share - distance_to(end, line)
            if move > 0:
                reprice(residual, line, move if (line >= residual.first_receiver) == side else -move)
        share = best[_LENGTH] - share


@kernel
def _trace(residual: Residual, search: Search, side: int, length: int) -> tuple[int, int]:
    """Add one end's way to the path. Returns the path's new length, and the line at which it ends."""
    line = search.best[_MEETING]
    while search.best[_LONE_END] != 1 - side and cell_to(search.ends[side], line) >= 0:
        cell = cell_to(search.ends[side], line)
        is_taken = (line >= residual.first_receiver) != side
        search.path[length] = cell if is_taken else ~cell
        length += 1
        line = signed(residual.ends[cell, 0]) + signed(residual.ends[cell, 1]) - line
    return length, line
