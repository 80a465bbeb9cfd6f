"""The few cells just above the bound, listed, so that small rises of the bound need no read of the matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcap_solver.problem.times import Times
from tcap_solver.search import blocks
from tcap_solver.search.compiler import allocating_kernel, kernel
from tcap_solver.search.dense import bitsets
from tcap_solver.search.dense.bound import kth_smallest
from tcap_solver.search.dense.state import LONGEST_ALLOWED, Graph, Reach

_SHARE = 64  # The band aims at one cell in this many, and has room for three times that.
_SAMPLES = 512
_FEWEST_CELLS = 2**17  # A smaller matrix stays in the cache, and is quicker to read again.


class Band(NamedTuple):
    """Row by row, either every cell between an earlier bound and some horizon, or none at all."""

    # Unsigned, which spares each use a test for a negative index.
    starts: NDArray[np.uint64]  # A sender's cells begin at starts[sender]. With none at all, the last is 0.
    receivers: NDArray[np.uint32]
    times: Times


@allocating_kernel
def allocate_band(times: Times) -> Band:
    """A small matrix gets a band without room, which is never used."""
    room = 3 * times.size // _SHARE if times.size >= _FEWEST_CELLS else 0
    return Band(np.empty(len(times) + 1, np.uint64), np.empty(room, np.uint32), np.empty(room))


@kernel
def gather(graph: Graph, band: Band) -> None:
    """In one read: admit every cell within the bound, and list the next few."""
    bound = min(graph.bound[0], LONGEST_ALLOWED)
    horizon, count = _horizon(graph, bound, band.times[:_SAMPLES]) if len(band.times) else bound, 0
    band.starts[0] = 0
    for sender in range(len(graph.times)):
        row = graph.times[sender]
        for word in range(graph.admitted.shape[1]):
            block = blocks.load(row, word)
            within = graph.admitted[sender, word] = blocks.at_most(block, bound)
            beyond = blocks.at_most(block, horizon) ^ within
            while beyond and count < len(band.times):
                receiver = 64 * word + blocks.lowest(beyond)
                band.receivers[count], band.times[count] = receiver, row[receiver]
                beyond, count = beyond & (beyond - 1), count + 1
        band.starts[sender + 1] = count
    if count == len(band.times):
        band.starts[-1] = 0  # Some cells may have found no room.


@kernel
def admit_from(graph: Graph, band: Band) -> None:
    """After a rise that stays under the horizon, this admits every cell within the bound."""
    for sender in range(len(graph.times)):
        admitted, bound = graph.admitted[sender], graph.bound[0]
        for k in range(band.starts[sender], band.starts[sender + 1]):
            receiver = band.receivers[k]
            admitted[receiver >> 6] |= np.int64(band.times[k] <= bound) << (receiver & 63)


@kernel
def read_unreached_in(band: Band, reach: Reach, sender: int) -> float:
    """Like `bound.read_unreached`, but times past the horizon read as inf."""
    shortest = np.inf
    for k in range(band.starts[sender], band.starts[sender + 1]):
        receiver, time = band.receivers[k], band.times[k]
        reach.nearest[receiver] = min(reach.nearest[receiver], time)
        shortest = min(shortest, time if bitsets.has(reach.unreached, receiver) else np.inf)
    return shortest


@kernel
def _horizon(graph: Graph, bound: float, samples: Times) -> float:
    """A guess from an even spread of cells. A bad one costs time, never correctness."""
    senders, receivers = graph.times.shape
    for k in range(_SAMPLES):
        across = k * 40503 & 0xFFFF  # Steps of the golden ratio, in 65536ths.
        time = graph.times[k * senders // _SAMPLES, across * receivers >> 16]
        samples[k] = time if time > bound else np.inf
    return min(kth_smallest(samples, _SAMPLES // _SHARE, samples), LONGEST_ALLOWED)
