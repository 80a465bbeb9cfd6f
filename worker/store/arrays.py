"""A column of values as one of PostgreSQL's binary arrays. The driver's own way is several times slower."""

import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

_HEAD, _INT4, _INT8 = (struct.Struct(form).pack for form in (">5i", ">i", ">q"))
_NULL = _INT4(-1)
_EPOCH, _MICROSECOND = datetime(2000, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class Type(NamedTuple):
    name: str
    oid: int
    array_oid: int
    encode: Callable[[Any], bytes | memoryview]
    """It must refuse None."""
    width: int | None = None


TYPES = {
    kind.name: kind
    for kind in (
        Type("BOOLEAN", 16, 1000, struct.Struct("B").pack, 1),
        Type("BYTEA", 17, 1001, memoryview),
        Type("BIGINT", 20, 1016, _INT8, 8),
        Type("INTEGER", 23, 1007, _INT4, 4),
        Type("TEXT", 25, 1009, str.encode),
        Type("DOUBLE PRECISION", 701, 1022, struct.Struct(">d").pack, 8),
        Type("TIMESTAMP WITH TIME ZONE", 1184, 1185, lambda at: _INT8((at - _EPOCH) // _MICROSECOND), 8),
    )
}


def encode(kind: Type, values: Sequence[Any]) -> bytes:
    """A head, and then each value after its length."""
    pieces: list[bytes | memoryview] = [_HEAD(1, 1, kind.oid, len(values), 1)]
    with suppress(TypeError, struct.error):  # Most columns have no null, and need no loop in Python.
        if kind.width:
            return _INT4(kind.width).join([*pieces, *map(kind.encode, values)])
        cells = [*map(kind.encode, values)]
        both = pieces * (2 * len(cells) + 1)
        both[1::2], both[2::2] = map(_INT4, map(len, cells)), cells
        return b"".join(both)
    for value in values:
        if value is None:
            pieces.append(_NULL)
        else:
            cell = kind.encode(value)
            pieces += _INT4(len(cell)), cell
    return b"".join(pieces)
