"""Long rows in full and in 16 bits, so that a bidder compares 32 receivers at once and reads little memory.

An item says how many units more a cell cost its sender than the row's cheapest, at the charges of the time.
With the rise of the receiver's charge since then, that tells the cheapest cell to within two units.
"""

from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from tcap_solver.problem.plans import Indices
from tcap_solver.problem.times import Times
from tcap_solver.search.blocks import call, spread
from tcap_solver.search.compiler import Definition, Emitter, Typing, entry_point, instruction, kernel
from tcap_solver.search.tie_breaks.cells import FLOATS, ROWS, Cells, LineNumbers, cells_of, time_of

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
    """Whether the rows are long and full enough for a sketch to be quicker than their lists."""
    senders, receivers = cells.shape
    is_full = len(cells.receivers) >= senders * max(_SHORT_ROW, receivers / _SPARSEST)
    return is_full and receivers <= _WIDTH * _BEYOND and bool((cells.supply[:-1] == 1).any())


def drawn(cells: Cells, scale: float, charges: Times, unit: float, old: Sketch) -> Sketch:
    """A sketch at these charges. It takes over the memory of the old one."""
    senders, receivers = cells.shape
    width = receivers + -receivers % _WIDTH
    rows = np.full((senders, width), _BEYOND, np.uint16) if old is NO_SKETCH else old.rows
    _draw(*cells[:4], scale, charges, unit, rows)
    return Sketch(rows, np.zeros(width, np.uint16), charges, unit)


def _draw_rows(
    starts: Indices,
    receivers: LineNumbers,
    costs: Times,
    width: int,
    scale: float,
    charges: Times,
    unit: float,
    rows: Units,
) -> None:
    """Write each cell's excess over its row's cheapest, in units. Items without a cell stay at _BEYOND."""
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
def _two_least(_: Typing, row: types.Array, rises: types.Array) -> Definition:
    """The place of the least item of `row + rises`, that item, and the next least. Sums stop at _BEYOND."""

    def emit(code: Emitter) -> ir.Value:
        builder = code.builder
        firsts, seconds, groups = _two_least_of_each_lane(code)
        first = call(builder, "llvm.vector.reduce.umin.v32i16", _ITEM, firsts)
        is_first = builder.icmp_unsigned("==", firsts, spread(builder, first, _WIDTH))
        lane = builder.cttz(builder.bitcast(is_first, ir.IntType(_WIDTH)), cgutils.true_bit)
        # The runner-up is the second of that lane, or the first of another.
        lanes = ir.Constant(_ITEMS, list(range(_WIDTH)))
        is_lane = builder.icmp_unsigned("==", lanes, spread(builder, builder.trunc(lane, _ITEM), _WIDTH))
        rivals = builder.select(is_lane, seconds, firsts)
        second = call(builder, "llvm.vector.reduce.umin.v32i16", _ITEM, rivals)
        group = builder.zext(builder.extract_element(groups, lane), _INDEX)
        place = builder.add(builder.mul(group, _INDEX(_WIDTH)), builder.zext(lane, _INDEX))
        found = place, builder.zext(first, _INDEX), builder.zext(second, _INDEX)
        return code.context.make_tuple(builder, code.signature.return_type, found)

    return types.UniTuple(types.int64, 3)(row, rises), emit


def _two_least_of_each_lane(code: Emitter) -> tuple[ir.Value, ir.Value, ir.Value]:
    """Read the sums a group of 32 at a time. Each lane keeps its two least, and the group of the first."""
    builder, row, rises = code.builder, code.array(0), code.array(1)

    def each_lane(operation: str, one: ir.Value, other: ir.Value) -> ir.Value:
        return call(builder, f"llvm.{operation}.v32i16", _ITEMS, one, other)

    def load(array: cgutils.Structure, group: ir.Value) -> ir.Value:
        return builder.load(builder.gep(builder.bitcast(array.data, _ITEMS.as_pointer()), [group]), align=2)

    beyond = ir.Constant(_ITEMS, [_BEYOND] * _WIDTH)
    firsts, seconds, groups = (cgutils.alloca_once_value(builder, beyond) for _ in range(3))
    with cgutils.for_range(builder, builder.udiv(row.nitems, _INDEX(_WIDTH))) as loop:
        sums = each_lane("uadd.sat", load(row, loop.index), load(rises, loop.index))
        old = builder.load(firsts)
        new = each_lane("umin", old, sums)
        builder.store(new, firsts)
        builder.store(each_lane("umin", builder.load(seconds), each_lane("umax", old, sums)), seconds)
        group = spread(builder, builder.trunc(loop.index, _ITEM), _WIDTH)
        is_unchanged = builder.icmp_unsigned("==", new, old)
        builder.store(builder.select(is_unchanged, builder.load(groups), group), groups)
    return builder.load(firsts), builder.load(seconds), builder.load(groups)


_draw = entry_point(_draw_rows, *ROWS, types.float64, FLOATS, types.float64, SKETCH[0])
