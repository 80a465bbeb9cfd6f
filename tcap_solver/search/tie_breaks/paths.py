"""One shortest path from a sender that lacks pairs to a receiver that does, with slacks for lengths.

The search starts from such a sender and such a receiver, and the two ends take turns. It is over when they
meet, or when either finds a partner of its own. So where a few lines are cut off from the rest, it reads and
prices only those few.
"""

from typing import NamedTuple

import numpy as np

from tcap_solver.prices import Indices
from tcap_solver.search.compiler import kernel
from tcap_solver.search.tie_breaks import frontier as frontiers
from tcap_solver.search.tie_breaks.frontier import GOAL, GOAL_DISTANCE, LEFT, LINE, RADIUS, REACHED, Frontier
from tcap_solver.search.tie_breaks.network import CELL, FIRST, IN_USE, NEIGHBOUR, OPEN, Network, reprice, use

_TURN = 32  # The cells that one end reads before the other has its turn.

# The items of `Search.path`. The path is the way by which each end reached the meeting, or only the way of
# the lone end, if that is not -1.
_LENGTH, _MEETING, _LONE_END = range(3)


class Search(NamedTuple):
    ends: tuple[Frontier, Frontier]  # From the sender, and from the receiver.
    path: Indices


@kernel
def find_path(network: Network, search: Search, sender: int, receiver: int, limit: int) -> bool:
    """Whether there is one that is shorter than `limit`."""
    (one, other), path = search.ends, search.path
    frontiers.restart(one, sender)
    frontiers.restart(other, receiver)
    path[_LENGTH], path[_MEETING], path[_LONE_END] = limit, -1, -1
    lead = 0  # How many more cells the sender's end has read.
    while _may_improve(one, other, path) and _may_improve(other, one, path):
        side = int(lead > 0)
        work = _read(network, search.ends[side], search.ends[1 - side], path, side)
        lead += -work if side else work
    for side in range(2):
        state = search.ends[side].state
        if state[GOAL_DISTANCE] <= min(state[RADIUS], path[_LENGTH]):
            path[_LENGTH], path[_MEETING], path[_LONE_END] = state[GOAL_DISTANCE], state[GOAL], side
    return bool(path[_MEETING] >= 0)


@kernel
def _may_improve(own: Frontier, facing: Frontier, path: Indices) -> bool:
    return bool(own.state[RADIUS] < min(own.state[GOAL_DISTANCE], path[_LENGTH] - facing.state[RADIUS]))


@kernel
def _read(network: Network, own: Frontier, facing: Frontier, path: Indices, side: int) -> int:
    """Take one turn, and count its work. A line on this end's own side takes a cell; others give one up."""
    state = own.state
    is_fresh = not state[LEFT]
    if is_fresh and not (frontiers.advance(own) and _may_improve(own, facing, path)):
        return 1
    line, radius = state[LINE], state[RADIUS]
    takes = (line >= network.first_receiver) == side
    first, end = network.bounds[line, FIRST], network.bounds[line, OPEN if takes else IN_USE]
    left = end - first if is_fresh else state[LEFT]
    slot = own.cursor[line] if first <= own.cursor[line] < end else first
    count = min(left, end - slot, _TURN)
    own.cursor[line], state[LEFT] = slot + count, left - count
    slots, price = network.slots[slot : slot + count], network.prices[line]
    for place in range(count):
        cell, neighbour = slots[place, CELL], slots[place, NEIGHBOUR]
        if own.distance[neighbour] <= radius:
            continue
        slack = network.costs[cell] - price - network.prices[neighbour]
        distance = radius + (slack if takes else -slack)
        if distance >= min(own.distance[neighbour], path[_LENGTH], state[GOAL_DISTANCE]):
            continue
        if takes and cell < len(network.most) and network.uses[cell] == network.most[cell]:
            continue
        frontiers.reach(own, np.int64(neighbour), distance, np.int64(cell))
        if takes and network.lacking[neighbour]:
            state[GOAL_DISTANCE], state[GOAL] = distance, neighbour
        if distance + facing.distance[neighbour] < path[_LENGTH]:
            path[_LENGTH], path[_MEETING] = distance + facing.distance[neighbour], neighbour
    return int(count + 1)


@kernel
def move_prices(network: Network, search: Search) -> None:
    """The ends share the path's length, or else the limit, and each takes that much slack off its ways."""
    path = search.path
    share = 0 if path[_LONE_END] == 1 else min(search.ends[0].state[RADIUS], path[_LENGTH])
    for side in range(2):
        end = search.ends[side]
        for line in end.reached[: end.state[REACHED]]:
            move = share - end.distance[line]
            if move > 0:
                reprice(network, line, move if (line >= network.first_receiver) == side else -move)
        share = path[_LENGTH] - share


@kernel
def swap_along(network: Network, search: Search) -> None:
    """Walk the path twice: to see how many pairs it can make, and to make them."""
    amount = frontiers.FAR
    for swapping in range(2):
        for side in range(2):
            via, line = search.ends[side].via, search.path[_MEETING]
            while search.path[_LONE_END] != 1 - side and via[line] >= 0:
                cell = via[line]
                is_taken = (line >= network.first_receiver) != side
                if swapping:
                    use(network, cell, amount if is_taken else -amount)
                elif not is_taken:
                    amount = min(amount, network.uses[cell])
                elif cell < len(network.most):
                    amount = min(amount, network.most[cell] - network.uses[cell])
                line = np.int64(network.ends[cell, 0]) + np.int64(network.ends[cell, 1]) - line
            if not swapping:
                amount = min(amount, network.lacking[line])
