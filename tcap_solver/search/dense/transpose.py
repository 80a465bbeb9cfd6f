"""The kernels want a matrix with no more senders than receivers. Others are turned over for them."""

from llvmlite import ir
from numba import types

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import Definition, Emitter, Typing, instruction, kernel

_STRIP = 64


@kernel
def turn(times: Times, turned: Times) -> None:
    """In strips of rows that fit the cache, which is several times as fast as column by column."""
    senders, receivers = times.shape
    first = 0
    while first < senders:
        end = first + _STRIP if first + _STRIP < senders else senders
        for receiver in range(receivers):
            for sender in range(first, end):
                turned[receiver, sender] = times[sender, receiver]
        first = end


@instruction
def as_rows(_: Typing, cells: types.Array, height: types.Integer, width: types.Integer) -> Definition:
    """`cells.reshape(height, width)`, without the time that Numba takes to compile its checks."""

    def emit(code: Emitter) -> ir.Value:
        context, builder, flat, shape = code.context, code.builder, code.array(0), list(code.arguments[1:])
        rows = context.make_array(code.signature.return_type)(context, builder)
        strides = [builder.mul(shape[1], flat.itemsize), flat.itemsize]
        context.populate_array(
            rows, data=flat.data, shape=shape, strides=strides, itemsize=flat.itemsize, meminfo=None
        )
        return rows._getvalue()

    return cells.copy(ndim=2)(cells, types.int64, types.int64), emit
