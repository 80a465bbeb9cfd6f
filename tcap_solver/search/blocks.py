"""Instructions that Numba lacks. Most work on a *block*: 64 neighbouring times, held in vector registers.

LLVM will not vectorise a floating-point minimum without fast-math, nor pack comparisons into bits, so these
operations are spelt out. They name no processor: LLVM lowers them to AVX-512, AVX2 or NEON.

Each is defined by a function that gets the types of its arguments. That returns the instruction's signature,
and an `emit` that writes its LLVM code.
"""

import math
from collections.abc import Iterable

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from tcap_solver.search.compiler import Definition, Emitter, Typing, instruction

WIDTH = 64

_WORD, _INDEX = ir.IntType(WIDTH), ir.IntType(32)
_TIMES, _FLAGS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)
_FORBIDDEN = ir.Constant(_TIMES, [math.inf] * WIDTH)
_PAGE, _CACHE_LINE = 4096, 64


class _BlockType(types.Type):  # type: ignore[misc]
    pass


_block = _BlockType("Block")
register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _TIMES))


@instruction
def forbidden_block(_: Typing) -> Definition:
    """A block in which every time is inf."""

    def emit(code: Emitter) -> ir.Value:
        return _FORBIDDEN

    return _block(), emit


@instruction
def load(_: Typing, row: types.Array, word: types.Integer) -> Definition:
    """row[64 * word:][:64]. Places past the end of the row read as forbidden."""

    def emit(code: Emitter) -> ir.Value:
        builder = code.builder
        address, left = _locate(code)
        with builder.if_else(builder.icmp_signed(">=", left, _WORD(WIDTH)), likely=True) as (whole, ragged):
            with whole:
                # The processor's own guessing stops at each page's end, so ask for the block a page ahead.
                for offset in range(_PAGE, _PAGE + 8 * WIDTH, _CACHE_LINE):
                    _prefetch(builder, address, offset)
                plain = builder.load(address, align=8), builder.block
            with ragged:
                inside = builder.bitcast(builder.not_(builder.shl(_WORD(-1), left)), _FLAGS)
                operands = address, _INDEX(8), inside, _FORBIDDEN
                padded = call(builder, "llvm.masked.load.v64f64.p0", _TIMES, *operands), builder.block
        block = builder.phi(_TIMES)
        block.add_incoming(*plain)
        block.add_incoming(*padded)
        return block

    return _block(row, types.int64), emit


@instruction
def lower(_: Typing, row: types.Array, word: types.Integer, block: _BlockType) -> Definition:
    """Lower row[64 * word:][:64] to the block's times. The row must be padded to whole blocks."""

    def emit(code: Emitter) -> None:
        builder, (address, _) = code.builder, _locate(code)
        builder.store(_minimum(builder, code.arguments[2], builder.load(address, align=8)), address, align=8)

    return types.none(row, types.int64, _block), emit


@instruction
def minimum(_: Typing, one: _BlockType, other: _BlockType) -> Definition:
    """The shorter time at each place."""

    def emit(code: Emitter) -> ir.Value:
        return _minimum(code.builder, *code.arguments)

    return _block(_block, _block), emit


@instruction
def only(_: Typing, block: _BlockType, bits: types.Integer) -> Definition:
    """The block, forbidden wherever `bits` has a 0."""

    def emit(code: Emitter) -> ir.Value:
        times, word = code.arguments
        return code.builder.select(code.builder.bitcast(word, _FLAGS), times, _FORBIDDEN)

    return _block(_block, types.int64), emit


@instruction
def least(_: Typing, block: _BlockType) -> Definition:
    """The block's shortest time, found by folding it in half until one is left."""

    def emit(code: Emitter) -> ir.Value:
        builder, times, half = code.builder, code.arguments[0], WIDTH // 2
        while half:
            low, high = _pick(builder, times, range(half)), _pick(builder, times, range(half, 2 * half))
            times, half = _minimum(builder, low, high), half // 2
        return builder.extract_element(times, _INDEX(0))

    return types.float64(_block), emit


@instruction
def at_most(_: Typing, block: _BlockType, limit: types.Float) -> Definition:
    """One bit for each time <= limit."""

    def emit(code: Emitter) -> ir.Value:
        builder, (times, longest) = code.builder, code.arguments
        return builder.bitcast(builder.fcmp_ordered("<=", times, spread(builder, longest, WIDTH)), _WORD)

    return types.int64(_block, types.float64), emit


@instruction
def malformed(_: Typing, block: _BlockType) -> Definition:
    """One bit for each time that is negative or NaN."""

    def emit(code: Emitter) -> ir.Value:
        zeros = ir.Constant(_TIMES, [0.0] * WIDTH)
        return code.builder.bitcast(code.builder.fcmp_unordered("<", code.arguments[0], zeros), _WORD)

    return types.int64(_block), emit


@instruction
def lowest(_: Typing, bits: types.Integer) -> Definition:
    """The place of the lowest 1 in a word that has one."""

    def emit(code: Emitter) -> ir.Value:
        return code.builder.cttz(code.arguments[0], cgutils.true_bit)

    return types.int64(types.int64), emit


@instruction
def ones(_: Typing, bits: types.Integer) -> Definition:
    """How many a word has."""

    def emit(code: Emitter) -> ir.Value:
        return code.builder.ctpop(code.arguments[0])

    return types.int64(types.int64), emit


@instruction
def prefetch(_: Typing, array: types.Array, index: types.Integer) -> Definition:
    """Start to load array.flat[index], which is needed soon, so that waits for memory overlap.

    Any index is safe.
    """

    def emit(code: Emitter) -> None:
        _prefetch(code.builder, code.builder.gep(code.array(0).data, [code.arguments[1]]), 0)

    return types.none(array, types.int64), emit


def call(builder: ir.IRBuilder, name: str, result: ir.Type, *operands: ir.Value) -> ir.Value:
    """Call one of LLVM's own functions."""
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


def spread(builder: ir.IRBuilder, value: ir.Value, lanes: int) -> ir.Value:
    """A vector with this value in every lane."""
    empty = ir.Constant(ir.VectorType(value.type, lanes), None)
    return _pick(builder, builder.insert_element(empty, value, _INDEX(0)), [0] * lanes)


def _locate(code: Emitter) -> tuple[ir.Value, ir.Value]:
    """Given the arguments (row, word): the address of row[64 * word], and how many times follow it."""
    builder, row = code.builder, code.array(0)
    first = builder.mul(code.arguments[1], _WORD(WIDTH))
    address = builder.bitcast(builder.gep(row.data, [first]), _TIMES.as_pointer())
    return address, builder.sub(row.nitems, first)


def _prefetch(builder: ir.IRBuilder, address: ir.Value, offset: int) -> None:
    place = builder.gep(builder.bitcast(address, cgutils.voidptr_t), [_WORD(offset)])
    to_read, to_keep, as_data = _INDEX(0), _INDEX(3), _INDEX(1)
    call(builder, "llvm.prefetch.p0", ir.VoidType(), place, to_read, to_keep, as_data)


def _minimum(builder: ir.IRBuilder, one: ir.Value, other: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _pick(builder: ir.IRBuilder, vector: ir.Value, lanes: Iterable[int]) -> ir.Value:
    """A vector of these lanes of another."""
    chosen = list(lanes)
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(chosen)), chosen))
