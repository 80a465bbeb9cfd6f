"""Sets of receivers, 64 to a word."""

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from tcap_solver.search.blocks import lowest
from tcap_solver.search.compiler import Definition, Emitter, Typing, instruction, kernel

Bits = NDArray[np.int64]

_GROUP = 8  # Words that are searched at once.
_WORDS = ir.VectorType(ir.IntType(64), _GROUP)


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


@instruction
def _overlapping_words(_: Typing, one: types.Array, other: types.Array, first: types.Integer) -> Definition:
    """For a group of words from `first` on, one bit for each word in which the sets meet."""

    def emit(code: Emitter) -> ir.Value:
        builder = code.builder

        def load(place: int) -> ir.Value:
            address = builder.gep(code.array(place).data, [code.arguments[2]])
            return builder.load(builder.bitcast(address, _WORDS.as_pointer()), align=8)

        meet = builder.icmp_unsigned("!=", builder.and_(load(0), load(1)), ir.Constant(_WORDS, None))
        return builder.zext(builder.bitcast(meet, ir.IntType(_GROUP)), _WORDS.element)

    return types.int64(one, other, types.int64), emit


@kernel
def first_common(one: Bits, other: Bits, from_word: int) -> int:
    """The first receiver in both sets, or -1. They are known to have none before that word."""
    word = from_word & -_GROUP if len(one) >= _GROUP else from_word
    while word + _GROUP <= len(one):
        overlaps = _overlapping_words(one, other, word)
        if overlaps:
            word += lowest(overlaps)
            break
        word += _GROUP
    while word < len(one):
        common = one[word] & other[word]
        if common:
            return int(64 * word + lowest(common))
        word += 1
    return -1
