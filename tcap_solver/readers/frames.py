"""Labelled pandas frames, read without importing pandas."""

from typing import Any

import numpy as np

from tcap_solver.limits import MAX_CELLS
from tcap_solver.problem import Problem
from tcap_solver.readers.draft import Draft, checked_labels
from tcap_solver.times import as_matrix, check_size, check_values


def is_frame(value: object) -> bool:
    return all(hasattr(value, name) for name in ("index", "columns", "to_numpy"))


def from_frame(frame: Any, max_cells: int | None = MAX_CELLS) -> Problem:
    """The index labels the senders and the columns the receivers. Durations become seconds."""
    draft = frame_draft(frame, max_cells)
    return Problem(check_values(draft.times), draft.senders, draft.receivers, "frame", draft.notes)


def frame_draft(frame: Any, max_cells: int | None) -> Draft:
    check_size(len(frame.index), len(frame.columns), max_cells)
    if len(frame.columns) and all(dtype.kind == "m" for dtype in frame.dtypes):
        frame = frame / np.timedelta64(1, "s")
    senders = _labels(frame.index, "sender", "index")
    receivers = _labels(frame.columns, "receiver", "columns")
    return Draft(as_matrix(frame), senders, receivers, notes=("a data frame",))


def _labels(axis: Any, side: str, axis_name: str) -> tuple[str, ...] | None:
    if getattr(axis, "step", None) == 1 and axis.start == 0:
        return None  # The numbering that pandas gives to an unlabelled axis.
    labels = [" / ".join(map(str, key)) if isinstance(key, tuple) else str(key) for key in axis]
    return checked_labels(labels, side, lambda index: f"{axis_name}[{index}]")
