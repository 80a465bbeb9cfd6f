"""Turn whatever holds a full table of times into one exact float64 array."""

import math
import struct
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import chain, starmap
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from tcap_solver.errors import InvalidProblemError, TooLargeError, quoted

Times = NDArray[np.float64]

_EXACT_INTEGERS = 2**53
_FEW_CELLS = 2**12
_ROW_TYPES = (list, tuple, range)
_PLAIN_TYPES = {int, float, np.float64, type(None)}
_FLOAT64 = np.dtype(np.float64)


def as_matrix(source: Any, max_cells: int | None = None) -> Times:
    """C-ordered, with inf for a forbidden pair. NaN and negatives pass. A fitting array is not copied."""
    if type(source) is np.ndarray:
        if max_cells is None and source.ndim == 2 and source.dtype is _FLOAT64:
            return np.ascontiguousarray(source)
        return _from_array(source, max_cells)
    if isinstance(source, list | tuple):
        return _from_rows(source, max_cells)
    if isinstance(source, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(source), np.inf, as_matrix(source.filled(0), max_cells))
    if is_frame(source) and len(source.columns) and all(dtype.kind == "m" for dtype in source.dtypes):
        return as_matrix(source / np.timedelta64(1, "s"), max_cells)
    if hasattr(source, "dtypes") and len(set(np.atleast_1d(source.dtypes))) > 1:
        # A frame would cast its integer columns to float64 without a word.
        return _from_array(source.to_numpy(dtype=object), max_cells)
    if hasattr(source, "__array__"):
        return _from_array(np.asarray(source), max_cells)
    raise InvalidProblemError(f"times must be a matrix (a list of rows), not {quoted(source)}")


def is_frame(value: object) -> bool:
    """Whether it is a pandas frame, or like one, without importing pandas."""
    return hasattr(value, "columns") and hasattr(value, "index") and hasattr(value, "to_numpy")


