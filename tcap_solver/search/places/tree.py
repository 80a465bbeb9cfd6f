"""A k-d tree over one side's places (Bentley), whose boxes shrink as places are taken out.

The places are numbered in the tree's order, so leaf k holds those from `LEAF * k` on. Node 1 is the root, the
children of node k are 2k and 2k + 1, and the second half of the nodes are the leaves.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from tcap_solver.problem.places.travel import Masks, Sites, Travel
from tcap_solver.search.compiler import entry_point, kernel
from tcap_solver.search.places.costs import Costs, cost, greater, lesser
from tcap_solver.search.sparse.network import Flags, Indices, Times

AXES = 3
LEAF = 16
DEPTH = 64  # Room for the nodes that a search has yet to visit.

# A box's row has its least x, y, z and delay, and then the greatest x, y and z.
_DELAY, _HIGH = 3, 4
_ALL_BITS = 2**64 - 1
# With more different sets of skills, a tree for each would cost more than it saves.
_MOST_SKILL_SETS = 32

Site = tuple[float, float, float, float, np.uint64]
"""A place's x, y, z, delay and barriers."""


class Tree(NamedTuple):
    sites: Times
    """A row of x, y, z and delay for each place."""
    barriers: Masks
    present: Flags
    """Which places the boxes hold. Like the rows above, it is padded to whole leaves."""
    boxes: Times
    common_barriers: Masks
    """For each node, those that all of its places have."""

    def of_only(self, lines: Flags) -> "Tree":
        present = np.zeros_like(self.present)
        present[: len(lines)] = lines
        boxes, common_barriers = np.empty_like(self.boxes), np.empty_like(self.common_barriers)
        tree = Tree(self.sites, self.barriers, present, boxes, common_barriers)
        _compiled_fit_boxes(tree)
        return tree

    def copy(self) -> "Tree":
        """To take places out of."""
        changing = self.present.copy(), self.boxes.copy(), self.common_barriers.copy()
        return Tree(self.sites, self.barriers, *changing)


_ROWS, _MASKS = types.float64[:, ::1], types.uint64[::1]
TREE = types.NamedTuple((_ROWS, _MASKS, types.boolean[::1], _ROWS, _MASKS), Tree)


