"""A largest matching among the admitted cells: Pothen and Fan's sweeps of depth-first searches."""

from tcap_solver.search.compiler import kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.state import Graph, Matching, Reach, begin_search, pair


@kernel
def maximise(graph: Graph, matching: Matching, reach: Reach) -> int:
    """Grow the matching until no path is left. Returns how many senders the last sweep reached.

    A sweep visits each receiver once at most, so dead ends are never tried twice. The last sweep finds
    nothing, and leaves in `reach` everyone whom the unpaired senders can get to.
    """
    while True:
        unpaired = begin_search(matching, reach)
        grown = False
        for k in range(unpaired):
            grown |= _pair_by_path(graph, matching, reach, reach.senders[k])
        if not grown:
            break
    reached = 0
    for sender in range(len(graph.times)):  # In order, as their rows lie in memory.
        receiver = matching.receiver_of[sender]
        reach.senders[reached] = sender
        reached += receiver < 0 or not bitsets.has(reach.unreached, receiver)
    return reached


@kernel
def _pair_by_path(graph: Graph, matching: Matching, reach: Reach, root: int) -> bool:
    """Pair `root` along an alternating path through unreached receivers, if there is one."""
    depth, sender = 0, root
    while True:
        # On arriving at a sender, a free receiver ends the path at once.
        receiver = bitsets.first_common(graph.admitted[sender], matching.free, 0)
        if receiver >= 0:
            break
        receiver = bitsets.first_common(graph.admitted[sender], reach.unreached, 0)
        while receiver < 0:
            if depth == 0:
                return False
            resume = matching.receiver_of[sender] >> 6
            depth -= 1
            sender = reach.path[depth]
            receiver = bitsets.first_common(graph.admitted[sender], reach.unreached, resume)
        bitsets.remove(reach.unreached, receiver)
        reach.path[depth] = sender
        depth, sender = depth + 1, matching.sender_of[receiver]
    reach.path[depth] = sender
    for k in range(depth, -1, -1):
        released = matching.receiver_of[reach.path[k]]
        pair(matching, reach.path[k], receiver)
        receiver = released
    return True
