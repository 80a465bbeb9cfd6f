"""Long rows in full and in 16 bits, so that a bidder compares 32 receivers at once and reads little memory.

An item says how many units more a cell cost its sender than the row's cheapest, at the charges of the time.
With the rise of the receiver's charge since then, that tells the cheapest cell to within two units.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.search.blocks import call, spread
from tcap_solver.search.compiler import entry_point, instruction, kernel
from tcap_solver.search.tie_breaks.cells import FLOATS, ROWS, Cells, Lines, cells_of, time_of

Units = NDArray[np.uint16]

_BEYOND = 2**16 - 1
"""So many units or more, or no cell."""
_WIDTH = 32
_SHORT_ROW, _SPARSEST = 64, 8  # Lists are as quick if they are so short, or have just one cell in so many.
_ITEM, _INDEX = ir.IntType(16), ir.IntType(64)
_ITEMS = ir.VectorType(_ITEM, _WIDTH)


class Sketch(NamedTuple):
    rows: Units
    rises: Units
    charges: Times  # At the time.
    unit: float


SKETCH = types.uint16[:, ::1], types.uint16[::1], FLOATS, types.float64
NO_SKETCH = Sketch(np.empty((0, 0), np.uint16), np.empty(0, np.uint16), np.empty(0), 0.0)


def pays(cells: Cells) -> bool:
    senders, receivers = cells.shape
    is_full = len(cells.receivers) >= senders * max(_SHORT_ROW, receivers / _SPARSEST)
    return is_full and receivers <= _WIDTH * _BEYOND and bool((cells.supply[:-1] == 1).any())


def drawn(cells: Cells, scale: float, charges: Times, unit: float, old: Sketch) -> Sketch:
    """It takes over the memory of the old one."""
    senders, receivers = cells.shape
    width = receivers + -receivers % _WIDTH
    rows = np.full((senders, width), _BEYOND, np.uint16) if old is NO_SKETCH else old.rows
    _draw(*cells[:4], scale, charges, unit, rows)
    return Sketch(rows, np.zeros(width, np.uint16), charges, unit)


def _draw_rows(
    starts: Indices,
    receivers: Lines,
    costs: Times,
    width: int,
    scale: float,
    charges: Times,
    unit: float,
    rows: Units,
) -> None:
    values = np.empty(len(charges))
    for sender in range(len(rows)):
        least, items = np.inf, rows[sender]
        for cell in cells_of(starts, sender):
            value = time_of(receivers, costs, width, sender, cell) * scale + charges[receivers[cell]]
            values[receivers[cell]] = value
            if value < least:
                least = value
        for cell in cells_of(starts, sender):
            items[receivers[cell]] = _in_units(values[receivers[cell]] - least, unit)


@kernel
def cheapest_in(sketch: Sketch, sender: int) -> tuple[int, float]:
    """The receiver, or -1 if the sketch cannot tell, and how much more the next best costs at the least."""
    receiver, least, next_least = _two_least(sketch.rows[sender], sketch.rises)
    return receiver if least < _BEYOND else -1, (next_least - least) * sketch.unit


@kernel
def note_charge(sketch: Sketch, receiver: int, charge: float) -> None:
    sketch.rises[receiver] = _in_units(charge - sketch.charges[receiver], sketch.unit)


@kernel
def _in_units(amount: float, unit: float) -> int:
    units = amount * (1 / unit)
    return int(units if units < _BEYOND else _BEYOND)


@instruction
def _two_least(_: Any, row: Any, rises: Any) -> Any:
    """The place of the least item of `row + rises`, that item, and the next least. Sums stop at _BEYOND."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def lower(one: Any, other: Any) -> Any:
            return call(builder, "llvm.umin.v32i16", _ITEMS, one, other)

        def least(items: Any) -> Any:
            return call(builder, "llvm.vector.reduce.umin.v32i16", _ITEM, items)

        arrays = [
            context.make_array(kind)(context, builder, each)
            for kind, each in zip(signature.args, args, strict=True)
        ]
        beyond = ir.Constant(_ITEMS, [_BEYOND] * _WIDTH)
        # Each lane keeps its own two least, and the group in which it met the first.
        firsts, seconds, groups = (cgutils.alloca_once_value(builder, beyond) for _ in range(3))
        with cgutils.for_range(builder, builder.udiv(arrays[0].nitems, _INDEX(_WIDTH))) as loop:
            places = (
                builder.gep(builder.bitcast(each.data, _ITEMS.as_pointer()), [loop.index]) for each in arrays
            )
            items = call(
                builder, "llvm.uadd.sat.v32i16", _ITEMS, *(builder.load(each, align=2) for each in places)
            )
            old, group = builder.load(firsts), spread(builder, builder.trunc(loop.index, _ITEM), _WIDTH)
            higher = call(builder, "llvm.umax.v32i16", _ITEMS, old, items)
            builder.store(lower(builder.load(seconds), higher), seconds)
            builder.store(new := lower(old, items), firsts)
            builder.store(
                builder.select(builder.icmp_unsigned("==", new, old), builder.load(groups), group), groups
            )
        first = least(lanes := builder.load(firsts))
        is_first = builder.icmp_unsigned("==", lanes, spread(builder, first, _WIDTH))
        lane = builder.cttz(builder.bitcast(is_first, ir.IntType(_WIDTH)), cgutils.true_bit)
        is_lane = builder.icmp_unsigned(
            "==", ir.Constant(_ITEMS, [*range(_WIDTH)]), spread(builder, builder.trunc(lane, _ITEM), _WIDTH)
        )
        second = least(builder.select(is_lane, builder.load(seconds), lanes))
        group = builder.zext(builder.extract_element(builder.load(groups), lane), _INDEX)
        place = builder.add(builder.mul(group, _INDEX(_WIDTH)), builder.zext(lane, _INDEX))
        found = place, builder.zext(first, _INDEX), builder.zext(second, _INDEX)
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(types.int64, 3)(row, rises), emit


_draw = entry_point(_draw_rows, *ROWS, types.float64, FLOATS, types.float64, SKETCH[0])
