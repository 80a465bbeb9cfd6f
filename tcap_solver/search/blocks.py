"""A block is 64 neighbouring times of one row, held in vector registers.

LLVM will not vectorise a floating-point minimum without fast-math, nor pack comparisons into bits, so
these operations are spelt out. They name no processor: LLVM lowers them to AVX-512, AVX2 or NEON.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from tcap_solver.search.compiler import instruction

WIDTH = 64

_WORD, _INDEX = ir.IntType(WIDTH), ir.IntType(32)
_TIMES, _FLAGS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
_FORBIDDEN = ir.Constant(_TIMES, [math.inf] * WIDTH)


class _BlockType(types.Type):  # type: ignore[misc]
    pass


_block = _BlockType("Block")
register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _TIMES))


@instruction
def forbidden_block(_: Any) -> Any:
    return _block(), lambda *_: _FORBIDDEN


@instruction
def load(_: Any, row: Any, word: Any) -> Any:
    """row[64 * word:][:64]. Places past the end of the row read as forbidden."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, left = _locate(context, builder, signature, args)
        with builder.if_else(builder.icmp_signed(">=", left, _WORD(WIDTH)), likely=True) as (whole, ragged):
            with whole:
                _prefetch(builder, address)
                plain = builder.load(address, align=8), builder.block
            with ragged:
                inside = builder.bitcast(builder.not_(builder.shl(_WORD(-1), left)), _FLAGS)
                masked = call(
                    builder, "llvm.masked.load.v64f64.p0", _TIMES, address, _INDEX(8), inside, _FORBIDDEN
                )
                padded = masked, builder.block
        block = builder.phi(_TIMES)
        block.add_incoming(*plain)
        block.add_incoming(*padded)
        return block

    return _block(row, types.int64), emit


@instruction
def lower(_: Any, row: Any, word: Any, block: Any) -> Any:
    """Lower row[64 * word:][:64] to the block's times. The row must be padded to whole blocks."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, _ = _locate(context, builder, signature, args)
        builder.store(_minimum(builder, args[2], builder.load(address, align=8)), address, align=8)
        return context.get_dummy_value()

    return types.none(row, types.int64, _block), emit


@instruction
def minimum(_: Any, one: Any, other: Any) -> Any:
    return _block(_block, _block), lambda _, builder, __, args: _minimum(builder, *args)


@instruction
def only(_: Any, block: Any, bits: Any) -> Any:
    """The block, forbidden wherever `bits` has a 0."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(builder.bitcast(args[1], _FLAGS), args[0], _FORBIDDEN)

    return _block(_block, types.int64), emit


@instruction
def least(_: Any, block: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        times, half = args[0], WIDTH // 2
        while half:
            low, high = (_pick(builder, times, range(first, first + half)) for first in (0, half))
            times, half = _minimum(builder, low, high), half // 2
        return builder.extract_element(times, _INDEX(0))

    return types.float64(_block), emit


@instruction
def at_most(_: Any, block: Any, limit: Any) -> Any:
    """One bit for each time <= limit."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        limits = spread(builder, args[1], WIDTH)
        return builder.bitcast(builder.fcmp_ordered("<=", args[0], limits), _WORD)

    return types.int64(_block, types.float64), emit


@instruction
def malformed(_: Any, block: Any) -> Any:
    """One bit for each time that is negative or NaN."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        zeros = ir.Constant(_TIMES, [0.0] * WIDTH)
        return builder.bitcast(builder.fcmp_unordered("<", args[0], zeros), _WORD)

    return types.int64(_block), emit


@instruction
def lowest(_: Any, bits: Any) -> Any:
    """The place of the lowest 1 in a word that has one."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), emit


@instruction
def ones(_: Any, bits: Any) -> Any:
    """How many a word has."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


def _locate(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    """The address of row[64 * word], and how many times follow it."""
    row = context.make_array(signature.args[0])(context, builder, args[0])
    first = builder.mul(args[1], _WORD(WIDTH))
    address = builder.bitcast(builder.gep(row.data, [first]), _TIMES.as_pointer())
    return address, builder.sub(row.nitems, first)


def _prefetch(builder: Any, address: Any) -> None:
    """Ask for the block a page ahead, because the processor's own guessing stops at each page's end."""
    for line in range(8):
        place = builder.gep(builder.bitcast(address, cgutils.voidptr_t), [_WORD(4096 + 64 * line)])
        call(builder, "llvm.prefetch.p0", ir.VoidType(), place, _INDEX(0), _INDEX(3), _INDEX(1))


def call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


def spread(builder: Any, value: Any, lanes: int) -> Any:
    """A vector with this value in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), None)
    return _pick(builder, builder.insert_element(empty, value, _INDEX(0)), [0] * lanes)


def _minimum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _pick(builder: Any, times: Any, places: Any) -> Any:
    return builder.shuffle_vector(times, times, ir.Constant(ir.VectorType(_INDEX, len(places)), list(places)))
