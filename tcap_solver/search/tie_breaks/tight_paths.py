"""One path of tight cells from a sender that lacks pairs to a receiver that does.

A tree grows breadth first from each of the two, and they take turns. The search is over when they meet, when
either finds a lacking line of the other side, or when either can grow no more. So where a few lines are cut
off from the rest, it reads only those few.

A long line is read a few slots at a time, and queues again for the next few. With many senders for few
receivers, one of a receiver's first senders nearly always leads on, so a search need not read them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.search.blocks import prefetch
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.tie_breaks.residual import (
    CELL,
    FIRST,
    HAS_MANY_PAIRS,
    IN_USE,
    IS_REPRICED,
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

FOUND, _GROWING = 2, 3  # What a search may come to, besides the side whose tree can grow no more.

_LONG_LINE, _SLOTS_AT_ONCE = 64, 8
_AHEAD = 7  # How many nodes it takes for prefetched slots to arrive.

# The columns of a node: its line, the cell and the node that led there, and how many slots are left to read.
_LINE, _VIA, _PARENT, _UNREAD = range(4)
_ALL, _NONE = -1, -2  # Unread, in the first node of a line. Only a long line has more nodes.


class Trees(NamedTuple):
    """Each array but the last has a part for each side. A line in a side's tree has the flag 1 + side."""

    nodes: NDArray[np.int32]  # In the order in which they are read. The first is the root.
    heads: Indices  # How many have been read.
    sizes: Indices
    tips: Indices  # The node at which the path leaves the tree, or -1 if the other tree holds all of it.
    path: Indices


