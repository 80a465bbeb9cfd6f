"""pandas frames, which are known by their methods alone.

A frame is sent as a matrix. So one that is some other table must be refused, or its ids or its supplies
would be solved as times.
"""

import re
from typing import Any

from tcap_client.answers import Document
from tcap_client.errors import InvalidJobError

_NOT_A_PLACE = re.compile(
    r"from|to|origins?|destinations?|source|target|senders?|receivers?|(.+ )?id"
    r"|((travel|drive) )?(time|duration|distance|cost)s?( \(.+\))?|minutes|seconds|hours|km"
    r"|supply|supplies|demands?|capacity|capacities|quantity|minimum|maximum|priority|(grand )?total|sum"
    r"|lat|lon|lng|latitude|longitude"
)
_ADVICE = (
    "A frame must have a row for each sender, a column for each receiver, and nothing but times. "
    "Pivot a list of trips, and give other numbers as fields, such as sender_capacity=frame.pop('Supply'). "
    "If these are times after all, send frame.to_numpy(), with senders= and receivers="
)


def is_frame(value: object) -> bool:
    return all(hasattr(value, name) for name in ("index", "columns", "to_numpy"))


def is_labelled(axis: Any) -> bool:
    """pandas numbers an axis without labels 0, 1, 2..."""
    return not (getattr(axis, "step", None) == 1 and axis.start == 0)


def label_of(key: object) -> str:
    return " / ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def labels_of(frame: Any) -> Document:
    """The job's `senders` and `receivers`, where the frame has them."""
    axes = {"senders": frame.index, "receivers": frame.columns}
    return {side: [label_of(key) for key in axis] for side, axis in axes.items() if is_labelled(axis)}


def times_of(frame: Any) -> Any:
    """As an array. Durations become seconds."""
    _check_is_matrix(frame)
    if len(frame.columns) and all(dtype.kind == "m" for dtype in frame.dtypes):
        frame = frame.apply(lambda column: column.dt.total_seconds())
    return frame.to_numpy(dtype=object)  # Or integer columns would be rounded to fit the others.


def _check_is_matrix(frame: Any) -> None:
    for noun, axis in ("column", frame.columns), ("row", frame.index):
        for label in axis:
            if isinstance(label, str) and _NOT_A_PLACE.fullmatch(label.replace("_", " ").strip().casefold()):
                raise InvalidJobError(f"times: the {noun} {label!r} does not seem to be a place. {_ADVICE}")
    if _lists_every_pair(frame):
        raise InvalidJobError(f"times: the frame seems to have a row for each trip. {_ADVICE}")


def _lists_every_pair(frame: Any) -> bool:
    """Whether its first two columns pair each of some whole numbers once with each of some others."""
    if is_labelled(frame.index) or not is_labelled(frame.columns) or len(frame.columns) < 3:
        return False
    ends = frame.iloc[:, :2]
    if any(dtype.kind not in "iu" for dtype in ends.dtypes):
        return False
    senders, receivers = ends.nunique()
    return min(senders, receivers) > 1 and senders * receivers == len(frame) and not ends.duplicated().any()
