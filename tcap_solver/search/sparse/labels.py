"""Push-relabel (Goldberg and Tarjan), as `matching` and `flow` use it.

A receiver's *label* is at most the number of senders that must move on before it has room. A waiting sender
takes its receiver with the least label, and whoever held that place waits in turn. As in an auction, the
sender *bids* 1 more than its next best label, and that bid becomes the place's label.

Labels start at 0 and only rise, which is slow along chains and endless where there is no room. So a round of
pushes has a *budget* of cells to read. Then a breadth-first search from the receivers with room makes the
labels exact, and drops the senders that it does not reach. Past the budget, only senders whose labels still
fall move on. The nearest of them always arrives, so each round adds a pair.
"""

import numpy as np

from tcap_solver.search.blocks import prefetch
from tcap_solver.search.compiler import kernel
from tcap_solver.search.sparse.graph import AHEAD, Graph, Numbers

FAR = 2**31  # The label of a receiver from which no path leads to room.


def budget_for(graph: Graph, pairs: int) -> int:
    """A first round that reads every cell a few times usually needs no search after it."""
    return graph.cells // 3 if pairs else 5 * graph.cells


@kernel
def best_offer(starts: Numbers, receivers: Numbers, labels: Numbers, sender: int) -> tuple[int, int, int]:
    """The least label among a sender's receivers, the first receiver that has it, and the sender's bid."""
    least = second = FAR << 31
    for place in range(starts[sender], starts[sender + 1]):
        receiver = receivers[np.uint32(place)]
        key = np.int64(labels[receiver]) << 31 | receiver  # So that one minimum finds both.
        least, second = min(least, key), min(second, max(least, key))
    return least >> 31, least & 0x7FFFFFFF, min((second >> 31) + 1, FAR)


@kernel
def prefetch_lists(starts: Numbers, neighbours: Numbers, queue: Numbers, place: int, end: int) -> None:
    """Start to load the neighbours of the lines that come later in a queue."""
    if place + 2 * AHEAD < end:
        prefetch(starts, queue[place + 2 * AHEAD])
    if place + AHEAD < end:
        prefetch(neighbours, starts[queue[place + AHEAD]])
        prefetch(neighbours, starts[queue[place + AHEAD] + 1])
