"""One alternating path with few pairs, raising the bound only when it is proven that there is none."""

import numpy as np

from tcap_solver.search import blocks
from tcap_solver.search.compiler import kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.bound import admit, raise_to, read_unreached
from tcap_solver.search.dense.state import Graph, Matching, Reach, begin_search, pair


@kernel
def find_path(graph: Graph, matching: Matching, reach: Reach, ceiling: float) -> int:
    """Search breadth first from the unpaired senders. Returns the free receiver found.

    Returns -1 once the bound has risen to `ceiling`. Each reached sender is first followed through its
    admitted cells; its row is read only if that leads nowhere.
    """
    reached = begin_search(matching, reach)
    reach.nearest.fill(np.inf)
    followed = read = 0
    while True:
        if followed < reached:
            sender = reach.senders[followed]
            followed += 1
        elif read < reached:
            sender = reach.senders[read]
            read += 1
            if read_unreached(graph, reach, sender) > graph.bound[0]:
                continue
        else:
            sender = _break_out(graph, reach, reached, ceiling)
            if sender < 0:
                return -1
        receiver = bitsets.first_common(graph.admitted[sender], matching.free, 0)
        if receiver >= 0:
            reach.via[receiver] = sender
            return receiver
        reached = _follow(graph, matching, reach, sender, reached)


@kernel
def swap_along(matching: Matching, reach: Reach, receiver: int) -> int:
    """Swap along the path that ends at `receiver`. Leaves its senders in `path`, last first; counts them."""
    length = 0
    while receiver >= 0:
        sender = reach.path[length] = reach.via[receiver]
        released = matching.receiver_of[sender]
        pair(matching, sender, receiver)
        receiver, length = released, length + 1
    return length


@kernel
def _follow(graph: Graph, matching: Matching, reach: Reach, sender: int, reached: int) -> int:
    """Reach the sender's admitted receivers, and their senders. Returns the new number of senders."""
    for word in range(len(reach.unreached)):
        fresh = graph.admitted[sender, word] & reach.unreached[word]
        reach.unreached[word] ^= fresh
        while fresh:
            place = blocks.lowest(fresh)
            fresh ^= 1 << place
            reach.via[64 * word + place] = sender
            reach.senders[reached] = matching.sender_of[64 * word + place]
            reached += 1
    return reached


@kernel
def _break_out(graph: Graph, reach: Reach, reached: int, ceiling: float) -> int:
    """Admit the quickest cell that leaves the reached set, and return its sender; -1 at the ceiling."""
    quickest, receiver = np.inf, -1
    for word in range(len(reach.unreached)):
        block = blocks.only(blocks.load(reach.nearest, word), reach.unreached[word])
        if blocks.least(block) < quickest:
            quickest = blocks.least(block)
            receiver = 64 * word + blocks.lowest(blocks.at_most(block, quickest))
    if quickest > graph.bound[0]:
        raise_to(graph, reach, reached, quickest)
    if quickest >= ceiling:
        return -1
    k = reached - 1
    while graph.times[reach.senders[k], receiver] > graph.bound[0]:
        k -= 1
    admit(graph, reach.senders[k])
    return int(reach.senders[k])
