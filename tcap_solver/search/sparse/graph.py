"""The cells within a threshold, listed by sender and by receiver."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from tcap_solver.search.compiler import entry_point, instruction, kernel
from tcap_solver.search.sparse.network import CELLS, Columns, Indices, Network, Times, cell

# Half the size of int64, and unsigned, which spares each look-up Numba's test for a negative index.
Numbers = NDArray[np.uint32]
NUMBERS = types.uint32[::1]

NONE = 2**32 - 1  # In place of a line's number.
FAR = 2**31  # The distance to what cannot be reached.


class Lists(NamedTuple):
    """The neighbours of each line of one side."""

    starts: Numbers
    neighbours: Numbers


class Graph(NamedTuple):
    of_senders: Lists
    of_receivers: Lists


def graph_within(network: Network, threshold: float) -> Graph:
    senders, receivers = len(network.sender_capacity), len(network.receiver_capacity)
    cells = np.count_nonzero(network.values <= threshold)
    of_senders = Lists(np.zeros(senders + 1, np.uint32), np.empty(cells + 1, np.uint32))
    of_receivers = Lists(np.zeros(receivers + 1, np.uint32), np.empty(cells + 1, np.uint32))
    _fill(*network.cells, threshold, *of_senders, *of_receivers)
    return Graph(of_senders, of_receivers)


@kernel
def two_least(
    starts: Numbers, receivers: Numbers, labels: Numbers, sender: int
) -> tuple[int, np.uint32, int]:
    """The least label among a sender's receivers, the first that has it, and 1 more than the next label."""
    least = second = FAR << 31
    for place in range(starts[sender], starts[sender + 1]):
        receiver = receivers[np.uint32(place)]
        key = np.int64(labels[receiver]) << 31 | receiver
        least, second = min(least, key), min(second, max(least, key))
    return least >> 31, np.uint32(least & 0x7FFFFFFF), min((second >> 31) + 1, FAR)


@instruction
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to load an element that is needed soon, so that the waits for memory overlap."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), ir.IntType(8).as_pointer())
        read, keep, as_data = (ir.IntType(32)(flag) for flag in (0, 3, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[read.type] * 3])
        declared = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(declared, [address, read, keep, as_data])

    return types.void(array, types.int64), emit


def _fill_lists(
    starts: Indices,
    cols: Columns,
    values: Times,
    threshold: float,
    row_starts: Numbers,
    receivers: Numbers,
    column_starts: Numbers,
    senders: Numbers,
) -> None:
    cells = 0
    for sender in range(len(starts) - 1):
        for k in range(starts[sender + 1] - starts[sender]):
            receiver, time = cell(starts, cols, values, sender, k)
            receivers[np.uint32(cells)] = receiver  # Written in any case, which is quicker than a branch.
            cells += time <= threshold
        row_starts[sender + 1] = cells
    _transpose(row_starts, receivers[:cells], column_starts, senders)


@kernel
def _transpose(row_starts: Numbers, receivers: Numbers, column_starts: Numbers, senders: Numbers) -> None:
    for receiver in receivers:
        column_starts[receiver] += 1
    for receiver in range(1, len(column_starts)):
        column_starts[receiver] += column_starts[receiver - 1]
    # Each column is filled from its end, which leaves `column_starts` at its start.
    for sender in range(len(row_starts) - 2, -1, -1):
        for place in range(row_starts[sender + 1] - 1, row_starts[sender] - 1, -1):
            if place >= 32:
                prefetch(column_starts, receivers[place - 32])
                prefetch(senders, column_starts[receivers[place - 16]] - 1)
            receiver = receivers[np.uint32(place)]
            column_starts[receiver] -= 1
            senders[column_starts[receiver]] = sender


_fill = entry_point(_fill_lists, *CELLS, types.float64, *[NUMBERS] * 4)
