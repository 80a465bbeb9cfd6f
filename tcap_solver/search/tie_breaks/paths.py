"""One shortest path from a sender that lacks pairs to a receiver that does, with slacks for lengths.

The search starts from such a sender and such a receiver, and the two ends take turns. It is over when they
meet, or when either finds a partner of its own. So where a few lines are cut off from the rest, it reads and
prices only those few.
"""

from typing import NamedTuple

from tcap_solver.problem.plans import Indices
from tcap_solver.search.compiler import kernel
from tcap_solver.search.tie_breaks import frontier as frontiers
from tcap_solver.search.tie_breaks.frontier import GOAL, GOAL_DISTANCE, LEFT, LINE, RADIUS, REACHED, Frontier
from tcap_solver.search.tie_breaks.network import (
    CELL,
    FAR,
    FIRST,
    IN_USE,
    NEIGHBOUR,
    OPEN,
    Network,
    cost,
    reprice,
    signed,
    use,
)

_LEAD = 16  # An end has its turn until it has read this many more cells than the other.

# The items of `Search.path`. The path is the way by which each end reached the meeting, or only the way of
# the lone end, if that is not -1.
_LENGTH, _MEETING, _LONE_END = range(3)


class Search(NamedTuple):
    ends: tuple[Frontier, Frontier]  # From the sender, and from the receiver.
    path: Indices


@kernel
def find_path(network: Network, search: Search, sender: int, receiver: int, barred: int) -> bool:
    """Whether there is one. If a cell is barred (else -1), only a path of length 0 without it will do."""
    (one, other), path = search.ends, search.path
    frontiers.restart(one, sender)
    frontiers.restart(other, receiver)
    path[_LENGTH], path[_MEETING], path[_LONE_END] = FAR if barred < 0 else 1, -1, -1
    own, facing, lead = one, other, 0
    while _may_improve(own, facing, path) and _may_improve(facing, own, path):
        own, facing, lead = facing, own, _read(network, own, facing, path, barred, lead + _LEAD) - lead
    for side in range(2):
        state = search.ends[side].state
        if state[GOAL_DISTANCE] <= min(state[RADIUS], path[_LENGTH]):
            path[_LENGTH], path[_MEETING], path[_LONE_END] = state[GOAL_DISTANCE], state[GOAL], side
    return bool(path[_MEETING] >= 0)


@kernel
def _may_improve(own: Frontier, facing: Frontier, path: Indices) -> bool:
    return bool(own.state[RADIUS] < min(own.state[GOAL_DISTANCE], path[_LENGTH] - facing.state[RADIUS]))


@kernel
def _read(network: Network, own: Frontier, facing: Frontier, path: Indices, barred: int, turn: int) -> int:
    """Read about `turn` cells, and count them. A line on this end's side takes a cell; others give one up."""
    state, work = own.state, 0
    while work < turn:
        is_fresh = not state[LEFT]
        if is_fresh:
            frontiers.advance(own)
        if not _may_improve(own, facing, path):
            break
        line, radius = network.lines[state[LINE]], state[RADIUS]
        takes = (state[LINE] >= network.first_receiver) == own.side
        first, end = signed(line["bounds"][FIRST]), signed(line["bounds"][OPEN if takes else IN_USE])
        left = end - first if is_fresh else state[LEFT]
        slot = signed(line["cursor"]) if first <= line["cursor"] < end else first
        count = min(left, end - slot, _LEAD)
        line["cursor"], state[LEFT] = slot + count, left - count
        work += count + 1
        for place in range(slot, slot + count):
            cell, number = signed(network.slots[place, CELL]), signed(network.slots[place, NEIGHBOUR])
            neighbour = network.lines[number]
            if neighbour["distance"][own.side] <= radius:
                continue
            slack = cost(network, cell) - line["price"] - neighbour["price"]
            distance = radius + (slack if takes else -slack)
            if distance >= min(neighbour["distance"][own.side], path[_LENGTH]):
                continue
            if distance >= state[GOAL_DISTANCE] and neighbour["distance"][facing.side] == FAR:
                continue  # Past the goal, a line matters only as a meeting place.
            if cell == barred or (
                takes and cell < len(network.most) and network.uses[cell] == network.most[cell]
            ):
                continue
            frontiers.reach(own, number, distance, cell)
            if takes and neighbour["lacking"] and distance < state[GOAL_DISTANCE]:
                state[GOAL_DISTANCE], state[GOAL] = distance, number
            if distance + neighbour["distance"][facing.side] < path[_LENGTH]:
                path[_LENGTH], path[_MEETING] = distance + neighbour["distance"][facing.side], number
    return work


@kernel
def move_prices(network: Network, search: Search) -> None:
    """The ends share the path's length, or else 1, and each takes that much slack off its ways."""
    path = search.path
    share = 0 if path[_LONE_END] == 1 else min(search.ends[0].state[RADIUS], path[_LENGTH])
    for side in range(2):
        end = search.ends[side]
        for line in end.reached[: end.state[REACHED]]:
            move = share - frontiers.distance_to(end, line)
            if move > 0:
                reprice(network, line, move if (line >= network.first_receiver) == side else -move)
        share = path[_LENGTH] - share


@kernel
def swap_along(network: Network, search: Search) -> None:
    """Walk the path twice: to see how many pairs it can make, and to make them."""
    amount = FAR
    for swapping in range(2):
        for side in range(2):
            line = search.path[_MEETING]
            while search.path[_LONE_END] != 1 - side and network.lines[line]["via"][side] >= 0:
                cell = signed(network.lines[line]["via"][side])
                is_taken = (line >= network.first_receiver) != side
                if swapping:
                    use(network, cell, amount if is_taken else -amount)
                elif not is_taken:
                    amount = min(amount, network.uses[cell])
                elif cell < len(network.most):
                    amount = min(amount, network.most[cell] - network.uses[cell])
                line = signed(network.ends[cell, 0]) + signed(network.ends[cell, 1]) - line
            if not swapping:
                amount = min(amount, network.lines[line]["lacking"])
