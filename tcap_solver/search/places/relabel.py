"""The breadth-first search from the receivers with room. It works as well with the sides exchanged.

A sender is taken out of its tree when it is reached. So no pair is looked at twice, and a search takes about
as long however many pairs are within the threshold.
"""

from typing import NamedTuple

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
    shrink,
    site_of,
)
from tcap_solver.search.sparse.flow import FlowSide
from tcap_solver.search.sparse.graph import NONE, NUMBERS, Numbers
from tcap_solver.search.sparse.labels import FAR
from tcap_solver.search.sparse.network import Flags, Indices


class Search(NamedTuple):
    distances: Numbers
    """For each sender, 1 more than the least label among its receivers, or FAR."""
    senders: Numbers
    """Those that were reached, nearest first."""
    receivers: Flags
    """Which were reached."""


def search(
    costs: Costs, receiver_tree: Tree, sender_tree: Tree, receivers: FlowSide, senders: FlowSide
) -> Search:
    """Along the pairs that cost at most `costs.most`."""
    found = Search(np.full_like(senders.room, FAR), np.empty_like(senders.room), receivers.room > 0)
    count = _compiled_search(costs, receiver_tree, sender_tree.copy(), receivers.ends, senders.ends, *found)
    return found._replace(senders=found.senders[:count])


def _search(
    costs: Costs,
    receiver_tree: Tree,
    unreached: Tree,
    receiver_at: Numbers,
    sender_at: Numbers,
    distances: Numbers,
    reached: Numbers,
    seen: Flags,
) -> int:
    # Each sender's shipments, as a linked list.
    first, following = np.full(len(distances), NONE, np.uint32), np.empty(len(sender_at), np.uint32)
    for shipment in range(len(sender_at)):
        following[shipment], first[sender_at[shipment]] = first[sender_at[shipment]], shipment
    level, width = np.empty(len(seen) + 1, np.uint32), 0  # The receivers at the latest distance.
    for receiver in range(len(seen)):
        level[width] = receiver
        width += seen[receiver]
    nodes, count, distance = np.empty(DEPTH, np.int64), 0, 0
    while width:
        head, distance = count, distance + 1
        for place in range(width):
            count = _take_within(
                costs, site_of(receiver_tree, level[place]), unreached, nodes, reached, count
            )
        width = 0
        for place in range(head, count):
            distances[reached[place]], held = distance, first[reached[place]]
            while held != NONE:
                if not seen[receiver_at[held]]:
                    seen[receiver_at[held]], level[width] = True, receiver_at[held]
                    width += 1
                held = following[held]
    return count


@kernel
def _take_within(costs: Costs, site: Site, tree: Tree, nodes: Indices, taken: Numbers, count: int) -> int:
    """Move the places within reach from the tree to the end of `taken`. Returns its new length."""
    nodes[0], waiting = 1, 1
    while waiting:
        waiting -= 1
        node = nodes[np.uint64(waiting)]
        if node < first_leaf(tree):
            for child in range(2 * node, 2 * node + 2):
                nodes[np.uint64(waiting)] = child
                waiting += cost_to_box(costs, site, tree, child) <= costs.most
            continue
        before, first = count, first_place(tree, node)
        for place in range(first, first + np.uint64(LEAF)):
            if tree.present[place] & (cost_to_place(costs, site, tree, place) <= costs.most):
                tree.present[place], taken[count] = False, place
                count += 1
        if count > before:
            shrink(tree, node)
    return count


_compiled_search = entry_point(_search, COSTS, TREE, TREE, *[NUMBERS] * 4, types.boolean[::1])