def frame_labels(axis: Any) -> list[str] | None:
    if getattr(axis, "step", None) == 1 and axis.start == 0:
        return None  # The numbering that pandas gives to an unlabelled axis.
    return [" / ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in axis]


def has_unique_labels(frame: Any) -> bool:
    return all(
        len(set(labels)) == len(labels)
        for labels in (frame_labels(frame.index) or (), frame_labels(frame.columns) or ())
    )


def check_values(times: Times) -> Times:
    # argmin is quicker to call, and finds NaN too, but copies an array that is read-only.
    size = times.size
    if (
        size
        and not (times.item(times.argmin()) if size < _FEW_CELLS else np.minimum.reduce(times, None)) >= 0
    ):
        sender, receiver = divmod(int(np.argmin(times >= 0)), times.shape[1])
        check_time(times.item(sender, receiver), sender, receiver)
    return times


def check_time(time: float, sender: int, receiver: int) -> None:
    if not time >= 0:
        kind = "NaN" if math.isnan(time) else f"negative ({time:g})"
        _refuse(sender, receiver, f"is {kind}; a time is 0 or more, or inf (JSON: null) to forbid the pair")


def check_size(senders: int, receivers: int, max_cells: int | None) -> None:
    # An empty side counts as one line: the other side still costs memory.
    if max_cells is not None and max(senders, 1) * max(receivers, 1) > max_cells:
        raise TooLargeError(
            f"{senders:,} senders x {receivers:,} receivers is past the limit of {max_cells:,} cells"
        )


def _from_array(array: NDArray[Any], max_cells: int | None) -> Times:
    if array.ndim != 2:
        if array.shape == (0,):
            return np.empty((0, 0))
        raise InvalidProblemError(f"times must have 2 dimensions, not {array.ndim} (shape {array.shape})")
    check_size(array.shape[0], array.shape[1], max_cells)
    if array.dtype == _FLOAT64 or array.size == 0:
        return np.ascontiguousarray(array, _FLOAT64)
    if array.dtype.kind in "mM":
        raise InvalidProblemError(f"times holds {array.dtype} values; give numbers, such as seconds")
    if array.dtype.kind not in "biuf":
        return _from_rows(array.tolist(), max_cells)
    with np.errstate(over="ignore"):
        times = np.ascontiguousarray(array, _FLOAT64)
    if array.dtype.kind == "f":
        if array.itemsize > _FLOAT64.itemsize:
            _check_exact(array, (times != array) & ~np.isnan(times))
    elif times.max() >= _EXACT_INTEGERS:
        _check_exact(array, times >= _EXACT_INTEGERS)
    return times


def _from_rows(rows: Sequence[Any], max_cells: int | None) -> Times:
    width = _common_width(rows)
    check_size(len(rows), width, max_cells)
    if (times := _from_whole_numbers(rows, width)) is not None:
        return times
    cells: list[Any] = []
    for row in rows:
        cells.extend(row)
    kinds = set(map(type, cells))
    if kinds <= _PLAIN_TYPES:
        plain = (math.inf if cell is None else cell for cell in cells) if type(None) in kinds else cells
        try:
            times = np.fromiter(plain, _FLOAT64, len(cells)).reshape(len(rows), width)
            if int not in kinds or _are_exact(times):
                return times
        except OverflowError:
            pass  # The slow way below names the cell.
    return np.array([[as_time(cell, i, j) for j, cell in enumerate(row)] for i, row in enumerate(rows)])


def _from_whole_numbers(rows: Sequence[Any], width: int) -> Times | None:
    """None unless all are integers, as seconds mostly are. Packing them checks and converts in one pass."""
    try:
        numbers = np.frombuffer(b"".join(starmap(_row_packer(width), rows)), np.int64)
    except (struct.error, TypeError):
        return None
    if not numbers.size or numbers.item(numbers.argmax()) >= _EXACT_INTEGERS:
        return None
    numbers = numbers.reshape(len(rows), width)
    if numbers.item(numbers.argmin()) <= 1:  # True and False are packed as 1 and 0.
        suspects = (rows[sender] for sender in np.flatnonzero(numbers.min(axis=1) <= 1).tolist())
        if set(map(type, chain.from_iterable(suspects))) != {int}:
            return None
    return numbers.astype(_FLOAT64)


@lru_cache
def _row_packer(width: int) -> Callable[..., bytes]:
    return struct.Struct(f"{width}q").pack


def _are_exact(times: Times) -> bool:
    if times.item(times.argmax()) < _EXACT_INTEGERS:  # The quickest look, but inf or NaN spoils it.
        return True
    return bool(times.max(where=times < np.inf, initial=0) < _EXACT_INTEGERS)


def _common_width(rows: Sequence[Any]) -> int:
    if {*map(type, rows)} == {list} and len(widths := {*map(len, rows)}) == 1:
        return widths.pop()
    for sender, row in enumerate(rows):
        if not isinstance(row, _ROW_TYPES) and getattr(row, "ndim", 0) != 1:
            raise InvalidProblemError(f"times[{sender}] must be a row of times, not {quoted(row)}")
        if len(row) != len(rows[0]):
            raise InvalidProblemError(
                f"times[{sender}] has {len(row)} times but times[0] has {len(rows[0])}; rows must be as long"
            )
    return len(rows[0]) if rows else 0


def _check_exact(array: NDArray[Any], suspects: NDArray[np.bool_]) -> None:
    for sender, receiver in zip(*np.nonzero(suspects), strict=True):
        as_time(array[sender, receiver], int(sender), int(receiver))


def as_time(cell: Any, sender: int, receiver: int) -> float:
    if cell is None:
        return math.inf
    if isinstance(cell, bool | np.timedelta64) or not isinstance(cell, Real | Decimal):
        _refuse(sender, receiver, f"is {quoted(cell)}, not a number")
    try:
        time = float(cell)
    except (OverflowError, ValueError):
        _refuse(sender, receiver, "is past the range of float64")
    exact = int(cell) if isinstance(cell, np.integer) else cell
    # A decimal fraction such as 0.1 rounds as the literal would; nothing else may round.
    may_round = isinstance(cell, Decimal) and time < _EXACT_INTEGERS
    if time != exact and not may_round and not math.isnan(time):
        _refuse(sender, receiver, f"is {quoted(exact)}, which float64 cannot hold exactly")
    return time


def _refuse(sender: int, receiver: int, reason: str) -> NoReturn:
    raise InvalidProblemError(f"times[{sender}][{receiver}] {reason}")
