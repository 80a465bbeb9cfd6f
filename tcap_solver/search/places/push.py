"""A round of pushes, as `sparse.labels` describes them, on a tree that knows each node's least label.

Finding a sender's second best label would double the work. So it bids 1 more than its best. And it looks only
at the label that it had and the next one. If it finds neither, it waits for the next breadth-first search,
which is quicker than to let the labels creep up.
"""

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.places.costs import COSTS, Costs
from tcap_solver.search.places.tree import (
    DEPTH,
    LEAF,
    TREE,
    Site,
    Tree,
    cost_to_box,
    cost_to_place,
    first_leaf,
    first_place,
    site_of,
)
from tcap_solver.search.sparse import shipments
from tcap_solver.search.sparse.flow import begin_round, ship, wait
from tcap_solver.search.sparse.graph import NONE, NUMBERS, Numbers
from tcap_solver.search.sparse.labels import FAR
from tcap_solver.search.sparse.network import Indices


def _push(
    costs: Costs,
    senders: Tree,
    receivers: Tree,
    distances: Numbers,
    table: Numbers,
    used: int,
    unsent: Numbers,
    room: Numbers,
    first_queue: Numbers,
    missing: int,
    budget: int,
) -> int:
    """Adds at most `missing` pairs. Returns how many rows of the table it used.

    The budget counts searches of the tree. Past it, only senders whose labels still fall move on.
    """
    held, waiting = begin_round(table, used, unsent, room)
    labels, least = (
        np.full(len(receivers.sites), FAR, np.uint32),
        np.full(len(receivers.boxes), FAR, np.uint32),
    )
    for line in range(len(room)):
        labels[line] = shipments.label_of(held, line)
    for leaf in range(first_leaf(receivers), len(least)):
        _update_least(receivers, labels, least, leaf)
    for sender in first_queue:
        wait(waiting, sender, distances[sender])
    queue, nodes = np.empty(len(unsent), np.uint32), np.empty(DEPTH, np.int64)
    while waiting.length[0] and missing:
        count, waiting.length[0] = waiting.length[0], 0
        for place in range(count):
            queue[place] = waiting.later[place]
        for place in range(count):
            sender = queue[place]
            # Labels only rise, so none of its receivers has one under the floor.
            site, floor = site_of(senders, sender), waiting.lost_at[sender] - 1
            while unsent[sender] and missing:
                budget -= 1
                ceiling = floor + (2 if budget > 0 else 1)
                receiver = _least_labelled(costs, site, receivers, labels, least, floor, ceiling, nodes)
                if receiver == NONE:
                    break
                floor = labels[receiver]
                missing -= ship(held, waiting, sender, receiver, floor, floor + 1, missing)
                labels[receiver] = shipments.label_of(held, receiver)
                _update_least(receivers, labels, least, first_leaf(receivers) + receiver // LEAF)
    return int(held.used[0])


@kernel
def _least_labelled(
    costs: Costs,
    site: Site,
    tree: Tree,
    labels: Numbers,
    least: Numbers,
    floor: int,
    ceiling: int,
    nodes: Indices,
) -> int:
    """The receiver within reach that has the least label under `ceiling`, or NONE. None is under `floor`."""
    nodes[0], waiting, best = 1, 1, NONE
    while waiting:
        waiting -= 1
        node = nodes[np.uint64(waiting)]
        if least[np.uint64(node)] >= ceiling:
            continue
        if node < first_leaf(tree):
            left, right = (
                cost_to_box(costs, site, tree, 2 * node),
                cost_to_box(costs, site, tree, 2 * node + 1),
            )
            nodes[np.uint64(waiting)] = 2 * node + (right >= left)
            waiting += max(left, right) <= costs.most
            nodes[np.uint64(waiting)] = 2 * node + (right < left)
            waiting += min(left, right) <= costs.most
            continue
        first = first_place(tree, node)
        for place in range(first, first + np.uint64(LEAF)):
            if (labels[place] < ceiling) & (cost_to_place(costs, site, tree, place) <= costs.most):
                best, ceiling = int(np.int64(place)), labels[place]  # Signed, as NONE is.
                if ceiling <= floor:
                    return best
    return best


@kernel
def _update_least(tree: Tree, labels: Numbers, least: Numbers, leaf: int) -> None:
    first, label = first_place(tree, leaf), np.uint32(FAR)
    for place in range(first, first + np.uint64(LEAF)):
        label = min(label, labels[place])
    node = leaf
    while node and least[node] != label:
        least[node], label = label, min(label, least[node ^ 1])
        node >>= 1


push = entry_point(
    _push,
    *(COSTS, TREE, TREE, NUMBERS),
    *(types.uint32[:, ::1], types.int64, NUMBERS, NUMBERS, NUMBERS, types.int64, types.int64),
)
