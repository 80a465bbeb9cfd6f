"""The cells within a threshold, listed by sender and by receiver."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from tcap_solver.search.blocks import lowest, prefetch
from tcap_solver.search.compiler import entry_point
from tcap_solver.search.sparse.network import CELLS, Columns, Indices, Network, Times, cell

# Half the size of int64, and unsigned, which spares each look-up Numba's test for a negative index.
Numbers = NDArray[np.uint32]
NUMBERS = types.uint32[::1]
NONE = 2**32 - 1

AHEAD = 8  # How many turns of a loop it takes for a prefetched element to arrive.


class Lists(NamedTuple):
    """The neighbours of each line of one side."""

    starts: Numbers
    neighbours: Numbers


class Graph:
    """The cells that a plan may use within one threshold. Their times no longer matter, and are left out."""

    def __init__(self, network: Network, threshold: float) -> None:
        senders, self._receivers = network.shape
        # One bit for each cell, in whole words of 64.
        within = np.zeros(len(network.values) // 64 * 64 + 64, np.bool_)
        np.less_equal(network.values, threshold, out=within[: len(network.values)])
        self.cells = int(np.count_nonzero(within))
        bits = np.packbits(within, bitorder="little").view("<i8")
        self.of_senders = Lists(np.zeros(senders + 1, np.uint32), np.empty(self.cells, np.uint32))
        _compiled_admit(*network.cells, bits, *self.of_senders)

    @cached_property
    def of_receivers(self) -> Lists:
        """Many problems are solved without these."""
        lists = Lists(np.zeros(self._receivers + 1, np.uint32), np.empty(self.cells, np.uint32))
        _compiled_transpose(*self.of_senders, *lists)
        return lists


def _admit(
    starts: Indices, cols: Columns, values: Times, within: Indices, row_starts: Numbers, receivers: Numbers
) -> None:
    """List the cells whose bit is set. Those that are not cost next to nothing."""
    admitted = sender = 0
    for word in range(len(within)):
        bits = within[word]
        while bits:
            place = 64 * word + lowest(bits)
            bits &= bits - 1
            while place >= starts[sender + 1]:
                sender += 1
                row_starts[sender] = admitted
            receivers[np.uint32(admitted)] = cell(starts, cols, values, sender, place - starts[sender])[0]
            admitted += 1
    for later in range(sender + 1, len(row_starts)):
        row_starts[later] = admitted


def _transpose(row_starts: Numbers, receivers: Numbers, column_starts: Numbers, senders: Numbers) -> None:
    """List the same cells by receiver, with a counting sort. `column_starts` begins as zeros."""
    for receiver in receivers:
        column_starts[receiver] += 1
    for column in range(1, len(column_starts)):
        column_starts[column] += column_starts[column - 1]
    # Each column is filled from its end, which leaves `column_starts` at its start.
    for sender in range(len(row_starts) - 2, -1, -1):
        for place in range(row_starts[sender + 1] - 1, row_starts[sender] - 1, -1):
            if place >= 4 * AHEAD:
                prefetch(column_starts, receivers[place - 4 * AHEAD])
                prefetch(senders, column_starts[receivers[place - 2 * AHEAD]] - 1)
            receiver = receivers[np.uint32(place)]
            column_starts[receiver] -= 1
            senders[column_starts[receiver]] = sender


_compiled_admit = entry_point(_admit, *CELLS, types.int64[::1], NUMBERS, NUMBERS)
_compiled_transpose = entry_point(_transpose, *[NUMBERS] * 4)
