"""The kernels want a matrix with no more senders than receivers. Others are turned over for them."""

from typing import Any

from numba import types

from tcap_solver.problem.times import Times
from tcap_solver.search.compiler import instruction, kernel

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
def as_rows(_: Any, cells: Any, height: Any, width: Any) -> Any:
    """`cells.reshape(height, width)`, without the time that Numba takes to compile its checks."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flat = context.make_array(cells)(context, builder, args[0])
        rows = context.make_array(signature.return_type)(context, builder)
        strides = [builder.mul(args[2], flat.itemsize), flat.itemsize]
        context.populate_array(
            rows, data=flat.data, shape=list(args[1:]), strides=strides, itemsize=flat.itemsize, meminfo=None
        )
        return rows._getvalue()

    return cells.copy(ndim=2)(cells, types.int64, types.int64), emit
