"""The least costs from some places to a tree, as far as a leap needs them."""

import math

import numpy as np
from numba import types

from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.places.costs import COSTS, Costs, lesser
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
from tcap_solver.search.sparse.network import Flags, Indices, Times


def least_costs(costs: Costs, own: Tree, lines: Flags, others: Tree, needed: int) -> Times:
    """For each of these lines, the cost of its cheapest pair with a place that is present in `others`.

    Only the `needed` least of them are sure to be found. Any other may be given as inf.
    """
    least, places = np.full(len(lines), np.inf), np.flatnonzero(lines)
    # As a heap with the greatest on top: the least costs so far, or else the first that is not allowed.
    cheapest = np.full(min(needed, len(places)), math.nextafter(costs.most, math.inf))
    _compiled_least_costs(costs, own, places, others, cheapest, least)
    return least


def _least_costs(
    costs: Costs, own: Tree, places: Indices, others: Tree, cheapest: Times, least: Times
) -> None:
    nodes, bounds = np.empty(DEPTH, np.int64), np.empty(DEPTH)
    for place in places:
        found = _nearest(costs, site_of(own, place), others, cheapest[0], nodes, bounds)
        if found < cheapest[0]:
            least[place] = found
            if len(cheapest) < len(places):
                _replace_top(cheapest, found)


@kernel
def _nearest(costs: Costs, site: Site, tree: Tree, least: float, nodes: Indices, bounds: Times) -> float:
    """The least cost to a place of the tree, if it is under `least`."""
    nodes[0], bounds[0], waiting = 1, cost_to_box(costs, site, tree, 1), 1
    while waiting:
        waiting -= 1
        node, bound = nodes[waiting], bounds[waiting]
        while bound < least and node < first_leaf(tree):
            left, right = (
                cost_to_box(costs, site, tree, 2 * node),
                cost_to_box(costs, site, tree, 2 * node + 1),
            )
            node, bound = 2 * node + (right < left), lesser(left, right)
            nodes[waiting], bounds[waiting] = node ^ 1, left if right < left else right
            waiting += bounds[waiting] < least
        if bound < least:
            first = first_place(tree, node)
            for place in range(first, first + np.uint64(LEAF)):
                if tree.present[place]:
                    least = lesser(least, cost_to_place(costs, site, tree, place))
    return least


@kernel
def _replace_top(heap: Times, value: float) -> None:
    parent, child = 0, 1
    while child < len(heap):
        child += child + 1 < len(heap) and heap[child + 1] > heap[child]
        if heap[child] <= value:
            break
        heap[parent], parent, child = heap[child], child, 2 * child + 1
    heap[parent] = value


_TIMES = types.float64[::1]
_compiled_least_costs = entry_point(_least_costs, COSTS, TREE, types.int64[::1], TREE, _TIMES, _TIMES)
