"""Sets of receivers, 64 to a word."""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from tcap_solver.kernels.compiler import instruction, kernel

Bits = NDArray[np.int64]


@instruction
def lowest(_: Any, bits: Any) -> Any:
    """The place of the lowest 1 in a word that has one."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), emit


@kernel
def fill(bits: Bits, count: int) -> None:
    """Make it the set of receivers 0 to count - 1."""
    for word in range(len(bits)):
        bits[word] = -1
    if count & 63:
        bits[count >> 6] = ~(-1 << (count & 63))


@kernel
def has(bits: Bits, receiver: int) -> bool:
    return bool(bits[receiver >> 6] >> (receiver & 63) & 1)


@kernel
def add(bits: Bits, receiver: int) -> None:
    bits[receiver >> 6] |= 1 << (receiver & 63)


@kernel
def remove(bits: Bits, receiver: int) -> None:
    bits[receiver >> 6] &= ~(1 << (receiver & 63))


@kernel
def first_common(one: Bits, other: Bits, from_word: int) -> int:
    """The first receiver in both sets, from that word on, or -1."""
    for word in range(from_word, len(one)):
        common = one[word] & other[word]
        if common:
            return int(64 * word + lowest(common))
    return -1