def plant(sites: Sites, travel: Travel) -> tuple[Tree, Indices]:
    """The tree, and the line that each of its places is."""
    count = len(sites.delays)
    leaves = 1 << max((count - 1) // LEAF, 1).bit_length()
    order = np.arange(count)
    _compiled_arrange(_features(sites, travel), order, leaves * LEAF)
    rows, barriers = np.zeros((leaves * LEAF, AXES + 1)), np.zeros(leaves * LEAF, np.uint64)
    points, rows[:count, _DELAY], barriers[:count] = sites.at(order)
    rows[:count, : len(points)] = points.T
    boxes, common_barriers = np.empty((2 * leaves, 8)), np.empty(2 * leaves, np.uint64)
    bare = Tree(rows, barriers, np.empty(len(rows), np.bool_), boxes, common_barriers)
    return bare.of_only(np.ones(count, np.bool_)), order


def _features(sites: Sites, travel: Travel) -> Times:
    """A row for each thing that places may be parted by, scaled so that the widest matters most."""
    features = list(sites.points)
    if sites.delays.any():
        small_gap = 2.0**-10  # Even on a sphere, times grow evenly at this scale.
        features.append(sites.delays * (small_gap / travel.across(small_gap)))
    if sites.barriers.any():
        skill_sets, ranks = np.unique(sites.barriers, return_inverse=True)
        if len(skill_sets) <= _MOST_SKILL_SETS:
            features.append(ranks * 1e300)
    return np.array(features)


@kernel
def site_of(tree: Tree, place: int) -> Site:
    row, sites = np.uint64(place), tree.sites
    return sites[row, 0], sites[row, 1], sites[row, 2], sites[row, _DELAY], tree.barriers[row]


@kernel
def cost_to_place(costs: Costs, site: Site, tree: Tree, place: int) -> float:
    x, y, z, delay, barriers = site_of(tree, place)
    if barriers & site[4]:
        return np.inf
    return cost(costs, abs(x - site[0]), abs(y - site[1]), abs(z - site[2]), delay + site[3])


@kernel
def cost_to_box(costs: Costs, site: Site, tree: Tree, node: int) -> float:
    """No place of the node costs less. inf if it has none."""
    row, boxes = np.uint64(node), tree.boxes
    if tree.common_barriers[row] & site[4]:
        return np.inf
    x = greater(greater(boxes[row, 0] - site[0], site[0] - boxes[row, _HIGH]), 0.0)
    y = greater(greater(boxes[row, 1] - site[1], site[1] - boxes[row, _HIGH + 1]), 0.0)
    z = greater(greater(boxes[row, 2] - site[2], site[2] - boxes[row, _HIGH + 2]), 0.0)
    return cost(costs, x, y, z, boxes[row, _DELAY] + site[3])


@kernel
def first_leaf(tree: Tree) -> int:
    return len(tree.boxes) >> 1


@kernel
def first_place(tree: Tree, leaf: int) -> np.uint64:
    return np.uint64((leaf - first_leaf(tree)) * LEAF)


@kernel
def shrink(tree: Tree, leaf: int) -> None:
    """After places were taken out of this leaf."""
    _fit_leaf(tree, leaf)
    node = leaf >> 1
    while node and _fit_parent(tree, node):
        node >>= 1


def _fit_boxes(tree: Tree) -> None:
    for leaf in range(first_leaf(tree), len(tree.boxes)):
        _fit_leaf(tree, leaf)
    for node in range(first_leaf(tree) - 1, 0, -1):
        _fit_parent(tree, node)


@kernel
def _fit_leaf(tree: Tree, leaf: int) -> None:
    low_x = low_y = low_z = least_delay = np.inf
    high_x = high_y = high_z = -np.inf
    common, first = np.uint64(_ALL_BITS), first_place(tree, leaf)
    for place in range(first, first + np.uint64(LEAF)):
        if tree.present[place]:
            x, y, z, delay, barriers = site_of(tree, place)
            low_x, low_y, low_z = lesser(low_x, x), lesser(low_y, y), lesser(low_z, z)
            high_x, high_y, high_z = greater(high_x, x), greater(high_y, y), greater(high_z, z)
            least_delay, common = lesser(least_delay, delay), common & barriers
    row, boxes = np.uint64(leaf), tree.boxes
    boxes[row, 0], boxes[row, 1], boxes[row, 2], boxes[row, _DELAY] = low_x, low_y, low_z, least_delay
    boxes[row, _HIGH], boxes[row, _HIGH + 1], boxes[row, _HIGH + 2] = high_x, high_y, high_z
    tree.common_barriers[row] = common


@kernel
def _fit_parent(tree: Tree, node: int) -> bool:
    """Returns whether its box has changed."""
    row, left, right, boxes = np.uint64(node), np.uint64(2 * node), np.uint64(2 * node + 1), tree.boxes
    common = tree.common_barriers[left] & tree.common_barriers[right]
    has_changed, tree.common_barriers[row] = common != tree.common_barriers[row], common
    for column in range(_HIGH + AXES):
        one, other = boxes[left, column], boxes[right, column]
        edge = lesser(one, other) if column < _HIGH else greater(one, other)
        has_changed |= edge != boxes[row, column]
        boxes[row, column] = edge
    return bool(has_changed)


def _arrange(features: Times, order: Indices, width: int) -> None:
    """Part each node's places by their widest feature. `width` is how many the root has room for."""
    keys = np.empty(len(order))
    while width > LEAF:
        for first in range(0, len(order) - width // 2, width):
            end = min(first + width, len(order))
            feature = _widest(features, order, first, end)
            for place in range(first, end):
                keys[np.uint64(place)] = features[feature, np.uint64(order[np.uint64(place)])]
            _select(keys, order, first, end - 1, first + width // 2)
        width //= 2


@kernel
def _widest(features: Times, order: Indices, first: int, end: int) -> int:
    widest, greatest_spread = 0, -1.0
    for feature in range(len(features)):
        low, high = np.inf, -np.inf
        for place in range(first, end):
            value = features[feature, np.uint64(order[np.uint64(place)])]
            low, high = lesser(low, value), greater(high, value)
        if high - low > greatest_spread:
            widest, greatest_spread = feature, high - low
    return widest


@kernel
def _select(keys: Times, order: NDArray[np.int64], first: int, last: int, middle: int) -> None:
    """Hoare's selection: afterwards no key before `middle` is greater than one from there on."""
    while first < last:
        # A scattered pivot, since places often come in rows or sorted.
        pivot = keys[
            first + (first * 7919 + last * 104729 + 12345) % 1000003 * 2654435761 % (last - first + 1)
        ]
        left, right = first, last
        while left <= right:
            while keys[np.uint64(left)] < pivot:
                left += 1
            while keys[np.uint64(right)] > pivot:
                right -= 1
            if left <= right:
                keys[left], keys[right] = keys[right], keys[left]
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if middle <= right:
            last = right
        elif middle >= left:
            first = left
        else:
            return


_compiled_fit_boxes = entry_point(_fit_boxes, TREE)
_compiled_arrange = entry_point(_arrange, _ROWS, types.int64[::1], types.int64)
