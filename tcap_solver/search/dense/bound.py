"""Lower bounds on the bottleneck, each with its proof, and the reading of rows.

To *admit* a cell is to set its bit in `Graph.admitted`, so that searches may use it.
"""

import numpy as np

from tcap_solver.problem.times import Times
from tcap_solver.search import blocks
from tcap_solver.search.compiler import kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.state import LONGEST_ALLOWED, Graph, Reach


@kernel
def survey(graph: Graph, reach: Reach) -> bool:
    """In one read: check the times, find the first bound, admit cells. False if a time is malformed.

    Every sender must be paired, so the largest row minimum is a bound. Each row is admitted under the
    bound known by then, which may leave a few cells out but needs no second read.
    """
    senders, receivers = graph.times.shape
    reach.nearest.fill(np.inf)
    graph.bound[0], loneliest = 0.0, 0
    for sender in range(senders):
        row, limit = graph.times[sender], min(graph.bound[0], LONGEST_ALLOWED)
        shortest, faults = blocks.forbidden_block(), 0
        for word in range(len(reach.unreached)):
            block = blocks.load(row, word)
            faults |= blocks.malformed(block)
            shortest = blocks.minimum(shortest, block)
            blocks.lower(reach.nearest, word, block)
            graph.admitted[sender, word] = blocks.at_most(block, limit)
        if faults:
            return False
        if blocks.least(shortest) > graph.bound[0]:
            graph.bound[0], loneliest = blocks.least(shortest), sender
            admit(graph, sender)
    graph.shortage.fill(False)
    graph.shortage[loneliest] = True
    if senders == receivers:
        _bound_by_farthest_receiver(graph, reach)
    return True


@kernel
def _bound_by_farthest_receiver(graph: Graph, reach: Reach) -> None:
    """When every receiver must be paired too, the largest column minimum is a bound as well."""
    count, farthest = len(graph.times), -1
    for receiver in range(count):
        if reach.nearest[receiver] > graph.bound[0]:
            graph.bound[0], farthest = reach.nearest[receiver], receiver
    if farthest >= 0:
        graph.shortage.fill(True)
        graph.shortage[count + farthest] = False


@kernel
def admit(graph: Graph, sender: int) -> None:
    """Admit all of the sender's cells that are within the bound."""
    row, limit = graph.times[sender], min(graph.bound[0], LONGEST_ALLOWED)
    for word in range(graph.admitted.shape[1]):
        graph.admitted[sender, word] = blocks.at_most(blocks.load(row, word), limit)


@kernel
def admit_to(graph: Graph, receiver: int) -> None:
    """Admit all of the receiver's cells that are within the bound. It costs a cache line for each."""
    limit = min(graph.bound[0], LONGEST_ALLOWED)
    for sender in range(len(graph.times)):
        if graph.times[sender, receiver] <= limit:
            bitsets.add(graph.admitted[sender], receiver)


@kernel
def read_unreached(graph: Graph, reach: Reach, sender: int) -> float:
    """The sender's least time to an unreached receiver. Lowers `nearest` and admits cells on the way."""
    row, limit = graph.times[sender], min(graph.bound[0], LONGEST_ALLOWED)
    shortest = blocks.forbidden_block()
    for word in range(len(reach.unreached)):
        if reach.unreached[word]:
            block = blocks.load(row, word)
            shortest = blocks.minimum(shortest, blocks.only(block, reach.unreached[word]))
            blocks.lower(reach.nearest, word, block)
            graph.admitted[sender, word] = blocks.at_most(block, limit)
    return float(blocks.least(shortest))


@kernel
def raise_to(graph: Graph, reach: Reach, reached: int, bound: float) -> None:
    """Raise the bound, on the grounds that in less time the reached senders get nowhere new."""
    senders, receivers = graph.times.shape
    graph.bound[0] = bound
    graph.shortage.fill(False)
    for k in range(reached):
        graph.shortage[reach.senders[k]] = True
    for receiver in range(receivers):
        graph.shortage[senders + receiver] = not bitsets.has(reach.unreached, receiver)


@kernel
def kth_smallest(times: Times, k: int, scratch: Times) -> float:
    """Counted from 0, by quickselect with no branch on a time. np.partition takes seconds to compile."""
    count = len(times)
    while True:
        pivot, below, above = float(times[count >> 1]), 0, 0
        for place in range(count):
            below += times[place] < pivot
            above += times[place] > pivot
        if below <= k < count - above:
            return pivot
        is_low, kept = k < below, 0
        for place in range(count):
            time = scratch[kept] = times[place]
            kept += time < pivot if is_low else time > pivot
        times, count, k = scratch, kept, k if is_low else k - (count - above)
