"""Raise the bound for many stuck senders at once (after Panagiotas, Pichon, Singh and Uçar, ESA 2023)."""

import numpy as np

from tcap_solver.search.compiler import kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.band import Band, admit_from, gather, read_unreached_in
from tcap_solver.search.dense.bound import kth_smallest, raise_to, read_unreached
from tcap_solver.search.dense.state import Graph, Reach


@kernel
def leap(graph: Graph, band: Band, reach: Reach, reached: int, missing: int) -> None:
    """Raise the bound from a largest matching that is `missing` pairs short, and admit every cell within it.

    That many more pairs must join a reached sender to an unreached receiver, each in a row and a column
    of its own. So the `missing`-th smallest row minimum of that block is a bound, and so is the
    `missing`-th smallest column minimum. The lines with a smaller minimum are too few to end the shortage.
    """
    in_band = band.starts[-1] > 0
    while True:
        by_senders, by_receivers = _measure(graph, band, in_band, reach, reached, missing)
        if not in_band or max(by_senders, by_receivers) < np.inf:
            break
        in_band = False
    if max(by_senders, by_receivers) > graph.bound[0]:
        _rise(graph, reach, reached, by_senders, by_receivers)
    if in_band:
        admit_from(graph, band)
    else:
        gather(graph, band)


@kernel
def _measure(
    graph: Graph, band: Band, in_band: bool, reach: Reach, reached: int, missing: int
) -> tuple[float, float]:
    """The two bounds. Leaves the block's row minima in `escape`, and its column minima in `nearest`."""
    reach.nearest.fill(np.inf)
    for k in range(reached):
        sender = reach.senders[k]
        reach.escape[k] = (
            read_unreached_in(band, reach, sender) if in_band else read_unreached(graph, reach, sender)
        )
    receivers = graph.times.shape[1]
    for receiver in range(receivers):
        if not bitsets.has(reach.unreached, receiver):
            reach.nearest[receiver] = np.inf
    by_senders = kth_smallest(reach.escape[:reached], missing - 1, reach.scratch)
    return by_senders, kth_smallest(reach.nearest[:receivers], missing - 1, reach.scratch)


@kernel
def _rise(graph: Graph, reach: Reach, reached: int, by_senders: float, by_receivers: float) -> None:
    """Take the higher of the two bounds, with a shortage of the lines that escape no sooner."""
    senders, receivers = graph.times.shape
    raise_to(graph, reach, reached, max(by_senders, by_receivers))
    if by_senders >= by_receivers:
        for k in range(reached):
            graph.shortage[reach.senders[k]] = reach.escape[k] >= by_senders
    else:
        for receiver in range(receivers):
            graph.shortage[senders + receiver] |= reach.nearest[receiver] < by_receivers