@allocating_kernel
def allocate_trees(residual: Residual) -> Trees:
    lines, counts = len(residual.prices), np.zeros((3, 2), np.int64)
    nodes = np.empty((2, 3 * lines + len(residual.slots) // _SLOTS_AT_ONCE, 4), np.int32)
    return Trees(nodes, counts[0], counts[1], counts[2], np.empty(lines, np.int64))


@kernel
def find_tight_path(residual: Residual, trees: Trees, sender: int, receiver: int, barred: int) -> int:
    """Returns FOUND, or else the side that is cut off. The path may not use the cell `barred`, if not -1."""
    for side in range(2):
        nodes = trees.nodes[side]
        for node in range(trees.sizes[side]):
            residual.flags[np.uint32(nodes[node, _LINE])] &= ~3
    for side in range(2):
        root = receiver if side else sender
        _put(trees.nodes[side], 0, root, -1, -1, _ALL)
        residual.flags[root] |= 1 + side
        trees.heads[side], trees.sizes[side] = 0, 1
    side, turn = 0, _SLOTS_AT_ONCE
    while True:
        outcome = _grow(residual, trees, side, barred, turn)
        if outcome != _GROWING:
            return outcome
        side, turn = 1 - side, turn + turn // 8


@kernel
def _grow(residual: Residual, trees: Trees, side: int, barred: int, turn: int) -> int:
    """Read about `turn` slots. A line of the tree's own side takes a cell, and any other gives one up."""
    nodes, bounds, slots, flags = trees.nodes[side], residual.bounds, residual.slots, residual.flags
    head, size, own_flag, facing_flag = trees.heads[side], trees.sizes[side], 1 + side, 2 - side
    while head < size and turn > 0:
        node, parent, head = nodes[np.uint64(head)], head, head + 1
        if node[_UNREAD] == _NONE:
            continue
        if head + _AHEAD < size:
            prefetch(slots, 2 * signed(bounds[np.uint32(nodes[np.uint64(head + _AHEAD), _LINE]), FIRST]))
        line = np.uint32(node[_LINE])
        takes = (line >= residual.first_receiver) == side
        first, end = signed(bounds[line, FIRST]), signed(bounds[line, OPEN if takes else IN_USE])
        if end - first > _LONG_LINE:
            first, end, unread = _next_slots(residual, signed(line), end, signed(node[_UNREAD]))
            if unread:
                _put(nodes, size, signed(line), signed(node[_VIA]), signed(node[_PARENT]), unread)
                size += 1
        turn -= 1 + end - first
        for slot in range(np.uint64(first), np.uint64(end)):
            cell, neighbour = signed(slots[slot, CELL]), slots[slot, NEIGHBOUR]
            found = flags[neighbour]
            if found & own_flag or cell == barred or (takes and is_full(residual, cell)):
                continue
            if not _is_tight(residual, cell, line, neighbour):
                continue
            flags[neighbour] = found | own_flag
            is_goal = takes and found & LACKS_PAIRS != 0
            has_one_way_on = takes and not found & (HAS_MANY_PAIRS | LACKS_PAIRS | facing_flag)
            _put(nodes, size, signed(neighbour), cell, parent, _NONE if has_one_way_on else _ALL)
            size += 1
            if has_one_way_on:  # Follow it at once, which spares reading the line's slots.
                cell, mate = signed(residual.mates[neighbour, CELL]), residual.mates[neighbour, NEIGHBOUR]
                found = flags[mate]
                if found & own_flag or cell == barred or not _is_tight(residual, cell, neighbour, mate):
                    continue
                neighbour, flags[mate] = mate, found | own_flag
                _put(nodes, size, signed(mate), cell, size - 1, _ALL)
                size += 1
            if is_goal or found & facing_flag:
                trees.sizes[side], trees.tips[side] = size, size - 1
                trees.tips[1 - side] = -1 if is_goal else _node_of(trees, 1 - side, signed(neighbour))
                return FOUND
            prefetch(bounds, 3 * signed(neighbour))
    trees.heads[side], trees.sizes[side] = head, size
    return side if head == size else _GROWING


@kernel
def _is_tight(residual: Residual, cell: int, line: np.uint32, neighbour: np.uint32) -> bool:
    if (residual.flags[line] | residual.flags[neighbour]) & IS_REPRICED:
        return bool(cost(residual, cell) == residual.prices[line] + residual.prices[neighbour])
    return cost(residual, cell) == 0


@kernel
def _next_slots(residual: Residual, line: int, end: int, unread: int) -> tuple[int, int, int]:
    """The range of a long line's slots to read now, and how many that leaves of those before `end`.

    Its first slot comes first, since it may lead to a spare line. Then come the cells that are not in use,
    and last those in use, which lead back to this line if it takes them. In each range, reading goes on
    where the last search stopped, and round from there, so that dead ends are not tried again and again.
    """
    first = signed(residual.bounds[line, FIRST])
    if unread == _ALL:
        return first, first + 1, end - first - 1
    in_use = max(signed(residual.bounds[line, IN_USE]), first + 1)
    if first + unread >= in_use:
        part, low, high, left = 0, in_use, end, first + 1 + unread - in_use
    else:
        part, low, high, left = 1, first + 1, in_use, unread
    cursor = signed(residual.cursors[line, part])
    if not low <= cursor < high:
        cursor = low
    count = min(left, high - cursor, _SLOTS_AT_ONCE)
    residual.cursors[line, part] = cursor + count
    return cursor, cursor + count, unread - count


@kernel
def _put(nodes: NDArray[np.int32], place: int, line: int, via: int, parent: int, unread: int) -> None:
    node = nodes[np.uint64(place)]
    node[_LINE], node[_VIA], node[_PARENT], node[_UNREAD] = line, via, parent, unread


@kernel
def _node_of(trees: Trees, side: int, line: int) -> int:
    node = trees.sizes[side] - 1
    while trees.nodes[side, node, _LINE] != line:
        node -= 1
    return int(node)


@kernel
def swap_along_trees(residual: Residual, trees: Trees) -> None:
    """Make pairs along the path that was found."""
    length = 0
    for side in range(2):
        nodes, node = trees.nodes[side], trees.tips[side]
        while node >= 0 and nodes[node, _VIA] >= 0:
            is_taken = (nodes[node, _LINE] >= residual.first_receiver) != side
            trees.path[length] = nodes[node, _VIA] if is_taken else ~signed(nodes[node, _VIA])
            length, node = length + 1, nodes[node, _PARENT]
    swap(residual, trees.path[:length], _end_of_path(trees, 0), _end_of_path(trees, 1))


@kernel
def _end_of_path(trees: Trees, side: int) -> int:
    if trees.tips[side] >= 0:
        return signed(trees.nodes[side, 0, _LINE])
    return signed(trees.nodes[1 - side, trees.tips[1 - side], _LINE])


@kernel
def reprice_tree(residual: Residual, trees: Trees, side: int) -> None:
    """Take 1 off the slack of every move out of a tree that is cut off. None was tight, so all had some."""
    nodes = trees.nodes[side]
    for node in range(trees.sizes[side]):
        if nodes[node, _UNREAD] < 0:  # Any other node repeats a long line.
            line = signed(nodes[node, _LINE])
            reprice(residual, line, 1 if (line >= residual.first_receiver) == side else -1)
